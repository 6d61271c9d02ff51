"""Env in, actions out: the public API."""

import time
from types import TracebackType
from typing import Self

from planner.budget.pacing import Pacing
from planner.engine.engine import Engine
from planner.errors import PlannerError
from planner.options import Options, effort_number
from planner.plan import Forecast, Waypoint
from planner.simulator import generation
from planner.simulator.adapter import Env


class Dispatcher:
    """Drives the trains of one episode of a RailEnv, from its start or from any later step.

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
    ) -> None:
        started = time.perf_counter()
        checked = Options(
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
        )
        self._simulator = generation().EnvAdapter(env)
        self._pacing = Pacing(self._simulator.problem, checked, started)
        self._engine = Engine(self._simulator.problem, self._pacing.settings())
        self._now = -1
        self._actions: list[int] | None = None

    def act(self) -> dict[int, int]:
        """The action of every train for the env's next step. Asking twice gives the same answer."""
        now = self._simulator.now
        if now < self._now:
            raise PlannerError("the env was reset: each episode needs a new Dispatcher")
        if now > self._now or self._actions is None:
            with self._pacing.step(now) as repair_seconds:
                self._actions = self._engine.step(now, self._simulator.states(), repair_seconds)
            self._now = now
        return dict(enumerate(self._actions))

    def forecast(self) -> list[Forecast]:
        """For each train, its arrival and penalties if nothing else breaks down. Needs an act() first."""
        return self._engine.forecast()

    def timetable(self) -> list[list[Waypoint]]:
        """Each train's route from the first act() on, past and planned. Empty for one that stays at home."""
        configurations = list(self._simulator.network.index)
        routes: list[list[Waypoint]] = [[] for _ in self._simulator.problem.trains]
        for train, node, step, stop in self._engine.timetable():
            routes[train].append(Waypoint(*configurations[node], step, stop if stop >= 0 else None))
        return routes

    def statistics(self) -> dict[str, float]:
        """Counts and times of the search so far."""
        return self._engine.statistics()

    def close(self) -> None:
        """Stops the search and frees its memory. Closing twice is harmless."""
        self._actions = None
        self._engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close()
