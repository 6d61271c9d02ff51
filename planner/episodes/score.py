"""An episode's score."""

from collections.abc import Mapping
from typing import Any

from planner.simulator import generation
from planner.simulator.adapter import Env


class Score:
    """Sums each train's rewards over an episode."""

    def __init__(self, env: Env) -> None:
        self._env = env
        self.totals = [0.0] * len(env.agents)

    def add(self, rewards: Mapping[int, Any]) -> None:
        totals = self.totals
        for handle, reward in rewards.items():
            totals[handle] += reward

    def reward(self) -> float:
        """Normalised as the competitions do: 1 is no loss, and a train loses at most the step limit."""
        horizon = self._env._max_episode_steps
        return float(1 + sum(max(total, -horizon) for total in self.totals) / len(self.totals) / horizon)

    def arrived(self) -> float:
        return float(sum(map(generation().has_arrived, self._env.agents)) / len(self.totals))
