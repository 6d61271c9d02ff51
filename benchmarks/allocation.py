"""Replays measured episode times against a fake clock, to judge the allocator in seconds.

    python -m benchmarks.allocation benchmarks/results/episode-times-2.2.2.csv planner/budget/round2.csv

The times are a profile from `calibrate --evaluator`, on other maps than those of the allocator's own profile. Each of
its instances is played several times, with noise. It prints the allocator's score beside that of the best fixed effort,
and that of the best efforts in hindsight. These are no simulator's scores: the last episode counts in part.
"""

import argparse
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planner.budget.allocator import Allocator, Choice
from planner.budget.annealing import Outlook, anneal, rungs_of
from planner.budget.curves import EFFORTS, Floats
from planner.budget.ladder import Workload
from planner.budget.profile import Measurement, read_profile

#: The limit, as a multiple of the time that the quickest fixed effort takes, and whether the ladder is listed.
LADDERS = {
    "fits easily": (4, True),
    "just fits": (1.05, True),
    "just does not fit": (0.95, True),
    "never ends": (0.5, False),
}
SLOWDOWNS = (1 / 3, 1, 3)
_REPEATS = 8
_NOISE = 0.15


class Run(NamedTuple):
    """A ladder, and what each of its episodes takes and earns at each effort."""

    workloads: list[Workload]
    seconds: Floats
    #: The part of the seconds that is spent waiting for search.
    waits: Floats
    rewards: Floats

    def score(self, levels: Sequence[int], limit: float) -> float:
        chosen = np.arange(len(levels)), levels
        seconds = self.seconds[chosen]
        return float(self.rewards[chosen] @ np.clip(1 + (limit - np.cumsum(seconds)) / seconds, 0, 1))

    def least_seconds(self) -> float:
        return float(self.seconds.sum(axis=0).min())


def _at_all_efforts(rows: Sequence[Measurement], slowdown: float) -> tuple[Floats, Floats, Floats]:
    """Waits go by the clock, so a slower machine leaves them as they are. Beyond the last effort only they grow."""

    def between(values: list[float]) -> Floats:
        return np.asarray(np.interp(np.log(EFFORTS), np.log([row.effort for row in rows]), values))

    waits = between([row.first + row.later for row in rows]) * np.maximum(EFFORTS / rows[-1].effort, 1)
    rest = between([max(row.seconds - row.first - row.later, 1e-3) for row in rows])
    return waits + slowdown * rest, waits, between([row.reward for row in rows])


def measured_run(times: Sequence[Measurement], slowdown: float, seed: int) -> Run:
    by_size = sorted(times, key=lambda row: (row.workload().size(), row.breakdown_rate, row.effort))
    episodes = [
        (workload, *curves)
        for workload, rows in itertools.groupby(by_size, Measurement.workload)
        for curves in [_at_all_efforts(list(rows), slowdown)] * _REPEATS
    ]
    workloads, seconds, waits, rewards = zip(*episodes, strict=True)
    noise = np.random.default_rng(seed).lognormal(0, _NOISE, (len(episodes), 1))
    return Run(list(workloads), noise * np.array(seconds), noise * np.array(waits), np.array(rewards))


def allocated(run: Run, profile: Sequence[Measurement], limit: float, is_listed: bool = True) -> list[Choice]:
    """The allocator's choices until the time is up."""
    now, choices = 0.0, []
    allocator = Allocator(profile, limit, run.workloads if is_listed else [], clock=lambda: now)
    for workload, seconds, waits in zip(run.workloads, run.seconds, run.waits, strict=True):
        if now >= limit:
            break
        choices.append(allocator.choose(workload))
        now += seconds[level_of(choices[-1])]
        allocator.note_episode(waits[level_of(choices[-1])], 1e-5 * workload.trains)
    return choices


def level_of(choice: Choice) -> int:
    return list(EFFORTS).index(choice.effort)


class Scores(NamedTuple):
    allocator: float
    #: For each of the EFFORTS.
    fixed: list[float]
    hindsight: float


def scores(run: Run, profile: Sequence[Measurement], ladder: str) -> Scores:
    multiple, is_listed = LADDERS[ladder]
    limit, count = multiple * run.least_seconds(), len(run.workloads)
    outlook = Outlook(rungs_of(run.workloads), run.seconds, run.rewards, np.full(count, 0.003), limit)
    return Scores(
        run.score(list(map(level_of, allocated(run, profile, limit, is_listed))), limit),
        [run.score([level] * count, limit) for level in range(len(EFFORTS))],
        run.score(anneal(outlook, 2000)[outlook.rungs].tolist(), limit),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("times", type=Path, help="the measured times")
    parser.add_argument("profile", type=Path, help="what the allocator starts from")
    arguments = parser.parse_args()
    times, profile = read_profile(arguments.times), read_profile(arguments.profile)
    for ladder, slowdown in itertools.product(LADDERS, SLOWDOWNS):
        found = scores(measured_run(times, slowdown, 1), profile, ladder)
        print(
            f"{ladder:18} {slowdown:4.2f} times as slow: allocator {found.allocator:7.2f}, "
            f"best fixed effort {max(found.fixed):7.2f} (at {EFFORTS[np.argmax(found.fixed)]:5.3g}), "
            f"hindsight {found.hindsight:7.2f}"
        )


if __name__ == "__main__":
    main()
