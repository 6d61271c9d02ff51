"""Smooth curves through a profile's measurements, which are too noisy to choose between directly."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.budget.ladder import Workload
from planner.budget.pacing import initial_seconds
from planner.budget.profile import FULL_BACKGROUND, Measurement

Floats = NDArray[np.float64]
_Rows = Sequence[Measurement]

#: What the allocator chooses from. Below the first, no time is left to save, and much reward is lost.
EFFORTS = 2.0 ** np.arange(-6, 4)
#: Beyond a profile's largest instance, time grows with this power of the size.
_GROWTH = 1.1
#: A slope's prior weighs as much as episodes with this sum of squares.
_PRIOR_WEIGHT = 4.0


class _Slope(NamedTuple):
    """What to assume where a profile says little, and the least to believe."""

    prior: float
    least: float


# For each unit of shortfall: the reward that is lost, and the share by which the simulation takes longer.
_LOSS = _Slope(0.006, 2e-4)
_LENGTHENING = _Slope(0.04, 0)
#: For each unit of `background`, the share of the simulation's time that the search takes from the simulators.
_CONTENTION = _Slope(0.2, 0.05)


class Curve(NamedTuple):
    """An episode at each of the EFFORTS."""

    #: Loading, simulating, the evaluator's own work, and what the search beside the simulators takes from them.
    work: Floats
    #: The seconds of waiting for search. They go by the clock, so they are the same on any machine.
    waits: Floats
    reward: Floats


def _shortfall(effort: ArrayLike, background: ArrayLike) -> Floats:
    """How far a plan is from the best: eight times the search halves it."""
    return np.asarray((np.add(effort, np.minimum(background, FULL_BACKGROUND)) / 2 + 1 / 128) ** (-1 / 3))


def _lines(
    groups: Sequence[_Rows], x: Callable[[Measurement], float], y: Callable[[Measurement, _Rows], float], slope: _Slope
) -> list[Callable[[Floats], Floats]]:
    """A line for each group, by ridge regression: its slope leans on that of all groups, and that on the prior."""
    moments = []
    for rows in groups:
        weights = np.array([max(row.episodes, 1) for row in rows])
        xs, ys = np.array([x(row) for row in rows]), np.array([y(row, rows) for row in rows])
        x_mean, y_mean = np.average(xs, weights=weights), np.average(ys, weights=weights)
        moments.append((x_mean, y_mean, weights @ (xs - x_mean) ** 2, weights @ ((xs - x_mean) * (ys - y_mean))))

    def ridge(xx: float, xy: float, prior: float) -> float:
        return max((xy + _PRIOR_WEIGHT * prior) / (xx + _PRIOR_WEIGHT), slope.least)

    pooled = ridge(sum(moment[2] for moment in moments), sum(moment[3] for moment in moments), slope.prior)

    def line(x_mean: float, y_mean: float, xx: float, xy: float) -> Callable[[Floats], Floats]:
        return lambda xs: y_mean + ridge(xx, xy, pooled) * (xs - x_mean)

    return [line(*moment) for moment in moments]


def _mean_sim(rows: _Rows) -> float:
    return max(sum(row.sim for row in rows) / len(rows), 1e-3)


def _waits(rows: _Rows) -> Floats:
    """These are measured well. The last slope goes on, unless the calibration's searches converged at once."""
    by_effort = {row.effort: row.first + row.later for row in rows}
    efforts = sorted(by_effort)
    waits = np.maximum.accumulate([by_effort[effort] for effort in efforts])
    per_effort = max(waits[-1] - waits[0], 0) / max(efforts[-1] - efforts[0], 1e-9)
    per_effort = max(per_effort, initial_seconds(rows[0].trains) / 4)
    return np.asarray(np.interp(EFFORTS, efforts, waits) + per_effort * np.maximum(EFFORTS - efforts[-1], 0))


def _fit(groups: Sequence[_Rows], has_spare_core: bool) -> list[Curve]:
    def shortfall(row: Measurement) -> float:
        return float(_shortfall(row.effort, row.background))

    def rest(row: Measurement, rows: _Rows) -> float:
        return (row.seconds - row.sim - row.first - row.later) / _mean_sim(rows)

    losses = _lines(groups, shortfall, lambda row, _: 1 - row.reward, _LOSS)
    sims = _lines(groups, shortfall, lambda row, rows: row.sim / _mean_sim(rows), _LENGTHENING)
    rests = _lines(groups, lambda row: min(row.background, FULL_BACKGROUND), rest, _CONTENTION)
    background = np.full(len(EFFORTS), FULL_BACKGROUND) if has_spare_core else np.minimum(EFFORTS, FULL_BACKGROUND)
    shortfalls, none = _shortfall(EFFORTS, background), np.zeros(len(EFFORTS))
    return [
        Curve(
            _mean_sim(rows)
            * (
                np.maximum(sim(shortfalls) + np.maximum(other(none), 0), 0.1)
                + (0 if has_spare_core else other(background) - other(none))
            ),
            _waits(rows) + 1e-6,
            np.maximum(1 - loss(shortfalls), 0.01),
        )
        for rows, loss, sim, other in zip(groups, losses, sims, rests, strict=True)
    ]


def _between(x: float, tables: dict[float, Floats]) -> Floats:
    xs = sorted(tables)
    place = float(np.interp(x, xs, range(len(xs))))
    lower = int(place)
    return tables[xs[lower]] + (place - lower) * (tables[xs[math.ceil(place)]] - tables[xs[lower]])


class Curves:
    """A curve for any instance. Between the measured sizes and beyond them, time follows a power law.

    With a spare core the search beside the simulators is free, and so has no limit. Otherwise it follows the effort.
    """

    def __init__(self, profile: Sequence[Measurement], has_spare_core: bool = False) -> None:
        grouped = defaultdict(list)
        for row in profile:
            grouped[row.workload()].append(row)
        #: The logarithms of each curve, by the logarithm of the size and by disturbance.
        self._measured: dict[float, dict[float, Floats]] = defaultdict(dict)
        # Search gains far less without breakdowns, so those instances lean only on each other.
        for is_calm in (True, False):
            workloads = [workload for workload in grouped if (workload.breakdown_rate == 0) == is_calm]
            curves = _fit([grouped[workload] for workload in workloads], has_spare_core)
            for workload, curve in zip(workloads, curves, strict=True):
                self._measured[math.log(workload.size())][workload.disturbance()] = np.log(curve)
        self._known: dict[Workload, Curve] = {}

    def at(self, workload: Workload) -> Curve:
        if workload not in self._known:
            by_size = {size: _between(workload.disturbance(), curves) for size, curves in self._measured.items()}
            work, waits, reward = np.exp(_between(math.log(workload.size()), by_size))
            beyond = max(workload.size() / math.exp(max(by_size)), 1) ** _GROWTH
            self._known[workload] = Curve(work * beyond, waits * beyond, reward)
        return self._known[workload]
