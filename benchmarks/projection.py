"""Projects Round 2's score in eight hours from the results of `play` on the start of its ladder.

Played instances count as they are. For the others, loss and time are power laws in the number of trains, with a factor
for each level, fitted to the largest tests played. Loading and Redis take no time here, so it is on the high side.
"""

import csv
import itertools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planner.instances.ladders import LAST_TEST, shape_of

LEVELS = range(10)
LIMIT_SECONDS = 8 * 3600
FITTED_SIZES = 6


class Outcome(NamedTuple):
    loss: float
    seconds: float


#: By trains and level.
Outcomes = dict[tuple[int, int], Outcome]


def read_outcomes(path: Path) -> Outcomes:
    outcomes = {}
    for row in csv.DictReader(path.read_text().splitlines()):
        instance = int(row["trains"]), int(row["instance"].rpartition("_")[2])
        outcomes[instance] = Outcome(1 - float(row["reward"]), float(row["wait"]) + float(row["sim"]))
    return outcomes


def fit_power_laws(played: Outcomes) -> Callable[[int, int], Outcome]:
    def features(trains: int, level: int) -> list[float]:
        return [np.log(trains), *(float(level == other) for other in LEVELS)]

    sizes = sorted({trains for trains, _ in played})[-FITTED_SIZES:]
    fitted = [instance for instance in played if instance[0] in sizes]
    if len(sizes) < 2 or {level for _, level in fitted} != set(LEVELS):
        sys.exit("a projection needs results for two sizes or more, and all ten levels")
    measured = np.log([played[instance] for instance in fitted])
    weights = np.linalg.lstsq([features(*instance) for instance in fitted], measured, rcond=None)[0]
    return lambda trains, level: Outcome(*np.exp(features(trains, level) @ weights))


def main(path: str) -> None:
    played = read_outcomes(Path(path))
    projected = fit_power_laws(played)
    sizes = [shape_of("round2", test, 0).trains for test in range(LAST_TEST["round2"] + 1)]
    ladder = [played.get(instance) or projected(*instance) for instance in itertools.product(sizes, LEVELS)]
    reached = sum(total <= LIMIT_SECONDS for total in itertools.accumulate(outcome.seconds for outcome in ladder))
    for label, outcomes in ("played", list(played.values())), ("projected", ladder[:reached]):
        score, hours = sum(1 - loss for loss, _ in outcomes), sum(seconds for _, seconds in outcomes) / 3600
        print(f"{label}: {score:.1f} from {len(outcomes)} instances in {hours:.2f} hours")


if __name__ == "__main__":
    main(*sys.argv[1:])
