"""Sets our rows beside the winners' figures. docs/results.md says where those are from."""

import re
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

from benchmarks.published import SUITES, rows_by_instance
from planner.episodes.result import EpisodeResult

ECML_WITH_WINNER = r"Test_[0-2]/|Test_3/Level_[0-3]|Test_4/Level_[01]|Test_5/Level_[0-2]"
#: By test, over its scenarios in ECML_WITH_WINNER: the mean reward, and the seconds waited in all.
_ECML_WINNER = {
    "Test_0": (0.778, 5),
    "Test_1": (0.874, 29),
    "Test_2": (0.820, 158),
    "Test_3": (0.554, 143),
    "Test_4": (0.446, 165),
    "Test_5": (0.340, 680),
}


class Beside(NamedTuple):
    #: Like "24 instances".
    units: str
    #: By measure, for each unit: its name, the winner's figure, and ours.
    pairs: dict[str, list[tuple[str, float, float]]]
    unequal: str


def _beside_log(rows: Sequence[EpisodeResult]) -> Beside:
    log = rows_by_instance(SUITES / "round2-winner.csv")
    both = [(row["instance"], log[row["instance"]], row) for row in rows if row["instance"] in log]
    pairs = {
        "reward": [(name, float(theirs["reward"]), ours["reward"]) for name, theirs, ours in both],
        "arrived": [(name, float(theirs["arrived"]), ours["arrived"]) for name, theirs, ours in both],
    }
    unequal = "The winner's log is from a run of 285.859, not the final one of 297.507, and had other breakdowns."
    return Beside(f"{len(both)} real instances", pairs, unequal)


def _beside_2020_program(rows: Sequence[EpisodeResult]) -> Beside:
    """Its wait is scaled by how fast the simulator runs here against how fast it ran for the winner."""
    winner = rows_by_instance(SUITES / "neurips2020-winner.csv")
    pairs: dict[str, list[tuple[str, float, float]]] = {"reward": [], "wait, s": []}
    for row in rows:
        theirs = winner[row["instance"]]
        speed = (row["sim"] / row["steps"]) / (float(theirs["sim"]) / int(theirs["steps"]))
        pairs["reward"].append((row["instance"], float(theirs["reward"]), row["reward"]))
        pairs["wait, s"].append((row["instance"], speed * float(theirs["wait"]), row["wait"]))
    return Beside(f"{len(rows)} look-alike instances", pairs, "The winner's four threads shared two cores.")


def _beside_ecml_policy(rows: Sequence[EpisodeResult]) -> Beside:
    pairs: dict[str, list[tuple[str, float, float]]] = {"reward": [], "wait, s": []}
    for test, (reward, wait) in _ECML_WINNER.items():
        own = [row for row in rows if re.match(ECML_WITH_WINNER, row["instance"]) and f"{test}/" in row["instance"]]
        pairs["reward"].append((test, reward, fmean(row["reward"] for row in own)))
        pairs["wait, s"].append((test, wait, sum(row["wait"] for row in own)))
    unequal = "The winner is a transcription of its published policy, and we tuned on this map."
    return Beside(f"{len(_ECML_WINNER)} look-alike tests", pairs, unequal)


#: By suite.
BESIDE_WINNER: dict[str, Callable[[Sequence[EpisodeResult]], Beside]] = {
    "round2": _beside_log,
    "neurips2020": _beside_2020_program,
    "ecml2026": _beside_ecml_policy,
}
