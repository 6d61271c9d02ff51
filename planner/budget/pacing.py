"""How long one episode's search may keep the simulator waiting."""

import contextlib
import time
from collections.abc import Iterator

from planner.engine.problem import MAX_STEPS, Problem, Settings
from planner.options import Options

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


def initial_seconds(trains: int) -> float:
    """The search before the first step at effort 1, under flow time and without breakdowns."""
    return 0.02 + 0.002 * trains + 1.5e-6 * min(trains, 5000) ** 2


def _appetite(problem: Problem) -> tuple[float, float]:
    """The search at effort 1: before the first step, and after a breakdown."""
    trains = len(problem.trains)
    if not problem.objective.flow_time:
        # With few trains, a step leaves little time beside it.
        return initial_seconds(trains) + 0.13 + 0.004 * min(trains, 150), 0.003 + 1.2 / (trains + 80)
    # Under flow time every breakdown reshuffles the plan, and the search beside the simulator keeps up.
    return initial_seconds(trains) * (0.55 if problem.rules.breakdown_rate > 0 else 1), 0.0015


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
        # Where breakdowns are to come, a second is better spent on what they do than on the first plan.
        spare = self._spare_seconds(0) * (0.15 if self.rules.breakdown_rate > 0 else 0.7)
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
            initial_seconds=min(self._effort * self._initial, spare, _UNLIMITED),
            cbs_seconds=min(self._effort * _CBS_SECONDS, spare, _UNLIMITED),
            step_seconds=self._trains * SIMULATOR_SECONDS_PER_TRAIN if options.deterministic else 0,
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
        seconds = min(self._effort * self._repair, self._spare_seconds(now) / max(repairs_to_come, 20), _UNLIMITED)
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
