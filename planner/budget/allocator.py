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
        self._step_seconds_per_train = 0.0

    def choose(self, workload: Workload) -> Choice:
        """For the episode that begins now. Call once for each: the time since the last call is the last one's."""
        now = self._clock()
        if self._seen:
            taken = max(now - self._episode_started, 1e-4)
            row, profiled = self._profiled(self._seen[-1:], self._level)
            self._slowdown.observe(row[0], taken / profiled[0], min(taken / self._seconds, 1))
        self._episode_started = now
        self._seen.append(workload)
        remaining = self._seconds - (now - self._started)
        if len(self._seen) == 1 or rungs_of(self._seen[-2:])[-1] or remaining < (1 - _RECHECK) * self._chosen_with:
            outlook = self._outlook([workload, *still_to_come(self._ladder, self._seen)], remaining)
            levels = anneal(outlook, _ITERATIONS)
            self._level, self._price, self._chosen_with = levels[0], outlook.price(levels), remaining
        effort = float(EFFORTS[self._level])
        row, profiled = self._profiled([workload], self._level)
        return Choice(
            effort,
            None if self._has_spare_core else effort,
            round(self._price * self._step_seconds_per_train * workload.trains, 6),
            float(profiled[0] * self._slowdown.expected(row)[0]),
        )

    def note_quickest_step(self, seconds: float) -> None:
        """Of the episode that has ended. A shorter episode saves steps like that one, with few trains under way."""
        self._step_seconds_per_train = seconds / max(self._seen[-1].trains, 1)

    def _profiled(self, workloads: Sequence[Workload], level: int) -> tuple[Floats, Floats]:
        """Each episode's features at one effort, and its seconds by the profile."""
        base, search, _ = np.array([self._curves.at(workload) for workload in workloads])[:, :, level].T
        return features(workloads, search / (base + search)), base + search

    def _outlook(self, workloads: Sequence[Workload], remaining: float) -> Outlook:
        base, search, rewards = np.array([self._curves.at(workload) for workload in workloads]).swapaxes(0, 1)
        seconds, shares = base + search, search / (base + search)
        rows = features(workloads, shares[:, _MIDDLE])
        for level in range(len(EFFORTS)):
            seconds[:, level] *= self._slowdown.expected(np.column_stack([rows[:, :-1], shares[:, level]]))
        doubt = self._slowdown.doubt(rows, seconds[:, _MIDDLE], self._seconds)
        return Outlook(rungs_of(workloads), seconds, rewards, doubt, remaining)
