"""How long one episode's search may keep the simulator waiting."""

import contextlib
import time
from collections.abc import Iterator

from planner.arguments.options import Options
from planner.engine.problem import MAX_STEPS, Problem, Settings

_UNLIMITED = 1e8
#: About what the stock simulator takes. A deterministic run gives the search this much beside it.
SIMULATOR_SECONDS_PER_TRAIN = 4e-5
#: Until the simulator has been timed, a time limit allows for a machine so many times slower.
_SLOWEST_MACHINE = 3.0
#: After that it allows for so much, since a step takes longer as the map fills.
_SLOWEST_STEPS = 1.5
#: So many steps count for as much as the assumption.
_PRIOR_STEPS = 20
#: A repair begins by retiming. If it would get no further, it is left to the search beside the simulator.
_RETIMING_SECONDS_PER_TRAIN = 5e-6
#: A limit on a step is for the whole call; the search gets this share of it.
_SEARCH_SHARE = 0.6
#: The part of a time limit that is planned with.
_MARGIN = 0.9
#: What Conflict-Based Search may take at effort 1.
_CBS_SECONDS = 5
#: The most effort that spare time is spent on.
_MAX_EFFORT = 200

# The seconds of search before the first step at effort 1. Conflicts grow with the pairs of trains, up to a size.
_INITIAL_BASE = 0.02
_INITIAL_PER_TRAIN = 0.002
_INITIAL_PER_PAIR = 1.5e-6
_MOST_PAIRED_TRAINS = 5000
# Deadlines add so much, for no more than so many trains.
_DEADLINES_BASE = 0.13
_DEADLINES_PER_TRAIN = 0.004
_MOST_DEADLINE_TRAINS = 150
#: Under flow time every breakdown reshuffles the plan, so with them the first search gets this share.
_SHARE_WITH_BREAKDOWNS = 0.55
# Without them the first plan is what gets played, and gets so much more, for no more than so many trains.
_UNDISTURBED_PER_TRAIN = 0.014
_MOST_UNDISTURBED_TRAINS = 100
# The seconds of a repair. With deadlines and few trains it is longer, as a step leaves little time beside it.
_FLOW_TIME_REPAIR = 0.0015
_DEADLINES_REPAIR = 0.003
_FEW_TRAINS_REPAIR = 0.015
_FEW_TRAINS = 80
#: Where every halt costs, a repair has much to win, and takes so many times as long.
_DEAR_HALTS_FACTOR = 3
# The first plan's share of spare time. Where breakdowns are to come, a second is better spent on what they do.
_SPARE_SHARE = 0.7
_SPARE_SHARE_WITH_BREAKDOWNS = 0.15
#: Spare time is shared out as if at least so many repairs were still to come.
_LEAST_REPAIRS = 20
#: A repair gets so many times its even share: early ones concern more trains, and most episodes end before their limit.
_FRONT_LOADING = 2.5


def initial_seconds(trains: int) -> float:
    """What the search before the first step at effort 1 starts from, under any reward."""
    return _INITIAL_BASE + _INITIAL_PER_TRAIN * trains + _INITIAL_PER_PAIR * min(trains, _MOST_PAIRED_TRAINS) ** 2


def _appetite(problem: Problem) -> tuple[float, float]:
    """The search at effort 1: before the first step, and after a breakdown."""
    trains = len(problem.trains)
    if problem.objective.flow_time:
        if problem.rules.breakdown_rate > 0:
            return _SHARE_WITH_BREAKDOWNS * initial_seconds(trains), _FLOW_TIME_REPAIR
        undisturbed = _UNDISTURBED_PER_TRAIN * min(trains, _MOST_UNDISTURBED_TRAINS)
        return initial_seconds(trains) + undisturbed, _FLOW_TIME_REPAIR
    initial = initial_seconds(trains) + _DEADLINES_BASE + _DEADLINES_PER_TRAIN * min(trains, _MOST_DEADLINE_TRAINS)
    repair = _DEADLINES_REPAIR + _FEW_TRAINS_REPAIR * _FEW_TRAINS / (trains + _FEW_TRAINS)
    halts_cost = problem.objective.every_halt_collides and problem.objective.collision > 0
    return initial, repair * (_DEAR_HALTS_FACTOR if halts_cost else 1)


class Pacing:
    """Turns the effort and the limits into seconds of search."""

    def __init__(self, problem: Problem, options: Options, started: float) -> None:
        self._options = options
        self._started = started
        self._trains = len(problem.trains)
        self.rules = problem.rules
        self._initial, self._repair = _appetite(problem)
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
        spare = self._spare_seconds(0) * (
            _SPARE_SHARE_WITH_BREAKDOWNS if self.rules.breakdown_rate > 0 else _SPARE_SHARE
        )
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
            first_step_limit=max(min([*limits, _UNLIMITED]) - used, 0),
            step_limit=_UNLIMITED
            if options.step_limit is None
            else min(_SEARCH_SHARE * options.step_limit, _UNLIMITED),
            initial_seconds=min(self._effort * self._initial, spare, _UNLIMITED),
            cbs_seconds=min(self._effort * _CBS_SECONDS, spare, _UNLIMITED),
            step_seconds=self._trains * SIMULATOR_SECONDS_PER_TRAIN if options.deterministic else 0,
            background_seconds=_UNLIMITED
            if options.background is None
            else min(options.background * self._trains * SIMULATOR_SECONDS_PER_TRAIN, _UNLIMITED),
            makespan_price=min((options.step_cost or 0) * self._trains * self.rules.horizon, _UNLIMITED),
        )

    @contextlib.contextmanager
    def step(self, now: int) -> Iterator[float]:
        """Wraps one act(), and gives the seconds that a repair may take in it."""
        entered = time.perf_counter()
        if self._left_at is not None:
            self._simulated += entered - self._left_at
            self._steps += 1
        repairs_to_come = max(self.rules.horizon - now, 0) * self._used / self._offered
        share = _FRONT_LOADING / max(repairs_to_come, _LEAST_REPAIRS)
        seconds = min(self._effort * self._repair, share * self._spare_seconds(now), _UNLIMITED)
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
        per_step = (_PRIOR_STEPS * assumed + _SLOWEST_STEPS * self._simulated) / (_PRIOR_STEPS + self._steps)
        elapsed = time.perf_counter() - self._started
        return max(_MARGIN * self._options.time_limit - elapsed - per_step * max(self.rules.horizon - now, 0), 0)
