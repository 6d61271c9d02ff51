"""What the commands that play episodes have in common."""

import json
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path

from planner.commands.output import complain, progress_bar
from planner.errors import PlannerError
from planner.evaluation.batch import run_batch
from planner.evaluation.episode import Episode, Result
from planner.evaluation.journal import Journal
from planner.files import check_writable, naming
from planner.instances.suite import find_instances
from planner.options import Options
from planner.tables import write_table

RESULTS_VERSION = 1


def options_from(arguments: Namespace) -> Options:
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Options)}
    return Options(**{name: value for name, value in given.items() if value is not None})


def write_results(path: Path, rows: Sequence[Result]) -> None:
    write_table(path, (row | {"version": RESULTS_VERSION} for row in rows))


def print_json(row: Result) -> None:
    print(json.dumps(row), flush=True)


def check_record_folder(folder: Path | None) -> Path | None:
    if folder is None:
        return None
    if folder.exists() and not folder.is_dir():
        raise PlannerError(f"{folder}: is a file; recordings need a folder")
    check_writable(folder / "recording")
    return folder.resolve()


class Batch:
    """The instances that the arguments name. One that fails is reported, and the others go on."""

    def __init__(self, arguments: Namespace, analyse: bool = False) -> None:
        self._arguments = arguments
        self.failed = False
        self.episodes: list[Episode] = []
        self._files: dict[str, str] = {}
        options = options_from(arguments)
        record_to = check_record_folder(getattr(arguments, "record", None))
        for path in arguments.paths:
            try:
                for file in find_instances(path):
                    name = str(file) if file.name in self._files else file.name
                    self._files[name] = str(file)
                    try:
                        with naming(str(file)):
                            content = file.read()
                    except PlannerError as error:
                        self._fail(str(error))
                        continue
                    rewards = arguments.rewards or file.rewards
                    self.episodes.append(
                        Episode(name, content, options, arguments.breakdown_seed, rewards, True, analyse, record_to)
                    )
            except PlannerError as error:
                self._fail(str(error))

    def play(self, journal: Path | None, each: Callable[[Result], None] | None = None) -> list[tuple[Episode, Result]]:
        """The episodes that could be played, in order, with their results."""
        results: dict[int, Result] = {}
        with progress_bar() as progress:
            task = progress.add_task("Playing", total=len(self.episodes))
            for index, outcome in run_batch(self.episodes, Journal(journal), self._arguments.jobs, self._arguments.ray):
                progress.advance(task)
                if isinstance(outcome, str):
                    self._fail(f"{self._files[self.episodes[index].name]}: {outcome}")
                    continue
                results[index] = outcome
                self.failed |= outcome.get("recording", "") is None
                if each is not None:
                    each(outcome)
        return [(self.episodes[index], results[index]) for index in sorted(results)]

    def _fail(self, message: str) -> None:
        complain(message)
        self.failed = True
