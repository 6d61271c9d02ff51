"""How long one episode's search may keep the simulator waiting."""

import contextlib
import time
from collections.abc import Iterator
from typing import NamedTuple

from planner.arguments.options import Options
from planner.engine.problem import MAX_STEPS, UNLIMITED_SECONDS, Problem, Settings


class _Appetite(NamedTuple):
    """The seconds of search at effort 1."""

    #: Before the first step: this share of `initial_seconds`, and so much more for each of the first few trains.
    share: float
    initial: float
    #: After a breakdown. It halves at a few trains, since among more a step leaves more time beside it.
    repair: float


_APPETITES = {
    # Without breakdowns the first plan is what gets played. With them, each reshuffles it.
    "calm flow time": _Appetite(share=1, initial=0.014, repair=0.002),
    "flow time": _Appetite(share=0.5, initial=0, repair=0.002),
    "deadlines": _Appetite(share=1, initial=0.007, repair=0.015),
    "dear halts": _Appetite(share=1, initial=0.007, repair=0.06),
}
_FEW_TRAINS = 100
# Before the first step. Conflicts grow with the pairs of trains, so among so many each gets twice as long.
_INITIAL_PER_TRAIN = 0.002
_DOUBLING_TRAINS = 2000
#: What Conflict-Based Search may take at effort 1.
_CBS_SECONDS = 5
#: About what the stock simulator takes. A deterministic run gives the search this much beside it.
SIMULATOR_SECONDS_PER_TRAIN = 4e-5
#: A repair begins by retiming. If it would get no further, it is left to the search beside the simulator.
_RETIMING_SECONDS_PER_TRAIN = 1e-5
#: A limit on a step is for the whole call; the search gets this share of it.
_SEARCH_SHARE = 0.6

#: The part of a time limit that is planned with.
_MARGIN = 0.9
#: Until the simulator has been timed, a time limit allows for a machine so many times slower.
_SLOWEST_MACHINE = 3.0
#: After that it allows for so much, since a step takes longer as the map fills.
_SLOWEST_STEPS = 1.5
#: Caution is worth so many events: steps on that slower machine, and repairs that are still to come.
_PRIOR_EVENTS = 20
#: The most effort that spare time is spent on.
_MAX_EFFORT = 200
#: The first plan's share of spare time, without breakdowns and with them.
_SPARE_SHARES = (0.7, 0.15)
#: A repair gets so many times its even share: early ones concern more trains, and most episodes end before their limit.
_FRONT_LOADING = 2.5


def initial_seconds(trains: int) -> float:
    """What the search before the first step at effort 1 starts from, under any reward."""
    return _INITIAL_PER_TRAIN * trains * (1 + trains / _DOUBLING_TRAINS)


def _appetite(problem: Problem) -> _Appetite:
    if problem.objective.flow_time:
        return _APPETITES["flow time" if problem.rules.breakdown_rate > 0 else "calm flow time"]
    halts_cost = problem.objective.every_halt_collides and problem.objective.collision > 0
    return _APPETITES["dear halts" if halts_cost else "deadlines"]


class Pacing:
    """Turns the effort and the limits into seconds of search."""

    def __init__(self, problem: Problem, options: Options, started: float) -> None:
        self._options = options
        self._started = started
        self._trains = len(problem.trains)
        self.rules = problem.rules
        appetite = _appetite(problem)
        self._initial = appetite.share * initial_seconds(self._trains)
        self._initial += appetite.initial * min(self._trains, _FEW_TRAINS)
        self._repair = appetite.repair * _FEW_TRAINS / (self._trains + _FEW_TRAINS)
        spends_spare_time = options.effort is None and options.time_limit is not None
        self._effort = _MAX_EFFORT if spends_spare_time else 1.0 if options.effort is None else options.effort
        self._steps = 0
        self._simulated = 0.0
        self._left_at: float | None = None
        # Of the seconds offered for repairs, the share used. The first offer stands for what is expected.
        self._offered = 1e-3
        self._used = self._offered * min(1.0, self._trains * self.rules.breakdown_rate)

    def settings(self) -> Settings:
        options = self._options
        limits = [
            _SEARCH_SHARE * limit for limit in (options.first_step_limit, options.time_limit) if limit is not None
        ]
        used = 0 if options.deterministic else time.perf_counter() - self._started
        spare = self._spare_seconds(0) * _SPARE_SHARES[self.rules.breakdown_rate > 0]
        return Settings(
            seed=int(options.seed) % 2**64,
            threads=options.thread_count(),
            deterministic=bool(options.deterministic),
            ordering=options.ordering,
            portfolio=options.portfolio,
            replanning=options.replanning,
            execution=options.execution,
            solver=options.solver,
            group_size=int(options.group_size),
            # Without a step limit, a cancelled train would keep the episode from ever ending.
            bring_all_home=bool(options.bring_all_home) or self.rules.horizon == MAX_STEPS,
            first_step_limit=max(min([*limits, UNLIMITED_SECONDS]) - used, 0),
            step_limit=UNLIMITED_SECONDS
            if options.step_limit is None
            else min(_SEARCH_SHARE * options.step_limit, UNLIMITED_SECONDS),
            initial_seconds=min(self._effort * self._initial, spare, UNLIMITED_SECONDS),
            cbs_seconds=min(self._effort * _CBS_SECONDS, spare, UNLIMITED_SECONDS),
            step_seconds=self._trains * SIMULATOR_SECONDS_PER_TRAIN if options.deterministic else 0,
            background_seconds=UNLIMITED_SECONDS
            if options.background is None
            else min(options.background * self._trains * SIMULATOR_SECONDS_PER_TRAIN, UNLIMITED_SECONDS),
            makespan_price=min((options.step_cost or 0) * self._trains * self.rules.horizon, UNLIMITED_SECONDS),
        )

    @contextlib.contextmanager
    def step(self, now: int) -> Iterator[float]:
        """Wraps one act(), and gives the seconds that a repair may take in it."""
        entered = time.perf_counter()
        if self._left_at is not None:
            self._simulated += entered - self._left_at
            self._steps += 1
        repairs_to_come = max(self.rules.horizon - now, 0) * self._used / self._offered
        share = _FRONT_LOADING / max(repairs_to_come, _PRIOR_EVENTS)
        seconds = min(self._effort * self._repair, share * self._spare_seconds(now), UNLIMITED_SECONDS)
        if self._options.step_limit is not None:
            seconds = min(seconds, _SEARCH_SHARE / 2 * self._options.step_limit)
        if seconds <= self._trains * _RETIMING_SECONDS_PER_TRAIN:
            seconds = 0
        yield seconds
        self._left_at = time.perf_counter()
        if self._steps > 0:
            self._offered += seconds
            self._used += min(self._left_at - entered, seconds)

    def _spare_seconds(self, now: int) -> float:
        """What the time limit leaves for search, if the episode goes on to its last step."""
        if self._options.time_limit is None:
            return float("inf")
        assumed = _SLOWEST_MACHINE * SIMULATOR_SECONDS_PER_TRAIN * self._trains
        per_step = (_PRIOR_EVENTS * assumed + _SLOWEST_STEPS * self._simulated) / (_PRIOR_EVENTS + self._steps)
        elapsed = time.perf_counter() - self._started
        return max(_MARGIN * self._options.time_limit - elapsed - per_step * max(self.rules.horizon - now, 0), 0)
