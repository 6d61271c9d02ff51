"""Simulated annealing over the effort of each test (Li et al., ICAPS 2021, section 4.2)."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from planner.budget.curves import Curve

EFFORTS = (0.0, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1.0, 2.0, 4.0, 8.0)


@dataclass(frozen=True)
class Rung:
    """A run of instances of one size in a ladder."""

    curve: Curve
    instances: int


def _within_limit(outcomes: Sequence[tuple[float, float]], seconds: float) -> float:
    """Sums (time, reward) pairs until the time is up. The last counts in part, which keeps the sum smooth."""
    total = 0.0
    for time, reward in outcomes:
        if time > seconds:
            return total + reward * max(seconds, 0) / time
        seconds -= time
        total += reward
    return total


def _outcome(rung: Rung, effort: float) -> tuple[float, float]:
    return rung.instances * rung.curve.seconds(effort), rung.instances * rung.curve.reward(effort)


def total_reward(ladder: Sequence[Rung], efforts: Sequence[float], seconds: float) -> float:
    """The projected reward of a ladder, played in order at these efforts for so many seconds."""
    return _within_limit([_outcome(rung, effort) for rung, effort in zip(ladder, efforts, strict=True)], seconds)


def marginal_reward(ladder: Sequence[Rung], efforts: Sequence[float], seconds: float) -> float:
    """What one more second would earn: the rate of the rung on which time runs out, or 0 if it does not."""
    return total_reward(ladder, efforts, seconds + 1) - total_reward(ladder, efforts, seconds)


def anneal(ladder: Sequence[Rung], seconds: float, iterations: int, speeds: Sequence[float] = (1,)) -> list[float]:
    """The effort for each rung that gives the most reward in time, on average over the machine's possible `speeds`.

    It starts from the profile's choices.
    """
    table = [[_outcome(rung, effort) for effort in EFFORTS] for rung in ladder]

    def value(levels: list[int]) -> float:
        outcomes = [row[level] for row, level in zip(table, levels, strict=True)]
        return sum(_within_limit(outcomes, speed * seconds) for speed in speeds) / len(speeds)

    starts = [[min(range(len(EFFORTS)), key=lambda level: abs(EFFORTS[level] - r.curve.chosen)) for r in ladder]]
    starts += [[level] * len(ladder) for level in range(len(EFFORTS))]
    current = best = max(starts, key=value)
    current_value = best_value = value(best)
    rng = random.Random(0)
    for iteration in range(iterations if ladder else 0):
        first = rng.randrange(len(ladder))
        change = rng.choice((-2, -1, 1, 2))
        levels = list(current)
        for rung in range(first, min(first + rng.choice((1, 1, 2, 4)), len(ladder))):
            levels[rung] = min(max(levels[rung] + change, 0), len(EFFORTS) - 1)
        temperature = 2e-3 * 1e-3 ** (iteration / iterations)
        if (new_value := value(levels)) >= current_value + temperature * math.log(1 - rng.random()):
            current, current_value = levels, new_value
            if current_value > best_value:
                best, best_value = current, current_value
    return [EFFORTS[level] for level in best]
