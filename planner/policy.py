"""The dispatcher as a Flatland 4 Policy, for use with FullEnvObservation."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from planner.budget.limits import number_from_environment
from planner.dispatching.options import Options, effort_number
from planner.dispatching.routes import Timetable, check_belongs, parse_timetable
from planner.dispatching.wishes import checked_wishes
from planner.episodes.fallback import GuardedDispatcher
from planner.errors import PlannerError
from planner.simulator import adapt
from planner.simulator.adapter import Env
from planner.simulator.versions import has, installed_version

if not has("RailEnvPolicy"):
    raise PlannerError(
        f"flatland-rl {installed_version()} has no RailEnvPolicy; use planner.Dispatcher, or 4.2.1 or later"
    )

from flatland.envs.rail_env_action import RailEnvActions
from flatland.envs.rail_env_policy import RailEnvPolicy


class Policy(RailEnvPolicy):
    """Notices each new episode, and can take over one that is under way.

    `time_limit` is the number of seconds that a scenario may take, simulation included; spare time
    goes into search. It defaults to PLANNER_TIME_LIMIT. Other keywords are Dispatcher's; `start_from` is for
    the first episode. A copy starts from this one's timetable.
    """

    def __init__(
        self,
        time_limit: float | None = None,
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
        step_cost: float | None = None,
        bring_all_home: bool = False,
        solver: str = "lns",
        group_size: int = 1,
        start_from: Sequence[Sequence[Any]] | None = None,
    ) -> None:
        super().__init__()
        if time_limit is None:
            time_limit = number_from_environment("PLANNER_TIME_LIMIT")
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
            step_cost=step_cost,
            bring_all_home=bring_all_home,
            solver=solver,
            group_size=group_size,
        )
        checked.thread_count()  # A bad variable is an error, not a lost episode.
        self._options = asdict(checked)
        self._start_from = None if start_from is None else parse_timetable(start_from)
        self._is_copy = False
        self._env: Env = None
        self._resets = 0
        self._step = 0
        self._dispatcher: GuardedDispatcher | None = None

    def act_many(
        self,
        handles: Sequence[int],
        observations: Sequence[Any],
        prefer: Mapping[int, Any] | None = None,
        **kwargs: Any,
    ) -> dict[int, Any]:
        if not handles:
            return {}
        env = observations[0]
        if not hasattr(env, "agents"):
            raise PlannerError(
                "this policy needs the observation builder flatland.envs.observations.FullEnvObservation"
            )
        is_new = env is not self._env or env.num_resets != self._resets or env._elapsed_steps == 0 < self._step
        if is_new or self._dispatcher is None:
            self.close()
            adapt(env)  # An env that we cannot play is an error, not a lost episode.
            self._dispatcher = GuardedDispatcher(env, start_from=self._first_timetable(env), **self._options)
        self._env, self._resets, self._step = env, env.num_resets, env._elapsed_steps
        actions = self._dispatcher.act(checked_wishes(prefer, len(env.agents)))
        return {handle: RailEnvActions.from_value(actions[handle]) for handle in handles}

    def _first_timetable(self, env: Env) -> Timetable | None:
        timetable, self._start_from = self._start_from, None
        if timetable is None or (self._is_copy and env._elapsed_steps == 0):
            return None
        try:
            check_belongs(timetable, env)
        except PlannerError:
            if self._is_copy:  # It may well be used for another episode.
                return None
            raise
        return timetable

    def __getstate__(self) -> dict[str, Any]:
        running = {"_start_from": self._dispatcher.timetable(), "_is_copy": True} if self._dispatcher else {}
        return vars(self) | running | {"_dispatcher": None, "_env": None}

    def act(self, observation: Any, **kwargs: Any) -> Any:
        """One train's action; the observation does not say whose, so pass `handle`."""
        if "handle" not in kwargs:
            raise PlannerError("this policy plans all trains together: call act_many, or pass handle=")
        return self.act_many([kwargs["handle"]], [observation])[kwargs["handle"]]

    def close(self) -> None:
        """Stops the search for the current episode."""
        if self._dispatcher is not None:
            self._dispatcher.close()
        self._dispatcher = self._env = None
