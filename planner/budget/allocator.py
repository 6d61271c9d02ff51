"""Shares one time limit among the episodes of a run."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from planner.budget.annealing import Outlook, anneal, rungs_of
from planner.budget.curves import EFFORTS, Curves, Floats
from planner.budget.ladder import Workload, still_to_come
from planner.budget.profile import Measurement
from planner.budget.slowdown import Slowdown, features

_ITERATIONS = 100
#: Choices stand until this share of the remaining time has passed, or the rung changes.
_RECHECK = 0.02
#: The run's time is in most doubt at the effort that it will have. That is not chosen yet, so this one stands in.
_MIDDLE = len(EFFORTS) // 2


class Choice(NamedTuple):
    """Options for one episode, and the seconds that it should then take."""

    effort: float
    background: float | None
    step_cost: float
    expected: float


class Allocator:
    """Starts from a profile, and learns from the clock what episodes really cost.

    `ladder` has the instances of the run, in order. Without it the run is taken to be endless. With a spare core, the
    search beside the simulators takes nothing from them.
    """

    def __init__(
        self,
        profile: Sequence[Measurement],
        seconds: float,
        ladder: Sequence[Workload],
        has_spare_core: bool = False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._curves = Curves(profile, has_spare_core)
        self._slowdown = Slowdown()
        self._seconds, self._ladder, self._has_spare_core, self._clock = seconds, ladder, has_spare_core, clock
        self._started = self._episode_started = clock()
        self._seen: list[Workload] = []
        self._level = _MIDDLE
        #: The reward that a second is worth, and the seconds that remained when that was found.
        self._price = self._chosen_with = 0.0
        self._step_seconds_per_train = self._waited = 0.0

    def choose(self, workload: Workload) -> Choice:
        """For the episode that begins now. Call once for each: the time since the last call is the last one's."""
        now = self._clock()
        if self._seen:
            self._learn(now - self._episode_started)
        self._episode_started = now
        self._seen.append(workload)
        remaining = self._seconds - (now - self._started)
        if len(self._seen) == 1 or rungs_of(self._seen[-2:])[-1] or remaining < (1 - _RECHECK) * self._chosen_with:
            outlook = self._outlook([workload, *still_to_come(self._ladder, self._seen)], remaining)
            levels = anneal(outlook, _ITERATIONS)
            self._level, self._price, self._chosen_with = levels[0], outlook.price(levels), remaining
        effort = float(EFFORTS[self._level])
        return Choice(
            effort,
            None if self._has_spare_core else effort,
            round(self._price * self._step_seconds_per_train * workload.trains, 6),
            float(self._seconds_of([workload])[0, self._level]),
        )

    def note_episode(self, waited: float, quickest_step: float) -> None:
        """Of the episode that has ended. A shorter episode saves steps like its quickest, with few trains under way."""
        self._waited = waited
        self._step_seconds_per_train = quickest_step / max(self._seen[-1].trains, 1)

    def _learn(self, taken: float) -> None:
        curve = self._curves.at(self._seen[-1])
        # Waiting for longer than the profile says, as for a first plan on a slow machine, is work too.
        work = max(taken - min(self._waited, curve.waits[self._level]), 1e-4)
        slowdown = work / curve.work[self._level]
        self._slowdown.observe(features(self._seen[-1:])[0], slowdown, min(taken / self._seconds, 1))

    def _seconds_of(self, workloads: Sequence[Workload]) -> Floats:
        work, waits, _ = np.array([self._curves.at(workload) for workload in workloads]).swapaxes(0, 1)
        return np.asarray(work * self._slowdown.expected(features(workloads))[:, None] + waits)

    def _outlook(self, workloads: Sequence[Workload], remaining: float) -> Outlook:
        seconds = self._seconds_of(workloads)
        rewards = np.array([self._curves.at(workload).reward for workload in workloads])
        doubt = self._slowdown.doubt(features(workloads), seconds[:, _MIDDLE], self._seconds)
        return Outlook(rungs_of(workloads), seconds, rewards, doubt, remaining)
