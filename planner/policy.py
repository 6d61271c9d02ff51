"""The dispatcher as a Flatland 4 Policy, for use with FullEnvObservation."""

import inspect
import logging
import warnings
import weakref
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from planner.adapters import adapt
from planner.adapters.adapter import Env
from planner.adapters.versions import has, installed_version
from planner.adapters.wrappers import unwrapped
from planner.arguments.instructions import Instructions
from planner.arguments.options import Options
from planner.arguments.routes import GivenTimetable, Timetable, check_belongs, parse_timetable
from planner.arguments.subclassing import Subclassable
from planner.arguments.wishes import checked_handle, checked_wishes
from planner.budget.limits import number_from_environment
from planner.dispatcher import Dispatcher
from planner.episodes.fallback import GuardedDispatcher
from planner.errors import PlannerError
from planner.plan import Closure
from planner.system.locking import ProcessLock

if not has("RailEnvPolicy"):
    raise PlannerError(
        f"flatland-rl {installed_version()} has no RailEnvPolicy; use planner.Dispatcher, or 4.2.1 or later"
    )

from flatland.envs.rail_env_action import RailEnvActions
from flatland.envs.rail_env_policy import RailEnvPolicy

#: Each has a plan in memory. Callers who keep a copy of the env for every step must not exhaust it.
_MOST_EPISODES = 256

log = logging.getLogger(__name__)


class _Episode:
    """One env's episode. It does not keep the env alive. Calls to it take turns."""

    def __init__(self, env: Env, start_from: GivenTimetable | None, options: Mapping[str, Any]) -> None:
        self.env = weakref.ref(env)
        self._lock = ProcessLock()
        self._dispatcher = GuardedDispatcher(weakref.proxy(env), start_from=start_from, **options)
        self._resets, self._step = env.num_resets, env._elapsed_steps
        self._wishes: dict[int, int] = {}
        self._actions: dict[int, int] = {}
        self._answered: set[int] = set()
        self._is_deciding = False

    def goes_on_in(self, env: Env) -> bool:
        was_reset = env.num_resets != self._resets or env._elapsed_steps == 0 < self._step
        return env is self.env() and not was_reset

    def is_over(self) -> bool:
        return (env := self.env()) is None or bool(env.dones["__all__"])

    def actions(self, now: int, trains: Sequence[int], wishes: dict[int, int]) -> dict[int, int]:
        """Trains that are asked for in turn share one decision, which lasts until one is asked for again."""
        with self._lock.here():
            is_new = (now, wishes) != (self._step, self._wishes) or not self._answered.isdisjoint(trains)
            if is_new or max(trains) >= len(self._actions):
                try:
                    self._is_deciding = True
                    self._actions = self._dispatcher.act(wishes)
                finally:
                    self._is_deciding = False
                self._step, self._wishes, self._answered = now, wishes, set()
            self._answered.update(trains)
            return self._actions

    def dispatcher(self) -> Dispatcher:
        with self._lock.here():
            return self._dispatcher.dispatcher()

    def handover(self) -> tuple[Timetable | None, Instructions]:
        """What another dispatcher needs to go on."""
        with self._lock.here():
            return self._dispatcher.timetable(), self._dispatcher.instructions()

    def pause_if_idle(self) -> None:
        """Its env may have been given up. That is not so while another thread is deciding for it."""
        if not self._is_deciding:
            with self._lock.here():
                self._dispatcher.pause()

    def close(self) -> None:
        with self._lock.here():
            self._dispatcher.close()


def _env_in(observations: Any) -> Env:
    if isinstance(observations, Mapping):
        observations = observations.values()
    given = observations if isinstance(observations, Iterable) else [observations]
    env = unwrapped(next((observation for observation in given if observation is not None), None))
    if not hasattr(env, "_elapsed_steps"):
        raise PlannerError(
            "this policy needs the RailEnv itself as each train's observation; "
            "use the observation builder flatland.envs.observations.FullEnvObservation"
        )
    return env


def _needs_arguments(constructor: Any) -> bool:
    parameters = inspect.signature(constructor).parameters.values()
    return any(p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in parameters)


