"""Shares one time limit among the episodes of a run."""

import itertools
import time
from collections.abc import Callable, Sequence
from statistics import fmean

from planner.budget.annealing import Rung, anneal, marginal_reward
from planner.budget.curves import Curves
from planner.budget.profile import Measurement

#: How fast the rest of the run may go, against the speed so far. An instance that is not reached loses far more than
#: search gains on all the others, so spare time is spent only once it is fairly sure to be spare.
_SPEEDS = (0.7, 1.0, 1.3)
_ITERATIONS = 600
#: Choices stand until this share of the remaining time has passed, or the size of instance changes.
_RECHECK = 0.05
#: Seconds of evidence that the profile's own speed counts for.
_PRIOR_SECONDS = 5.0
#: What a step costs the evaluation by itself, and for each train that has arrived. The others cost several times as
#: much, but the search shortens their journeys anyway.
_STEP_SECONDS = 4e-4
_STEP_SECONDS_PER_TRAIN = 1e-5


def ladder_of(curves: Curves, sizes: Sequence[int]) -> list[Rung]:
    return [Rung(curves.at(trains), len(list(run))) for trains, run in itertools.groupby(sizes)]


class Allocator:
    """Follows a profile, rescaled to the speed that it observes.

    `sizes` has the number of trains of each instance in the run, in order. Without it the run is taken
    to be an endless ladder of ten instances a test, as in Round 2 of 2020.
    """

    def __init__(
        self,
        profile: list[Measurement],
        seconds: float,
        sizes: Sequence[int] | None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._curves = Curves(profile)
        self._sizes = sizes
        self._clock = clock
        self._started = clock()
        self._seconds = seconds
        self._episodes = 0
        self._expected = 0.0
        self._effort = 0.0
        self._second_price = 0.0
        self._chosen_for = (-1, 0.0)

    def remaining(self) -> float:
        return self._seconds - (self._clock() - self._started)

    def slowdown(self) -> float:
        """How much longer the episodes so far took than the profile says."""
        return (self._clock() - self._started + _PRIOR_SECONDS) / (self._expected + _PRIOR_SECONDS)

    def next_effort(self, trains: int) -> float:
        """The effort for the episode that begins now. Call once for each."""
        remaining = self.remaining()
        if trains != self._chosen_for[0] or remaining < (1 - _RECHECK) * self._chosen_for[1]:
            ladder = ladder_of(self._curves, [trains, *self._sizes_to_come(trains)])
            seconds = remaining / self.slowdown()
            efforts = anneal(ladder, seconds, _ITERATIONS, _SPEEDS)
            self._effort = efforts[0]
            # Time is short only if the ladder could outlast it even without any search.
            no_search = [0.0] * len(ladder)
            self._second_price = fmean(marginal_reward(ladder, no_search, speed * seconds) for speed in _SPEEDS)
            self._chosen_for = (trains, remaining)
        effort = self._effort if remaining > 0 else 0.0
        self._episodes += 1
        self._expected += self._curves.at(trains).seconds(effort)
        return effort

    def step_cost(self, trains: int) -> float:
        """What a step less of this episode would earn in further instances. Call after `next_effort`."""
        return self._second_price * (_STEP_SECONDS + _STEP_SECONDS_PER_TRAIN * trains)

    def _sizes_to_come(self, trains: int) -> Sequence[int]:
        if self._sizes is not None and self._episodes < len(self._sizes):
            return self._sizes[self._episodes + 1 :]
        sizes = [trains] * 5
        while sizes[-1] < 20_000:
            sizes += [int(sizes[-1] * 1.25) + 1] * 10
        return sizes
