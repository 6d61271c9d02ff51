"""Drives an episode with any Flatland 4 policy, as the stock trajectory runner does."""

from dataclasses import dataclass
from typing import Any

from planner.adapters.adapter import Env
from planner.adapters.versions import has, installed_version
from planner.episodes.loop import Actions
from planner.errors import PlannerError
from planner.system.importing import build, import_class

DEFAULT_OBSERVATION = "flatland.envs.observations.FullEnvObservation"


@dataclass(frozen=True)
class PolicyNames:
    """The dotted names of a policy and of its observation builder: classes, or functions that make one."""

    policy: str
    obs_builder: str = DEFAULT_OBSERVATION

    def check(self) -> None:
        """Fails now, rather than once for each episode."""
        if not has("policies"):
            raise PlannerError(f"--policy needs flatland-rl 4; {installed_version()} has no Policy interface")
        policy = _class_or_product(self.policy)
        if not (hasattr(policy, "act_many") or hasattr(policy, "act")):
            raise PlannerError(f"{self.policy} is no policy: it has neither act_many nor act")
        if not hasattr(_class_or_product(self.obs_builder), "get_many"):
            raise PlannerError(f"{self.obs_builder} is no observation builder: it has no get_many")


def _build(name: str) -> Any:
    from flatland.envs.observations import TreeObsForRailEnv
    from flatland.envs.predictions import ShortestPathPredictorForRailEnv

    kind = import_class(name)
    if kind is TreeObsForRailEnv:  # It has no defaults; these are the stock runner's.
        return kind(max_depth=3, predictor=ShortestPathPredictorForRailEnv(max_depth=50))
    return build(name)


def _class_or_product(name: str) -> Any:
    named = import_class(name)
    return named if isinstance(named, type) else build(name)


class ForeignPolicy:
    """A fresh policy for one episode. The simulator makes the observations, so they count as its time."""

    def __init__(self, env: Env, names: PolicyNames) -> None:
        self._env = env
        self._policy = _build(names.policy)
        env.obs_builder = builder = _build(names.obs_builder)
        if hasattr(builder, "set_env"):
            builder.set_env(env)
            builder.reset()
        else:
            builder.reset(env)
        env._get_observations()

    def act(self) -> Actions:
        handles = self._env.get_agent_handles()
        observations = list(self._env.obs_dict.values())
        if hasattr(self._policy, "act_many"):
            given = self._policy.act_many(handles, observations=observations)
        else:
            given = {handle: self._policy.act(observations[handle]) for handle in handles}
        numbers = (int(getattr(action := given.get(handle, 0), "value", action)) for handle in handles)
        # The simulator takes what is no action for DO_NOTHING.
        return {handle: number if 0 <= number <= 4 else 0 for handle, number in enumerate(numbers)}

    def close(self) -> None:
        if hasattr(self._policy, "close"):
            self._policy.close()
