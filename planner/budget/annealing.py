"""Simulated annealing over the effort of each test (Li et al., ICAPS 2021, section 4.2)."""

import itertools
import math
import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from planner.budget.curves import EFFORTS, Floats
from planner.budget.ladder import Workload

#: For each rung, an index into EFFORTS.
Levels = NDArray[np.intp]

#: Annealing starts from the best choice at one of these prices, in reward for a second.
_PRICES = (0, *np.geomspace(1e-5, 3, 23))
#: Turns a standard deviation into the scale of a logistic distribution, whose tails allow for a wrong model.
_LOGISTIC_SCALE = math.sqrt(3) / math.pi


def rungs_of(workloads: Sequence[Workload]) -> Levels:
    """Each episode's rung. Neighbours of one size share a rung, and so an effort, unless only one has breakdowns."""
    runs = itertools.groupby(workloads, lambda workload: (workload.size(), not workload.breakdown_rate))
    return np.array([rung for rung, (_, run) in enumerate(runs) for _ in run], np.intp)


class Outlook:
    """The rest of a run. An episode counts with the chance that it ends within the `limit`.

    `seconds` and `rewards` have a row for each episode and a column for each effort. `doubt` has the standard
    deviation of the logarithm of the time until each episode ends.
    """

    def __init__(self, rungs: Levels, seconds: Floats, rewards: Floats, doubt: Floats, limit: float) -> None:
        self.rungs = rungs
        self._seconds, self._rewards = seconds, rewards
        self._scale = _LOGISTIC_SCALE * doubt
        self._limit = max(limit, 1e-3)
        self._episodes = np.arange(len(rungs))

    def _outcomes(self, levels: Levels) -> tuple[Floats, Floats]:
        chosen = self._episodes, levels[self.rungs]
        margins = np.log(self._limit / np.cumsum(self._seconds[chosen])) / self._scale
        return self._rewards[chosen], (1 + np.tanh(margins / 2)) / 2

    def reward(self, levels: Levels) -> float:
        rewards, chances = self._outcomes(levels)
        return float(rewards @ chances)

    def price(self, levels: Levels) -> float:
        """What one more second would earn."""
        rewards, chances = self._outcomes(levels)
        return float(rewards @ (chances * (1 - chances) / self._scale) / self._limit)

    def best_at(self, price: float) -> Levels:
        """The efforts that earn most if a second costs `price`."""
        firsts = np.flatnonzero(np.diff(self.rungs, prepend=-1))
        return np.asarray(np.add.reduceat(self._rewards - price * self._seconds, firsts).argmax(axis=1))


def anneal(outlook: Outlook, iterations: int) -> Levels:
    """The efforts with the most expected reward."""
    current = best = max(map(outlook.best_at, _PRICES), key=outlook.reward)
    current_reward = best_reward = outlook.reward(best)
    rng = random.Random(0)
    for iteration in range(iterations):
        levels = current.copy()
        for _ in range(rng.choice((1, 2))):
            rung = rng.randrange(len(levels))
            levels[rung] = min(max(levels[rung] + rng.choice((-1, 1)), 0), len(EFFORTS) - 1)
        temperature = 2e-3 * 1e-3 ** (iteration / iterations)
        if (reward := outlook.reward(levels)) >= current_reward + temperature * math.log(1 - rng.random()):
            current, current_reward = levels, reward
            if current_reward > best_reward:
                best, best_reward = current, current_reward
    return best
