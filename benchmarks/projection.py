"""Projects a Round 2 score from CSV files of results, with the columns instance, trains, reward, wait and sim.

Within a size, loss and time are interpolated in the breakdown rate; between sizes, in the logarithm of the trains.
The largest size takes its missing levels from the one before, scaled to meet its own.
"""

import csv
import itertools
import sys
from collections import defaultdict

import numpy as np

from planner.instances.ladders import LAST_TEST, shape_of

RATES = [0.0] + [1 / (250 * level) for level in range(1, 10)]
LIMIT = 8 * 3600
WINNERS_INSTANCES = 362


def by_level(measured: dict[int, dict[int, float]]) -> dict[int, list[float]]:
    table: dict[int, list[float]] = {}
    for trains, known in sorted(measured.items()):
        levels = sorted(known, key=RATES.__getitem__)
        model = [1.0] * len(RATES) if 1 in known else table[max(table)]
        ratios = np.interp(RATES, [RATES[level] for level in levels], [known[level] / model[level] for level in levels])
        table[trains] = list(ratios * model)
    return table


def at(table: dict[int, list[float]], trains: int, level: int) -> float:
    return float(np.exp(np.interp(np.log(trains), np.log(list(table)), np.log([row[level] for row in table.values()]))))


def main(*paths: str) -> None:
    losses: dict[int, dict[int, float]] = defaultdict(dict)
    times: dict[int, dict[int, float]] = defaultdict(dict)
    for path in paths:
        with open(path) as file:
            for row in csv.DictReader(file):
                trains, level = int(row["trains"]), int(row["instance"].rpartition("_")[2])
                losses[trains][level] = 1 - float(row["reward"])
                times[trains][level] = float(row["wait"]) + float(row["sim"])
    loss, time = by_level(losses), by_level(times)
    ladder = [(shape_of("round2", test, 0).trains, level) for test in range(LAST_TEST["round2"]) for level in range(10)]
    rewards = [1 - at(loss, *instance) for instance in ladder]
    seconds = (at(time, trains, level) * max(trains / max(time), 1) ** 1.6 for trains, level in ladder)
    played = sum(total <= LIMIT for total in itertools.accumulate(seconds))
    print(f"in 8 hours: {sum(rewards[:played]):.1f} from {played} instances")
    print(f"on the winner's {WINNERS_INSTANCES}: {sum(rewards[:WINNERS_INSTANCES]):.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
