"""Plays a batch's episodes under the local evaluator, each with its own options."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from planner.arguments.options import Options
from planner.batches.episode import Episode
from planner.budget.limits import Limits
from planner.budget.profile import read_profile, shipped_profile
from planner.commands.batch import Note
from planner.episodes.result import EpisodeResult
from planner.evaluation.local import check_platform, evaluate
from planner.evaluation.submission import Submission

#: The service is to play all of them, however long that takes and however few trains arrive.
_TO_THE_END = {"FLATLAND_OVERALL_TIMEOUT": str(10**9), "TEST_MIN_PERCENTAGE_COMPLETE_MEAN": "0"}


@dataclass(frozen=True)
class _Numbered:
    index: int
    episode: Episode

    @property
    def name(self) -> str:
        return f"{self.episode.name} (episode {self.index + 1})"

    def read(self) -> bytes:
        return self.episode.instance

    def __str__(self) -> str:
        return self.episode.name


def _play_one_seed(sources: list[_Numbered], seed: int, note: Note) -> None:
    unnoted = {source.name: source for source in sources}

    def report(rows: list[EpisodeResult]) -> None:
        for row in rows:
            if row["status"] == "ok" and "sim" in row and (source := unnoted.pop(row["instance"], None)):
                threads = source.episode.options.thread_count()
                note(source.index, row | {"instance": source.episode.name, "threads": threads})

    own_options = {source.name: source.episode.options for source in sources}
    submission = Submission(
        Path(), Options(), read_profile(shipped_profile()), Limits.from_environment(), own_options=own_options
    )
    ending = evaluate(sources, submission, None, report, _TO_THE_END | {"FLATLAND_EVALUATION_RANDOM_SEED": str(seed)})
    for source in unnoted.values():
        note(source.index, f"the evaluator has not scored it: {ending or 'it timed out, or the planner failed'}")


def play_under_evaluator(episodes: Sequence[tuple[int, Episode]], note: Note) -> None:
    check_platform()
    for seed in sorted({episode.breakdown_seed for _, episode in episodes}):
        _play_one_seed([_Numbered(*pair) for pair in episodes if pair[1].breakdown_seed == seed], seed, note)
