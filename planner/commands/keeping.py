"""Output files that hold what has finished, however a command ends."""

import contextlib
import logging
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from planner.commands.output import complain
from planner.episodes.result import EpisodeResult
from planner.errors import PlannerError
from planner.system.files import check_writable, is_stream, write_new

log = logging.getLogger(__name__)

Writer = Callable[[Path, Sequence[EpisodeResult]], None]


def check_distinct(*paths: Path | None) -> None:
    seen = set()
    for path in filter(None, paths):
        if path.resolve() in seen and not is_stream(path):
            raise PlannerError(f"{path}: is named for two purposes; each needs a file of its own")
        seen.add(path.resolve())


def _write_elsewhere(path: Path, write: Writer, rows: Sequence[EpisodeResult]) -> Path | None:
    """Under a new name: beside the file, or else among the temporary ones."""
    for folder in (path.parent, Path(tempfile.gettempdir())):
        with contextlib.suppress(PlannerError):
            write(spare := write_new(folder / f"{path.stem}-rescued{path.suffix}", b""), rows)
            return spare
    return None


@contextlib.contextmanager
def kept_outputs(
    writers: Mapping[Path | None, Writer], rows: Callable[[], Sequence[EpisodeResult]]
) -> Iterator[Callable[[], None]]:
    """Gives a function to call after each episode. A pipe cannot be rewritten, so it gets all rows at the end.

    A file that cannot be written, as when a spreadsheet has it open on Windows, is tried again after each episode.
    """
    outputs = {path: write for path, write in writers.items() if path is not None}
    written: dict[Path, Sequence[EpisodeResult]] = {}
    refusals: dict[Path, PlannerError] = {}
    for path in outputs:
        check_writable(path)

    def save(is_last: bool = False) -> None:
        finished = list(rows())
        for path, write in outputs.items():
            if finished == written.get(path, []) or (is_stream(path) and not is_last):
                continue
            try:
                write(path, finished)
            except PlannerError as error:
                if path not in refusals and not is_last:
                    log.warning("%s; playing on, and trying again after each episode", error)
                refusals[path] = error
            else:
                written[path] = finished
                refusals.pop(path, None)

    try:
        yield save
    finally:
        save(is_last=True)
        for path, error in refusals.items():
            spare = _write_elsewhere(path, outputs[path], list(rows()))
            complain(f"{error}; {f'it is saved as {spare} instead' if spare else 'the results are only printed'}")
    if refusals:
        raise PlannerError(f"{', '.join(map(str, refusals))}: not up to date")
