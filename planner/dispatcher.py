"""Env in, actions out: the public API."""

import logging
import time
import warnings
from dataclasses import replace
from types import TracebackType
from typing import Self

from planner.braking import BrakingControl
from planner.budget.pacing import Pacing
from planner.engine.engine import Engine
from planner.errors import PlannerError
from planner.options import Options, effort_number
from planner.plan import Forecast, Waypoint
from planner.simulator import adapt
from planner.simulator.adapter import Env

log = logging.getLogger(__name__)


class Dispatcher:
    """Drives the trains of one episode of a RailEnv or GraphRailEnv, from its start or from any later step.

        with Dispatcher(env) as dispatcher:
            while not env.dones["__all__"]:
                env.step(dispatcher.act())

    It searches on threads of its own between calls, until it is closed. docs/api.md describes the keywords.
    """

    def __init__(
        self,
        env: Env,
        *,
        threads: int | None = None,
        seed: int = 0,
        effort: float | str | None = None,
        deterministic: bool = False,
        ordering: str = "auto",
        portfolio: str = "none",
        replanning: str = "continuous",
        execution: str = "mcp",
        first_step_limit: float | None = None,
        step_limit: float | None = None,
        time_limit: float | None = None,
        step_cost: float | None = None,
        bring_all_home: bool = False,
        solver: str = "lns",
        group_size: int = 1,
    ) -> None:
        started = time.perf_counter()
        self._options = Options(
            threads=threads,
            seed=seed,
            effort=effort_number(effort),
            deterministic=deterministic,
            ordering=ordering,
            portfolio=portfolio,
            replanning=replanning,
            execution=execution,
            first_step_limit=first_step_limit,
            step_limit=step_limit,
            time_limit=time_limit,
            step_cost=step_cost,
            bring_all_home=bring_all_home,
            solver=solver,
            group_size=group_size,
        )
        self._started = started
        self._closed = False
        self._now = -1
        self._take_over(env)
        self._warn_of_idle_options()

    def _warn_of_idle_options(self) -> None:
        options = self._options
        if (options.solver == "cbs" or options.group_size > 1) and not self._simulator.problem.objective.flow_time:
            warnings.warn("solver='cbs' and group_size are for flow time; they have no effect here", stacklevel=3)

    def _take_over(self, env: Env) -> None:
        self._simulator = adapt(env)
        self._pacing = Pacing(self._simulator.problem, self._options, self._started)
        self._braking: BrakingControl | None = None
        brakes = self._simulator.brakes()
        if brakes is not None and self._options.execution == "mcp":
            self._braking = BrakingControl(self._simulator, brakes, self._pacing.settings())
        self._engine: Engine = (
            self._braking.engine if self._braking else Engine(self._simulator.problem, self._pacing.settings())
        )
        self._actions: list[int] | None = None

    def act(self) -> dict[int, int]:
        """The action of every train for the env's next step. Asking twice gives the same answer."""
        if self._closed:
            raise PlannerError("this dispatcher is closed")
        now = self._simulator.now
        if now < self._now or (self._now > 0 and self._simulator.was_reset()):
            raise PlannerError("the env was reset: each episode needs a new Dispatcher")
        if self._simulator.has_changed():
            self._plan_anew(now)
        if now > self._now or self._actions is None:
            if self._braking:
                self._actions = self._braking.step()
            else:
                with self._pacing.step(now) as repair_seconds:
                    self._actions = self._engine.step(now, self._simulator.states(), repair_seconds)
            self._now = now
        return dict(enumerate(self._actions))

    def _plan_anew(self, now: int) -> None:
        if self._now > 0:
            log.warning("the env's map, trains or rules have changed after step %d; planning anew", now)
            # A later start has only the time of an ordinary step, from now on.
            self._options = replace(self._options, first_step_limit=self._options.step_limit)
        if (limit := self._options.time_limit) is not None:
            self._options = replace(self._options, time_limit=max(limit - (time.perf_counter() - self._started), 0))
        self._started = time.perf_counter()
        self._engine.close()
        self._take_over(self._simulator.env)

    def forecast(self) -> list[Forecast]:
        """For each train, its arrival and penalties if nothing else breaks down. Needs an act() first."""
        return self._engine.forecast()

    def timetable(self) -> list[list[Waypoint]]:
        """Each train's route from the first act() on, past and planned. Empty for one that stays at home."""
        configurations = self._simulator.network.places()
        routes: list[list[Waypoint]] = [[] for _ in self._simulator.problem.trains]
        for train, node, step, stop in self._engine.timetable():
            routes[train].append(Waypoint(*configurations[node], step, stop if stop >= 0 else None))
        return routes

    def statistics(self) -> dict[str, float]:
        """Counts and times of the search so far."""
        return self._engine.statistics()

    def close(self) -> None:
        """Stops the search and frees its memory. Closing twice is harmless."""
        self._closed = True
        self._engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close()
