"""Output files that hold what has finished, however a command ends."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from planner.episodes.result import EpisodeResult
from planner.errors import PlannerError
from planner.system.files import check_writable, is_stream

Writer = Callable[[Path, Sequence[EpisodeResult]], None]


def check_distinct(*paths: Path | None) -> None:
    seen = set()
    for path in filter(None, paths):
        if path.resolve() in seen and not is_stream(path):
            raise PlannerError(f"{path}: is named for two purposes; each needs a file of its own")
        seen.add(path.resolve())


@contextlib.contextmanager
def kept_outputs(
    writers: Mapping[Path | None, Writer], rows: Callable[[], Sequence[EpisodeResult]]
) -> Iterator[Callable[[], None]]:
    """Gives a function to call after each episode. A pipe cannot be rewritten, so it gets all rows at the end."""
    outputs = {path: write for path, write in writers.items() if path is not None}
    written: dict[Path, Sequence[EpisodeResult]] = {}
    for path in outputs:
        check_writable(path)

    def save(is_last: bool = False) -> None:
        finished = list(rows())
        for path, write in outputs.items():
            if finished != written.get(path, []) and (is_last or not is_stream(path)):
                write(path, finished)
                written[path] = finished

    try:
        yield save
    finally:
        save(is_last=True)
