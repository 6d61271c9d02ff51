"""Smooth curves through a profile's measurements, which are too noisy to choose between directly."""

import math
from dataclasses import dataclass, replace

import numpy as np

from planner.budget.pacing import initial_seconds
from planner.budget.profile import Measurement

#: More search never hurts; this least gain lets spare time be spent where noise hid the gain.
_LEAST_GAIN = 2e-4


def _returns(effort: float) -> float:
    """Each doubling of the effort gains about as much as the last."""
    return math.log1p(8 * effort)


def _line(xs: list[float], ys: list[float], least_slope: float) -> tuple[float, float]:
    slope = max(float(np.polyfit(xs, ys, 1)[0]) if len(set(xs)) > 1 else 0, least_slope)
    return float(np.mean(ys) - slope * np.mean(xs)), slope


@dataclass(frozen=True)
class Curve:
    """The time and reward of one size of instance, as functions of the effort."""

    base_seconds: float
    seconds_per_effort: float
    base_reward: float
    gain: float
    chosen: float

    def seconds(self, effort: float) -> float:
        return self.base_seconds + self.seconds_per_effort * effort

    def reward(self, effort: float) -> float:
        return self.base_reward + self.gain * _returns(effort)


def _fit(rows: list[Measurement]) -> Curve:
    # Loading does not depend on the effort, but a process's first load also imports Flatland.
    rows = [replace(row, load=min(other.load for other in rows)) for row in rows]
    efforts = [row.effort for row in rows]
    waiting = _line(efforts, [row.first + row.later for row in rows], 0)[1]
    # Search pays back part of its time in a shorter episode. More than half would be noise.
    base_seconds, per_effort = _line(efforts, [row.evaluator_seconds() for row in rows], waiting / 2)
    base_reward, gain = _line([_returns(effort) for effort in efforts], [row.reward for row in rows], _LEAST_GAIN)
    return Curve(max(base_seconds, 1e-3), max(per_effort, 1e-3), base_reward, gain, rows[0].chosen)


class Curves:
    """A curve for any number of trains: between and beyond the measured sizes, time follows a power law."""

    def __init__(self, profile: list[Measurement]) -> None:
        self.sizes = sorted({row.trains for row in profile})
        self._curves = [_fit([row for row in profile if row.trains == size]) for size in self.sizes]

    def at(self, trains: int) -> Curve:
        def between(values: list[float]) -> float:
            return float(np.interp(math.log(max(trains, 1)), np.log(self.sizes), values))

        beyond = max(trains / self.sizes[-1], 1)
        per_effort = math.exp(between([math.log(curve.seconds_per_effort) for curve in self._curves])) * beyond
        return Curve(
            # Simulation grows with trains times steps, and steps with the map's side.
            math.exp(between([math.log(curve.base_seconds) for curve in self._curves])) * beyond**1.6,
            # Effort looks free where the calibration's searches happened to converge at once.
            max(per_effort, initial_seconds(trains) / 2),
            between([curve.base_reward for curve in self._curves]),
            between([curve.gain for curve in self._curves]),
            between([curve.chosen for curve in self._curves]),
        )
