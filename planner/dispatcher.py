"""Env in, actions out: the public API."""

import logging
import time
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import TracebackType
from typing import Any, NoReturn, Self

from planner.budget.pacing import Pacing
from planner.dispatching.options import Options
from planner.dispatching.routes import Timetable, as_routes, as_timetable, check_belongs, parse_timetable
from planner.dispatching.subclassing import Subclassable
from planner.dispatching.wishes import checked_wishes
from planner.engine.engine import Engine
from planner.errors import PlannerError
from planner.plan import Forecast, Waypoint
from planner.simulator import adapt
from planner.simulator.adapter import Adapter, Change, Env
from planner.simulator.closures import Grid
from planner.simulator.feasibility import warn_if_none_can_arrive
from planner.system.locking import ProcessLock

log = logging.getLogger(__name__)


class Dispatcher(Subclassable):
    """Drives the trains of one episode of a RailEnv or GraphRailEnv, from its start or from any later step.

        with Dispatcher(env) as dispatcher:
            while not env.dones["__all__"]:
                env.step(dispatcher.act())

    It searches on threads of its own between calls, until it is closed. Any thread may call it, and calls take turns.
    docs/api.md describes the keywords.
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
        background: float | None = None,
        start_from: Sequence[Sequence[Any]] | None = None,
    ) -> None:
        self._construct(locals())

    def _set_up(self, options: Options, env: Env, start_from: Sequence[Sequence[Any]] | None) -> None:
        self._started = time.perf_counter()
        self._options = options
        self._call_lock = ProcessLock()
        self._closed = False
        self._now = -1
        timetable = [] if start_from is None else parse_timetable(start_from)
        if start_from is not None:
            check_belongs(timetable, env)
        self._take_over(env, timetable, self._options, self._started)
        if start_from is not None and not self._can_amend:
            self.close()
            raise PlannerError("start_from needs execution='mcp', and trains that can halt at once")
        self._warn_of_idle_options()
        warn_if_none_can_arrive(self._simulator)

    def _warn_of_idle_options(self) -> None:
        options = self._options
        if (options.solver == "cbs" or options.group_size > 1) and not self._simulator.problem.objective.flow_time:
            warnings.warn("solver='cbs' and group_size are for flow time; they have no effect here", stacklevel=5)

    def _take_over(
        self, env: Env, timetable: Timetable, options: Options, started: float, rails: Grid | None = None
    ) -> None:
        simulator = adapt(env, rails, ([waypoint[:2] for waypoint in route] for route in timetable))
        can_amend = options.execution == "mcp" and simulator.problem.brakes is None
        pacing = Pacing(simulator.problem, options, started)
        engine = Engine(simulator.problem, pacing.settings())
        if can_amend:
            engine.start_from(as_routes(timetable, simulator))
            if simulator.closed_nodes:
                engine.set_closures(simulator.closed_nodes)
        # Nothing is replaced until nothing can be refused.
        self._simulator, self._engine, self._pacing, self._can_amend = simulator, engine, pacing, can_amend
        self._options, self._started, self._trains, self._given = options, started, simulator.env.agents, timetable
        #: The step, the states and the wishes that `_actions` answers.
        self._question: tuple[Any, ...] | None = None
        self._actions: list[int] = []
        if self._closed:  # By another thread, meanwhile.
            engine.close()

    def act(self, prefer: Mapping[Any, Any] | None = None) -> dict[int, int]:
        """The action of every train for the env's next step. Asking the same twice gives the same answer.

        `prefer` has actions by handle. Each is granted unless some train could then never arrive.
        """
        with self._call_lock.here():
            return self._decide(prefer)

    def _decide(self, prefer: Mapping[Any, Any] | None) -> dict[int, int]:
        if self._closed:
            raise PlannerError("this dispatcher is closed")
        now = self._simulator.now
        if self._now > 0 and (self._simulator.was_reset() or (now == 0 and self._simulator.env.agents is self._trains)):
            raise PlannerError("the env was reset: each episode needs a new Dispatcher")
        wishes = checked_wishes(prefer, len(self._simulator.env.agents))
        if self._engine.is_inherited:
            self._actions = []
            self._plan_anew()
        change, followed = self._simulator.follow()
        if change:
            self._take_in(change, followed)
        elif now < self._now and not self._can_amend:
            self._plan_anew()
        else:
            self._simulator = followed
        states = self._simulator.states()
        if (question := (now, states, wishes)) != self._question:
            self._question = None  # If this call is interrupted, the core has left the last answer behind.
            with self._pacing.step(now) as repair_seconds:
                self._actions = self._engine.step(now, states, repair_seconds, wishes, self._simulator.paces())
            self._now, self._question, self._trains = now, question, self._simulator.env.agents
        return dict(enumerate(self._actions))

    def _take_in(self, change: Change, simulator: Adapter) -> None:
        """If the core refuses the change, all stays as it was, and the next call meets it again."""
        if Change.NETWORK in change or not self._can_amend or simulator.problem.brakes or self._now < 0:
            return self._plan_anew()
        if Change.PROBLEM in change:
            self._engine.amend(simulator.problem)
            self._pacing.rules = simulator.problem.rules
        if Change.CLOSURES in change:
            self._engine.set_closures(simulator.closed_nodes)
        self._simulator, self._question = simulator, None

    def _plan_anew(self) -> None:
        """With a new engine, which starts from the old one's timetable where it can."""
        simulator, engine, options, started = self._simulator, self._engine, self._options, time.perf_counter()
        keeps = self._can_amend and not simulator.was_reset()
        timetable = (self.timetable() if self._actions else self._given) if keeps else []
        if self._now > 0:
            if not keeps:
                log.warning("the env has changed after step %d; planning anew", simulator.now)
            # A later start has only the time of an ordinary step.
            options = replace(options, first_step_limit=options.step_limit)
        if options.time_limit is not None:
            options = replace(options, time_limit=max(options.time_limit - (started - self._started), 0))
        self._take_over(simulator.env, timetable, options, started, simulator.rails if keeps else None)
        engine.close()

    def forecast(self) -> list[Forecast]:
        """For each train, its arrival and penalties if nothing else breaks down. Needs an act() first."""
        with self._call_lock.here():
            return self._engine.forecast()

    def timetable(self) -> list[list[Waypoint]]:
        """Each train's route, past and planned. Empty for one that stays at home."""
        with self._call_lock.here():
            return as_timetable(self._engine.timetable(), self._simulator)

    def statistics(self) -> dict[str, float]:
        """Counts and times of the search so far."""
        with self._call_lock.here():
            return self._engine.statistics()

    def close(self) -> None:
        """Stops the search and frees its memory. Closing twice is harmless."""
        self._closed = True
        self._engine.close()  # This ends another thread's long search, so that the lock is soon free.
        with self._call_lock.here():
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