class Policy(Subclassable, RailEnvPolicy):
    """Keeps a plan for each env that it is given, notices new episodes, and can take over one that is under way.

    `time_limit` is the number of seconds that a scenario may take, simulation included; spare time
    goes into search. It defaults to PLANNER_TIME_LIMIT. Other keywords are Dispatcher's; `start_from` and
    `locked` are for the first episode. A copy goes on with the env that this one saw last. Threads may share it.
    """

    def __init__(
        self,
        time_limit: float | None = None,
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
        if not _needs_arguments(super().__init__):  # Otherwise the subclass calls its other base itself.
            super().__init__()
        if time_limit is None:
            time_limit = number_from_environment("PLANNER_TIME_LIMIT")
        self._construct(locals())

    def _set_up(self, keywords: Mapping[str, Any], start_from: Sequence[Sequence[Any]] | None) -> None:
        options, instructions = Options.of(keywords), Instructions.of(keywords)
        if instructions.locked and start_from is None:
            raise PlannerError("locked needs start_from, which has the routes to keep")
        if options.time_limit is None:  # A dataclass has a constructor of its own.
            options = replace(options, time_limit=number_from_environment("PLANNER_TIME_LIMIT"))
        options.thread_count()  # A bad variable is an error, not a lost episode.
        self._options = asdict(options)
        #: For every episode, and for one that goes on from `_start_from`.
        self._standing_instructions, self._first_instructions = replace(instructions, locked=()), instructions
        self._episodes_lock = ProcessLock()
        self._start_from = None if start_from is None else parse_timetable(start_from)
        self._is_copy = False
        #: By the env's id, the one used last at the end.
        self._episodes: dict[int, _Episode] = {}

    def act_many(
        self,
        handles: Iterable[Any],
        observations: Any,
        prefer: Mapping[Any, Any] | None = None,
        **kwargs: Any,
    ) -> dict[Any, Any]:
        """The actions of one env's trains, under the names that they have in `handles`."""
        if not (names := list(handles.tolist() if hasattr(handles, "tolist") else handles)):
            return {}
        env = _env_in(observations)
        trains = [checked_handle(name, len(env.agents), "handles") for name in names]
        if len(set(trains)) < len(trains) and len(set(map(id, observations))) > 1:
            raise PlannerError("handles names a train twice, as if for several envs; call act_many once for each env")
        wishes = checked_wishes(prefer, len(env.agents))
        actions = self._episode_of(env).actions(env._elapsed_steps, trains, wishes)
        return {name: RailEnvActions.from_value(actions[train]) for name, train in zip(names, trains, strict=True)}

    def dispatcher(self, env: Env) -> Dispatcher:
        """The Dispatcher of that env's episode, to ask or instruct. After a failure another one takes its place."""
        return self._episode_of(_env_in([env])).dispatcher()

    def _episode_of(self, env: Env) -> _Episode:
        with self._episodes_lock.here():
            episode = self._episodes.pop(id(env), None)
            if episode is not None and episode.goes_on_in(env):
                return self._episodes.setdefault(id(env), episode)
            adapt(env)  # An env that we cannot play is an error, not a lost episode.
            timetable = self._first_timetable(env)
            told = (self._standing_instructions if timetable is None else self._first_instructions).keywords()
            new = _Episode(env, timetable, self._options | told)
            if told:
                new.dispatcher()  # Nor are bad instructions a lost episode.
            self._start_from = None
            ended, others = [*filter(None, [episode]), *self._make_room()], list(self._episodes.values())
            self._episodes[id(env)] = new
        # These may have to wait for a search, and other envs must not wait with them.
        for episode in ended:
            episode.close()
        for episode in others:
            episode.pause_if_idle()
        return new

    def _make_room(self) -> list[_Episode]:
        """Returns the episodes that it has taken out."""
        ended = [self._episodes.pop(key) for key, episode in list(self._episodes.items()) if episode.is_over()]
        if len(self._episodes) >= _MOST_EPISODES:
            log.warning("over %d envs are under way, so the oldest loses its plan; use more Policies", _MOST_EPISODES)
            ended.append(self._episodes.pop(next(iter(self._episodes))))
        return ended

    def _first_timetable(self, env: Env) -> GivenTimetable | None:
        timetable = self._start_from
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
        with self._episodes_lock.here():
            last = next(reversed(self._episodes.values()), None)
        running = {}
        if last:
            timetable, instructions = last.handover()
            running = {"_start_from": timetable, "_first_instructions": instructions, "_is_copy": True}
        return vars(self) | running | {"_episodes": {}, "_episodes_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Earlier releases pickled no instructions.
        self._standing_instructions = self._first_instructions = Instructions()
        self.__dict__.update(state, _episodes={}, _episodes_lock=ProcessLock())

    def act(self, observation: Any, **kwargs: Any) -> Any:
        """One train's action; the observation does not say whose, so pass `handle`."""
        if "handle" not in kwargs:
            raise PlannerError("this policy plans all trains together: call act_many, or pass handle=")
        if kwargs.get("prefer"):
            warnings.warn("act ignores prefer, since wishes are weighed together; pass them to act_many", stacklevel=2)
        (action,) = self.act_many([kwargs["handle"]], [observation]).values()
        return action

    def close(self) -> None:
        """Stops the search for all episodes."""
        with self._episodes_lock.here():
            episodes, self._episodes = self._episodes, {}
        for episode in episodes.values():
            episode.close()
