"""The episodes that a command's arguments name, played with a progress bar."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

from planner.batches.episode import Episode
from planner.batches.journal import Journal
from planner.batches.pool import run_batch, worker_count
from planner.commands.arguments import check_record_folder, options_from, policy_from, round1_movement_from
from planner.commands.output import complain, progress_bar
from planner.episodes.result import EpisodeResult
from planner.errors import PlannerError
from planner.instances.suite import find_instances, input_files
from planner.system.files import check_not_input, naming

Note = Callable[[int, EpisodeResult | str], None]
#: Plays numbered episodes, and notes each one's result, or why it has none.
Player = Callable[[Sequence[tuple[int, Episode]], Note], None]


class Batch:
    """Each instance with each breakdown seed. One that fails is reported, and the others go on."""

    def __init__(self, arguments: Namespace, analyse: bool = False) -> None:
        self._arguments = arguments
        self.failed = False
        self._results: dict[int, EpisodeResult] = {}
        self.episodes: list[Episode] = []
        self._files: dict[str, str] = {}
        #: The episodes of files that could not be read.
        self._unread = 0
        outputs = [getattr(arguments, flag, None) for flag in ("results", "plot", "output", "journal")]
        check_not_input(outputs, (file for path in arguments.paths for file in input_files(path)))
        options = options_from(arguments)
        options.thread_count()  # A bad variable is one error, not one for each episode.
        policy = policy_from(arguments)
        seeds = arguments.breakdown_seeds or [arguments.breakdown_seed]
        record_to = check_record_folder(getattr(arguments, "record", None))
        round1 = round1_movement_from(arguments)
        for path in arguments.paths:
            try:
                for file in find_instances(path):
                    name = str(file) if file.name in self._files else file.name
                    self._files[name] = str(file)
                    try:
                        with naming(str(file)):
                            rewards = arguments.rewards or file.trusted_rewards()
                            content = file.read()
                    except PlannerError as error:
                        self._fail(str(error))
                        self._unread += len(seeds)
                        continue
                    self.episodes += [
                        Episode(name, content, options, seed, rewards, analyse, record_to, policy, round1)
                        for seed in seeds
                    ]
            except PlannerError as error:
                self._fail(str(error))
                self._unread += len(seeds)

    def play(
        self,
        journal_path: Path | None,
        report: Callable[[Sequence[EpisodeResult]], None] | None = None,
        player: Player | None = None,
    ) -> None:
        """Calls `report` with each new result, or at once with all that the journal has."""
        journal = Journal(journal_path)
        self._results = journal.resume(self.episodes, worker_count(self._arguments.jobs, len(self.episodes)))
        if report and self._results:
            report(list(self._results.values()))
        unplayed = [(index, episode) for index, episode in enumerate(self.episodes) if index not in self._results]
        with progress_bar() as progress:
            task = progress.add_task("Playing", total=len(self.episodes), completed=len(self._results))

            def note(index: int, outcome: EpisodeResult | str) -> None:
                progress.advance(task)
                if isinstance(outcome, str):
                    return self._fail(f"{self._files[self.episodes[index].name]}: {outcome}")
                self._results[index] = outcome
                journal.add(self.episodes[index], outcome)
                self.failed |= outcome.get("recording", "") is None
                if report:
                    report([outcome])

            (player or self._play_offline)(unplayed, note)
        self.failed |= not journal.is_complete()

    def _play_offline(self, episodes: Sequence[tuple[int, Episode]], note: Note) -> None:
        for index, outcome in run_batch(episodes, self._arguments.jobs, self._arguments.ray):
            note(index, outcome)

    def played(self) -> list[tuple[Episode, EpisodeResult]]:
        """The episodes that have a result so far, in order."""
        return [(self.episodes[index], self._results[index]) for index in sorted(self._results)]

    def rows(self) -> list[EpisodeResult]:
        return [result for _, result in self.played()]

    def missing(self) -> int:
        """The episodes without a result. A path that could not be opened counts as one instance."""
        return len(self.episodes) + self._unread - len(self._results)

    def _fail(self, message: str) -> None:
        complain(message)
        self.failed = True
