"""How long one episode's search may keep the simulator waiting."""

import contextlib
import time
from collections.abc import Iterator

from planner.engine.problem import Problem, Settings
from planner.options import Options, available_cores

_UNLIMITED = 1e8
#: About what the stock simulator takes. A deterministic run gives the search this much beside it.
_SIMULATOR_SECONDS_PER_TRAIN = 4e-5
#: A repair begins by retiming. If it would get no further, it is left to the search beside the simulator.
_RETIMING_SECONDS_PER_TRAIN = 5e-6
#: A limit is for the whole call; the search gets this share of it.
_SEARCH_SHARE = 0.6
#: The most effort that spare time is spent on.
_MAX_EFFORT = 200


def initial_seconds(trains: int) -> float:
    """The search before the first step, at effort 1. Prioritized planning grows with the square."""
    return 0.15 + 0.004 * min(trains, 150) + 0.002 * trains + 1.5e-6 * min(trains, 5000) ** 2


def _repair_seconds(trains: int) -> float:
    """The search after a breakdown, at effort 1. With few trains, a step leaves little time beside it."""
    return 0.003 + 1.2 / (trains + 80)


class Pacing:
    """Turns the effort and the limits into seconds of search."""

    def __init__(self, problem: Problem, options: Options, started: float) -> None:
        self._options = options
        self._started = started
        self._trains = len(problem.trains)
        self._horizon = problem.rules.horizon
        self._initial = initial_seconds(self._trains)
        self._repair = _repair_seconds(self._trains)
        self._effort = 1.0 if options.effort is None else options.effort
        if options.effort is None and options.time_limit is not None:
            repairs = self._horizon * min(1.0, self._trains * problem.rules.breakdown_rate)
            spare = _SEARCH_SHARE * options.time_limit - self._horizon * self._trains * _SIMULATOR_SECONDS_PER_TRAIN
            self._effort = min(max(spare, 0) / (self._initial + repairs * self._repair), _MAX_EFFORT)
        self._steps = 0
        self._waited = 0.0

    def settings(self) -> Settings:
        options = self._options
        limits = [
            _SEARCH_SHARE * limit for limit in (options.first_step_limit, options.time_limit) if limit is not None
        ]
        used = 0 if options.deterministic else time.perf_counter() - self._started
        return Settings(
            seed=int(options.seed) % 2**64,
            # The number of threads shapes the search, so it must not come from the machine.
            threads=int(options.threads or (1 if options.deterministic else available_cores())),
            deterministic=bool(options.deterministic),
            ordering=options.ordering,
            portfolio=options.portfolio,
            replanning=options.replanning,
            execution=options.execution,
            first_step_limit=max(min([*limits, _UNLIMITED]) - used, 0),
            initial_seconds=min(self._effort * self._initial, _UNLIMITED),
            step_seconds=self._trains * _SIMULATOR_SECONDS_PER_TRAIN if options.deterministic else 0,
        )

    @contextlib.contextmanager
    def step(self, now: int) -> Iterator[float]:
        """Wraps one act(), and gives the seconds that a repair may take in it."""
        entered = time.perf_counter()
        seconds = min(self._effort * self._repair, _UNLIMITED)
        if self._options.step_limit is not None:
            seconds = min(seconds, _SEARCH_SHARE / 2 * self._options.step_limit)
        if self._options.time_limit is not None and self._steps > 0:
            elapsed = entered - self._started
            simulating = (elapsed - self._waited) / self._steps * (self._horizon - now)
            if elapsed + simulating + seconds > 0.9 * self._options.time_limit:
                seconds = 0
        yield seconds if seconds > self._trains * _RETIMING_SECONDS_PER_TRAIN else 0
        self._steps += 1
        self._waited += time.perf_counter() - entered
