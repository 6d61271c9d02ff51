"""Env in, actions out: the public API."""

import logging
import time
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import TracebackType
from typing import Any, NoReturn, Self

from planner.budget.pacing import Pacing
from planner.dispatching.options import Options, effort_number
from planner.dispatching.routes import Timetable, as_routes, as_timetable, check_belongs, parse_timetable
from planner.dispatching.wishes import checked_wishes
from planner.engine.engine import Engine
from planner.errors import PlannerError
from planner.plan import Forecast, Waypoint
from planner.simulator import adapt
from planner.simulator.adapter import Change, Env
from planner.simulator.closures import Grid
from planner.simulator.feasibility import warn_if_none_can_arrive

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
        start_from: Sequence[Sequence[Any]] | None = None,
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
        timetable = [] if start_from is None else parse_timetable(start_from)
        if start_from is not None:
            check_belongs(timetable, env)
        self._take_over(env, timetable)
        if start_from is not None and not self._can_amend:
            self.close()
            raise PlannerError("start_from needs execution='mcp', and trains that can halt at once")
        self._warn_of_idle_options()
        warn_if_none_can_arrive(self._simulator)

    def _warn_of_idle_options(self) -> None:
        options = self._options
        if (options.solver == "cbs" or options.group_size > 1) and not self._simulator.problem.objective.flow_time:
            warnings.warn("solver='cbs' and group_size are for flow time; they have no effect here", stacklevel=3)

    def _take_over(self, env: Env, timetable: Timetable, rails: Grid | None = None) -> None:
        self._simulator = simulator = adapt(env, rails, ([waypoint[:2] for waypoint in route] for route in timetable))
        self._can_amend = self._options.execution == "mcp" and simulator.problem.brakes is None
        self._pacing = Pacing(simulator.problem, self._options, self._started)
        self._engine = Engine(simulator.problem, self._pacing.settings())
        self._trains, self._given = simulator.env.agents, timetable
        #: The step, the states and the wishes that `_actions` answers.
        self._question: tuple[Any, ...] | None = None
        self._actions: list[int] = []
        if self._can_amend:
            self._engine.start_from(as_routes(timetable, simulator))
            if simulator.closed_nodes:
                self._engine.set_closures(simulator.closed_nodes)

    def act(self, prefer: Mapping[Any, Any] | None = None) -> dict[int, int]:
        """The action of every train for the env's next step. Asking the same twice gives the same answer.

        `prefer` has actions by handle. Each is granted unless some train could then never arrive.
        """
        if self._closed:
            raise PlannerError("this dispatcher is closed")
        now = self._simulator.now
        if self._now > 0 and (self._simulator.was_reset() or (now == 0 and self._simulator.env.agents is self._trains)):
            raise PlannerError("the env was reset: each episode needs a new Dispatcher")
        wishes = checked_wishes(prefer, len(self._simulator.env.agents))
        if self._engine.is_inherited:
            self._actions = []
            self._plan_anew()
        if change := self._simulator.follow():
            self._take_in(change)
        elif now < self._now and not self._can_amend:
            self._plan_anew()
        states = self._simulator.states()
        if (question := (now, states, wishes)) != self._question:
            with self._pacing.step(now) as repair_seconds:
                self._actions = self._engine.step(now, states, repair_seconds, wishes, self._simulator.paces())
            self._now, self._question, self._trains = now, question, self._simulator.env.agents
        return dict(enumerate(self._actions))

    def _take_in(self, change: Change) -> None:
        simulator = self._simulator
        if Change.NETWORK in change or not self._can_amend or simulator.problem.brakes or self._now < 0:
            return self._plan_anew()
        if Change.PROBLEM in change:
            self._engine.amend(simulator.problem)
            self._pacing.rules = simulator.problem.rules
        if Change.CLOSURES in change:
            self._engine.set_closures(simulator.closed_nodes)
        self._question = None

    def _plan_anew(self) -> None:
        """With a new engine, which starts from the old one's timetable where it can."""
        simulator = self._simulator
        keeps = self._can_amend and not simulator.was_reset()
        timetable = (self.timetable() if self._actions else self._given) if keeps else []
        if self._now > 0:
            if not keeps:
                log.warning("the env has changed after step %d; planning anew", simulator.now)
            # A later start has only the time of an ordinary step, from now on.
            self._options = replace(self._options, first_step_limit=self._options.step_limit)
        if (limit := self._options.time_limit) is not None:
            self._options = replace(self._options, time_limit=max(limit - (time.perf_counter() - self._started), 0))
        self._started = time.perf_counter()
        self._engine.close()
        self._take_over(simulator.env, timetable, simulator.rails if keeps else None)

    def forecast(self) -> list[Forecast]:
        """For each train, its arrival and penalties if nothing else breaks down. Needs an act() first."""
        return self._engine.forecast()

    def timetable(self) -> list[list[Waypoint]]:
        """Each train's route, past and planned. Empty for one that stays at home."""
        return as_timetable(self._engine.timetable(), self._simulator)

    def statistics(self) -> dict[str, float]:
        """Counts and times of the search so far."""
        return self._engine.statistics()

    def close(self) -> None:
        """Stops the search and frees its memory. Closing twice is harmless."""
        self._closed = True
        self._engine.close()

    def __getstate__(self) -> NoReturn:
        raise PlannerError(
            "a running Dispatcher cannot be copied; use Dispatcher(env_copy, start_from=dispatcher.timetable())"
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close()
