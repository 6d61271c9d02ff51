"""Env in, actions out: the public API."""

import logging
import textwrap
import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import TracebackType
from typing import Any, NoReturn, Self

from planner.adapters import adapt
from planner.adapters.adapter import Adapter, Change, Env
from planner.adapters.closures import Grid
from planner.adapters.feasibility import warn_if_none_can_arrive
from planner.advice import explaining
from planner.advice.alternatives import Offer, find_offers, fork_of
from planner.advice.futures import Sampler, as_risk, as_what_if
from planner.answers import Alternative, Explanation, Risk, WhatIf
from planner.arguments.cells import parse_closures
from planner.arguments.instructions import Instructions
from planner.arguments.options import Options
from planner.arguments.questions import MOST_ALTERNATIVES, MOST_SAMPLES, checked_holds, checked_number
from planner.arguments.routes import Timetable, as_routes, as_timetable, check_belongs, in_waypoints, parse_timetable
from planner.arguments.subclassing import Subclassable
from planner.arguments.wishes import checked_handle, checked_handles, checked_wishes
from planner.budget.pacing import Pacing
from planner.engine.engine import Engine
from planner.engine.problem import STATE_LAYOUT
from planner.errors import EngineError, PlannerError
from planner.plan import Closure, Forecast, Waypoint
from planner.system.cores import available_cores
from planner.system.locking import ProcessLock

log = logging.getLogger(__name__)


def _adapter(env: Env, timetable: Timetable, rails: Grid | None = None) -> Adapter:
    return adapt(env, rails, ([waypoint[:2] for waypoint in route] for route in timetable))


