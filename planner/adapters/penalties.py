"""What the simulator charges each train, by kind of penalty."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from planner.adapters.adapter import Agent, Env

#: Our names for Flatland's DefaultPenalties; they are those of a Forecast.
_KINDS = {
    "TARGET_LATE_ARRIVAL": "late",
    "CANCELLATION": "cancelled",
    "TARGET_NOT_REACHED": "unreached",
    "TARGET_NOT_REACHED_MINIMUM_PENALTY": "unreached",
    "INTERMEDIATE_NOT_SERVED": "stop_missed",
    "INTERMEDIATE_LATE_ARRIVAL": "stop_late",
    "INTERMEDIATE_EARLY_DEPARTURE": "stop_early",
    "COLLISION": "collision",
}
PENALTY_KINDS = ("flow_time", *dict.fromkeys(_KINDS.values()))


class Ledger:
    """Copies the itemised penalties as the env's reward object returns them, and changes none."""

    def __init__(self, env: Env) -> None:
        #: For each train, its (step, kind, points) in order of time.
        self.charges: list[list[tuple[int, str, float]]] = [[] for _ in env.agents]
        self._env = env
        rewards = getattr(env, "rewards", None)
        # The classes whose reward is one number sum those of an itemising one.
        source: Any = getattr(rewards, "_proxy", rewards)
        self.itemised = hasattr(source, "empty") and isinstance(source.empty(), dict) and self._covers(rewards, source)
        if self.itemised:
            source.step_reward = self._copying(source.step_reward)
            source.end_of_episode_reward = self._copying(source.end_of_episode_reward)

    @staticmethod
    def _covers(rewards: Any, source: Any) -> bool:
        """False for a user's class, which may charge more than the items."""
        methods = (rewards.step_reward, rewards.end_of_episode_reward)
        return rewards is source or all(method.__module__ == "flatland.envs.rewards" for method in methods)

    def _copying(self, method: Callable[..., dict[str, float]]) -> Callable[..., dict[str, float]]:
        def copying(agent: Agent, *arguments: Any, **keywords: Any) -> dict[str, float]:
            items = method(agent, *arguments, **keywords)
            for name, reward in items.items():
                if reward:
                    self.charges[agent.handle].append(
                        (self._env._elapsed_steps, _KINDS.get(name, name), -float(reward))
                    )
            return items

        return copying

    def by_train(self) -> list[dict[str, float]]:
        totals: list[dict[str, float]] = [defaultdict(float) for _ in self.charges]
        for total, charges in zip(totals, self.charges, strict=True):
            for _, kind, points in charges:
                total[kind] += points
        return totals
