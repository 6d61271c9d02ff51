"""Learns how much longer the work of episodes takes in this run than the profile says, and how unsure that is."""

import math
from collections.abc import Sequence

import numpy as np

from planner.budget.curves import Floats
from planner.budget.ladder import Workload

#: From each of these logarithms of the size to the next, the slowdown may change.
_KNOTS = np.arange(3.0, 15.0)
# Standard deviations of the slowdown's logarithm, before any episode: for the machine; for a factor of e in size, as a
# trend and by itself; and for the highest breakdown rate, at any size and at large ones.
_PRIOR = np.array([1.0, 0.08, *[0.12] * len(_KNOTS), 0.3, 0.3])
#: The same from one episode to the next. It counts for so many episodes.
_NOISE = 0.25
_NOISE_EPISODES = 5
#: The same for the machine's own speed, over a whole run.
_DRIFT = 0.2
#: An episode that is further off than so many standard deviations, as after a timeout, counts as that far.
_OUTLIER = 3.0


def features(workloads: Sequence[Workload]) -> Floats:
    """A row for each episode."""
    sizes = np.log([workload.size() for workload in workloads])
    disturbance = np.array([workload.disturbance() for workload in workloads]) - 0.5
    ramps = np.clip(sizes[:, None] - _KNOTS, 0, 1)
    large = ramps.mean(axis=1)
    return np.column_stack([np.ones(len(sizes)), sizes - 7, ramps, disturbance, disturbance * large])


class Slowdown:
    """A Kalman filter over the weights of `features`, whose sum is the logarithm of the slowdown."""

    def __init__(self) -> None:
        self._weights = np.zeros(len(_PRIOR))
        self._covariance = np.diag(_PRIOR**2)
        self._episodes = _NOISE_EPISODES
        #: The variance among episodes that look alike.
        self._noise = _NOISE**2

    def observe(self, row: Floats, slowdown: float, share_of_run: float) -> None:
        self._covariance[0, 0] += _DRIFT**2 * share_of_run
        spread = self._covariance @ row
        variance = float(row @ spread) + self._noise
        most = _OUTLIER * math.sqrt(variance)
        surprise = min(max(math.log(slowdown) - float(row @ self._weights), -most), most)
        self._weights += spread * surprise / variance
        self._covariance -= np.outer(spread, spread) / variance
        self._episodes += 1
        self._noise *= 1 + (surprise**2 / variance - 1) / self._episodes

    def expected(self, rows: Floats) -> Floats:
        return np.asarray(np.exp(rows @ self._weights + self._noise / 2))

    def doubt(self, rows: Floats, seconds: Floats, run_seconds: float) -> Floats:
        """The standard deviation of the logarithm of the time until each of these episodes ends, played in turn."""
        ends = np.cumsum(seconds)
        mixed = np.cumsum(rows * seconds[:, None], axis=0) / ends[:, None]
        of_weights = np.einsum("ij,jk,ik->i", mixed, self._covariance, mixed)
        of_episodes = self._noise * np.cumsum(seconds**2) / ends**2
        # The mean of a random walk varies a third as much as its end.
        return np.asarray(np.sqrt(of_weights + of_episodes + _DRIFT**2 * np.minimum(ends / run_seconds, 1) / 3))