def _can_amend(options: Options, simulator: Adapter) -> bool:
    """Whether the trains follow a timetable that can be changed while they run."""
    return options.execution == "mcp" and simulator.problem.brakes is None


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
        ordering: str | Sequence[int] = "auto",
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
        closures: Sequence[Closure] | None = None,
        priorities: Mapping[Any, float] | None = None,
        locked: Sequence[int] | None = None,
    ) -> None:
        self._construct(locals())

    def _set_up(self, keywords: Mapping[str, Any], env: Env, start_from: Sequence[Sequence[Any]] | None) -> None:
        started, options, instructions = time.perf_counter(), Options.of(keywords), Instructions.of(keywords)
        self._call_lock = ProcessLock()
        self._closed = False
        self._now = -1
        self._caught: dict[int, int] = {}
        timetable = []
        if start_from is not None:
            check_belongs(given := parse_timetable(start_from), env)
            timetable = in_waypoints(given, env)
        elif instructions.locked:
            raise PlannerError("locked needs start_from, which has the routes to keep")
        simulator = _adapter(env, timetable)
        if start_from is not None and not _can_amend(options, simulator):
            raise PlannerError("start_from needs execution='mcp', and trains that can halt at once")
        self._instructions = instructions.taken_up_by(simulator)
        self._take_over(simulator, timetable, options, started)
        self._warn_of_idle_options()
        warn_if_none_can_arrive(simulator)
        if instructions.locked:
            self._decide({})  # A lock that cannot be kept is an error here, not in the first step.

    def _warn_of_idle_options(self) -> None:
        options = self._options
        if (options.solver == "cbs" or options.group_size > 1) and not self._simulator.problem.objective.flow_time:
            warnings.warn("solver='cbs' and group_size are for flow time; they have no effect here", stacklevel=5)

    def _take_over(self, simulator: Adapter, timetable: Timetable, options: Options, started: float) -> None:
        pacing = Pacing(simulator.problem, options, started)
        engine = Engine(simulator.problem, pacing.settings())
        if self._instructions.keywords():
            engine.instruct(self._instructions.for_core(simulator))
        if can_amend := _can_amend(options, simulator):
            engine.start_from(as_routes(timetable, simulator))
        if simulator.closed_nodes:
            engine.set_torn_up(simulator.closed_nodes)
        # Nothing is replaced until nothing can be refused.
        self._simulator, self._engine, self._pacing, self._can_amend = simulator, engine, pacing, can_amend
        self._options, self._started, self._trains, self._given = options, started, simulator.env.agents, timetable
        self._forget_answers()
        self._actions: list[int] = []
        if self._closed:  # By another thread, meanwhile.
            engine.close()

    def _forget_answers(self) -> None:
        #: The step, the states and the wishes that `_actions` answers.
        self._question: tuple[Any, ...] | None = None
        #: The alternatives that can be adopted, by the env's step when they were asked for.
        self._offers: dict[int, list[Offer]] = {}

    def act(self, prefer: Mapping[Any, Any] | None = None) -> dict[int, int]:
        """The action of every train for the env's next step. Asking the same twice gives the same answer.

        `prefer` has actions by handle. Each is granted unless some train could then never arrive.
        """
        with self._call_lock.here():
            return self._decide(prefer)

    def _decide(self, prefer: Mapping[Any, Any] | None) -> dict[int, int]:
        entered = time.perf_counter()
        self._check_usable()
        now, wishes = self._simulator.now, checked_wishes(prefer, len(self._simulator.env.agents))
        self._follow_env()
        states = self._simulator.states()
        if (question := (now, states, wishes)) != self._question:
            self._forget_answers()  # If this call is interrupted, the core has left the last answer behind.
            is_first, paces = not self._actions, self._simulator.paces()
            # A first step's limit counts from the engine's start.
            spent = 0 if is_first or self._options.deterministic else time.perf_counter() - entered
            with self._pacing.step(now) as repair_seconds:
                self._actions = self._engine.step(now, states, repair_seconds, wishes, paces, spent)
            self._now, self._question, self._trains = now, question, self._simulator.env.agents
            if is_first or self._instructions.closures:
                self._report(is_first)
        return dict(enumerate(self._actions))

    def _check_usable(self) -> None:
        if self._closed:
            raise PlannerError("this dispatcher is closed")
        simulator = self._simulator
        if self._now > 0 and (simulator.was_reset() or (simulator.now == 0 and simulator.env.agents is self._trains)):
            raise PlannerError("the env was reset: each episode needs a new Dispatcher")
        if self._engine.is_inherited:
            self._actions = []
            self._plan_anew()

    def _report(self, is_first: bool = False) -> list[int]:
        """Logs what is new, and returns the trains that are caught in a closure."""
        caught, dropped = self._engine.notes()
        if is_first and (dropped := [train for train in dropped if any(self._given[train : train + 1])]):
            log.warning(
                "start_from: the routes of %d train(s) do not fit, and are planned anew: %s; planner.check says why",
                *(len(dropped), textwrap.shorten(", ".join(map(str, dropped)), 200, placeholder=" ...")),
            )
        for train in sorted(caught.keys() - self._caught.keys()):
            cell = self._simulator.network.places()[caught[train]][0]
            log.warning("train %d cannot be out of cell %s in time for its closure", train, cell)
        self._caught = caught
        return sorted(caught)

    def _follow_env(self) -> None:
        """If the core refuses a change, all stays as it was, and the next call meets it again."""
        change, simulator = self._simulator.follow()
        if not change and (self._can_amend or simulator.now >= self._now):
            self._simulator = simulator
        elif not change or Change.NETWORK in change or self._now < 0:
            self._plan_anew()
        elif self._can_amend and _can_amend(self._options, simulator):
            self._amend(change, simulator)
        elif self._can_amend or all(STATE_LAYOUT.unpack(state)[0] < 0 for state in simulator.states()):
            self._plan_anew()
        else:
            try:  # Trains under way are safest on the ways that they have.
                self._amend(change, simulator)
            except EngineError:
                self._plan_anew()

    def _amend(self, change: Change, simulator: Adapter) -> None:
        if Change.PROBLEM in change:
            self._engine.amend(simulator.problem)
            self._pacing.rules = simulator.problem.rules
        if Change.CLOSURES in change:
            self._engine.set_torn_up(simulator.closed_nodes)
        if self._instructions.closures and simulator.network is not self._simulator.network:
            self._engine.instruct(self._instructions.for_core(simulator))
        self._simulator = simulator
        self._forget_answers()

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
        self._take_over(
            _adapter(simulator.env, timetable, simulator.rails if keeps else None), timetable, options, started
        )
        engine.close()

    def announce(self, closure: Closure) -> list[int]:
        """Keeps trains out of the closure. Returns those that cannot get out of any closure in time."""
        with self._call_lock.here():
            self._check_usable()
            self._instruct(self._instructions.with_closure(closure, self._simulator))
            return self._report()

    def withdraw(self, closure: Closure) -> None:
        """Opens a closure that was announced, or given to the constructor."""
        with self._call_lock.here():
            self._check_usable()
            self._instruct(self._instructions.without_closure(closure))

    def prioritize(self, priorities: Mapping[Any, float]) -> None:
        """Sets the factors on these trains' costs. The others keep theirs."""
        with self._call_lock.here():
            self._check_usable()
            self._instruct(self._instructions.with_priorities(priorities, len(self._simulator.problem.trains)))

    def _instruct(self, instructions: Instructions) -> None:
        self._forget_answers()
        self._engine.instruct(instructions.for_core(self._simulator))
        self._instructions = instructions

    def replan(self, handles: Iterable[Any]) -> float:
        """Routes these trains again in this order, unless that is worse. Returns the change of cost: 0 or less."""
        with self._call_lock.here():
            self._check_usable()
            trains = checked_handles(handles, len(self._simulator.problem.trains), "replan")
            if not self._actions:
                self._decide({})
            self._forget_answers()
            return self._engine.replan(trains)

    def forecast(self) -> list[Forecast]:
        """For each train, its arrival and penalties if nothing else breaks down. Needs an act() first."""
        with self._call_lock.here():
            return self._engine.forecast()

    def timetable(self) -> list[list[Waypoint]]:
        """Each train's route, past and planned. Empty for one that stays at home."""
        with self._call_lock.here():
            return as_timetable(self._engine.timetable(), self._simulator)

    def explain(self, handle: int) -> Explanation:
        """Why the train stands or stays at home, in the step of the last act()."""
        with self._call_lock.here():
            train = checked_handle(handle, len(self._simulator.problem.trains), "explain")
            return explaining.explain(self._engine, self._simulator, train)

    def risk(self, samples: int = 100, seed: int = 0) -> Risk:
        """How the trains fare in so many futures, with breakdowns that are drawn from `seed`."""
        with self._call_lock.here():
            sampler, fork = self._sampler(samples, seed), self._engine.fork()
        return as_risk(*sampler.futures([fork]))

    def what_if(
        self,
        closures: Sequence[Closure] | None = None,
        priorities: Mapping[Any, float] | None = None,
        holds: Mapping[Any, int] | None = None,
        samples: int = 100,
        seed: int = 0,
    ) -> WhatIf:
        """What further closures, other priorities, or holding trains for some steps would change. The plan stays."""
        with self._call_lock.here():
            sampler, simulator = self._sampler(samples, seed), self._simulator
            trains = len(simulator.problem.trains)
            instructions = self._instructions.with_priorities({} if priorities is None else priorities, trains)
            for closure in parse_closures(closures):
                instructions = instructions.with_closure(closure, simulator)
            held = checked_holds({} if holds is None else holds, trains)
            told, before, after = instructions.for_core(simulator), self._engine.fork(), self._engine.fork()
        after.instruct(told)
        for train, steps in held.items():
            after.hold(train, steps)
        return as_what_if(*sampler.futures([before, after]))

    def alternatives(self, count: int = 3, samples: int = 10, seed: int = 0) -> list[Alternative]:
        """Up to so many sound plans that each differ from the running one in a decision, best first."""
        with self._call_lock.here():
            sampler, wanted = self._sampler(samples, seed), checked_number(count, 0, MOST_ALTERNATIVES, "count")
            offers = find_offers(self._engine.fork(), self._simulator, wanted)
            known = self._offers.setdefault(self._simulator.now, [])
            known += [offer for offer in offers if all(offer.timetable != other.timetable for other in known)]
        futures = sampler.futures([offer.fork for offer in offers])
        return [offer.with_risk(as_risk(own)) for offer, own in zip(offers, futures, strict=True)]

    def adopt(self, alternative: Alternative) -> None:
        """Plays one of this step's alternatives. The search does not undo its decision."""
        with self._call_lock.here():
            self._check_usable()
            fork = fork_of(alternative, self._offers.get(self._simulator.now, []))
            self._forget_answers()
            self._engine.adopt(fork)

    def _sampler(self, samples: int, seed: int) -> Sampler:
        samples = checked_number(samples, 1, MOST_SAMPLES, "samples")
        seed = checked_number(seed, -(2**63), 2**64, "seed")
        # Futures do not depend on the threads that play them, so a deterministic dispatcher may use all cores too.
        return Sampler(self._simulator, samples, seed, self._options.threads or available_cores(), lambda: self._closed)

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
