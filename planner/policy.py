"""The dispatcher as a Flatland 4 Policy, for use with FullEnvObservation."""

import logging
import warnings
import weakref
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, InitVar, asdict, dataclass
from typing import Any

from planner.budget.limits import number_from_environment
from planner.dispatching.options import Keywords, Options
from planner.dispatching.routes import Timetable, check_belongs, parse_timetable
from planner.dispatching.wishes import checked_handle, checked_wishes
from planner.episodes.fallback import GuardedDispatcher
from planner.errors import PlannerError
from planner.simulator import adapt
from planner.simulator.adapter import Env
from planner.simulator.versions import has, installed_version
from planner.simulator.wrappers import unwrapped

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
    """One env's episode. It does not keep the env alive."""

    def __init__(self, env: Env, start_from: Timetable | None, options: Mapping[str, Any]) -> None:
        self.env = weakref.ref(env)
        self.dispatcher = GuardedDispatcher(weakref.proxy(env), start_from=start_from, **options)
        self._resets, self._step = env.num_resets, env._elapsed_steps
        self._wishes: dict[int, int] = {}
        self._actions: dict[int, int] = {}
        self._answered: set[int] = set()

    def goes_on_in(self, env: Env) -> bool:
        was_reset = env.num_resets != self._resets or env._elapsed_steps == 0 < self._step
        return env is self.env() and not was_reset

    def is_over(self) -> bool:
        return (env := self.env()) is None or bool(env.dones["__all__"])

    def actions(self, now: int, trains: Sequence[int], wishes: dict[int, int]) -> dict[int, int]:
        """Trains that are asked for in turn share one decision, which lasts until one is asked for again."""
        is_new = (now, wishes) != (self._step, self._wishes) or not self._answered.isdisjoint(trains)
        if is_new or max(trains) >= len(self._actions):
            self._actions = self.dispatcher.act(wishes)
            self._step, self._wishes, self._answered = now, wishes, set()
        self._answered.update(trains)
        return self._actions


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


@dataclass(eq=False, repr=False)
class Policy(Keywords, RailEnvPolicy):
    """Keeps a plan for each env that it is given, notices new episodes, and can take over one that is under way.

    `time_limit` is the number of seconds that a scenario may take, simulation included; spare time
    goes into search. It defaults to PLANNER_TIME_LIMIT. Other keywords are Dispatcher's; `start_from` is for
    the first episode. A copy starts from the timetable of the env that this one saw last.
    """

    time_limit: float | None = None
    _: KW_ONLY
    start_from: InitVar[Sequence[Sequence[Any]] | None] = None

    def __post_init__(self, start_from: Sequence[Sequence[Any]] | None) -> None:
        RailEnvPolicy.__init__(self)
        if self.time_limit is None:
            self.time_limit = number_from_environment("PLANNER_TIME_LIMIT")
        checked = Options.of(self)
        checked.thread_count()  # A bad variable is an error, not a lost episode.
        self._options = asdict(checked)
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

    def _episode_of(self, env: Env) -> _Episode:
        episode = self._episodes.pop(id(env), None)
        if episode is None or not episode.goes_on_in(env):
            if episode is not None:
                episode.dispatcher.close()
            self._make_room()
            adapt(env)  # An env that we cannot play is an error, not a lost episode.
            episode = _Episode(env, self._first_timetable(env), self._options)
        self._episodes[id(env)] = episode
        return episode

    def _make_room(self) -> None:
        for key, episode in list(self._episodes.items()):
            if episode.is_over():
                self._episodes.pop(key).dispatcher.close()
            else:
                episode.dispatcher.pause()  # It may have been given up.
        if len(self._episodes) >= _MOST_EPISODES:
            log.warning("over %d envs are under way, so the oldest loses its plan; use more Policies", _MOST_EPISODES)
            self._episodes.pop(next(iter(self._episodes))).dispatcher.close()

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
        last = next(reversed(self._episodes.values()), None)
        running = {"_start_from": last.dispatcher.timetable(), "_is_copy": True} if last else {}
        return vars(self) | running | {"_episodes": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _episodes={})  # Those pickled by 1.2.0 have none.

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
        while self._episodes:
            self._episodes.popitem()[1].dispatcher.close()
