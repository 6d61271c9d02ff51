"""Round 2's score from the published rows: against the clock, and over the 362 instances that the winner reached."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.published import RESULTS, SUITES, Row, column, place, read_rows, total

TIMED_ROWS = "round2-timed.csv"
#: Each as its test and level.
REACHED_BY_WINNER = list(itertools.product(range(37), range(10)))[:362]


class Score(NamedTuple):
    score: float
    #: The instances behind it that were really played.
    played: int


def score_after(rows: Sequence[Row], clock: str, seconds: float) -> Score:
    """`clock` is the column that has each episode's seconds."""
    played = int(np.sum(np.cumsum(column(rows, clock)) <= seconds))
    return Score(sum(column(rows[:played], "reward")), played)


def projection(rows: Sequence[Row]) -> Score:
    """A level without a row is interpolated within its test, by the breakdown rate.

    Of two rows the first counts. An episode that the end of a run cut short does not.
    """
    known = {place(row): float(row["reward"]) for row in reversed(rows) if row.get("status") != "out of time"}

    def rate(level: int) -> float:
        return 1 / level if level else 0

    def reward(test: int, level: int) -> float:
        levels = sorted((other for own, other in known if own == test), key=rate)
        return float(np.interp(rate(level), list(map(rate, levels)), [known[test, other] for other in levels]))

    return Score(sum(reward(*own) for own in REACHED_BY_WINNER), len(known.keys() & REACHED_BY_WINNER))


def published_projection() -> Score:
    """The timed run, and beyond its end the real instances and a sample of generated ones."""
    names = (TIMED_ROWS, "round2.csv", "round2-sampled.csv")
    return projection([row for name in names for row in read_rows(RESULTS / name)])


def main() -> None:
    ours, log = read_rows(RESULTS / TIMED_ROWS), read_rows(SUITES / "round2-winner.csv")
    for minutes in (15, 60):
        own, theirs = score_after(ours, "elapsed", 60 * minutes), score_after(log, "seconds", 60 * minutes)
        print(f"After {minutes} minutes: {own.score:.1f} from {own.played} episodes; the winner's log has", end=" ")
        print(f"{theirs.score:.1f} from {theirs.played}")
    print(f"The evaluator's score, with the episode that it cut short: {total(ours, 'reward'):.1f}")
    projected = published_projection()
    print(f"Projected to {len(REACHED_BY_WINNER)} instances: {projected.score:.1f}, from {projected.played} played")


if __name__ == "__main__":
    main()
