"""An episode's score."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

from planner.adapters import generation
from planner.adapters.adapter import Env
from planner.adapters.rewards import caps_penalties, counts_waypoints, full_scores


def normalised(totals: list[float], horizon: int) -> float:
    """As the installed simulator's evaluator does it: 1 is no loss. From 4.2.5 on, a train loses at most `horizon`."""
    capped = caps_penalties()
    return float(1 + sum(max(total, -horizon) if capped else total for total in totals) / len(totals) / horizon)


class Score:
    """Sums each train's rewards over an episode."""

    def __init__(self, env: Env) -> None:
        self._env = env
        self.totals = [0.0] * len(env.agents)

    def add(self, rewards: Mapping[int, Any]) -> None:
        """A reward is a number, penalties by item, or several objectives with the score first."""
        totals = self.totals
        for handle, reward in rewards.items():
            if isinstance(reward, dict):
                reward = sum(reward.values())
            totals[handle] += reward[0] if isinstance(reward, tuple) else reward

    def reward(self) -> float:
        if counts_waypoints(self._env):
            return fmean(kept / listed for kept, listed in zip(self.totals, full_scores(self._env), strict=True))
        return normalised(self.totals, self._env._max_episode_steps)

    def arrived(self) -> float:
        return float(sum(map(generation().has_arrived, self._env.agents)) / len(self.totals))
