"""Flatland 4's reward classes."""

import warnings
from typing import Any

from planner.engine.problem import Objective
from planner.errors import PlannerError
from planner.simulator.versions import installed_version

#: The stock classes whose reward is one number.
REWARD_NAMES = ("DefaultRewards", "ECML2026Rewards", "DelayRewards")

_warned: set[type] = set()


def make_rewards(name: str) -> Any:
    from flatland.envs import rewards

    known = [known for known in REWARD_NAMES if hasattr(rewards, known)]
    if name not in known:
        raise PlannerError(f"unknown rewards {name!r}; choose from {', '.join(known)}")
    return getattr(rewards, name)()


def _scores_like_stock(given: Any) -> bool:
    """True for the stock classes, and for subclasses that change only their weights."""
    from flatland.envs import rewards

    stock = (rewards.DefaultRewards, rewards.BaseDefaultRewards, rewards.BasicMultiObjectiveRewards)
    methods = ("step_reward", "end_of_episode_reward", "_agent_done_or_max_episode_steps_reward")
    return any(
        all(getattr(type(given), method, None) is getattr(known, method, None) for method in methods) for known in stock
    )


def read_objective(rewards: Any, horizon: int) -> Objective:
    if not _scores_like_stock(rewards):
        if type(rewards) not in _warned:
            _warned.add(type(rewards))
            warnings.warn(f"unknown reward class {type(rewards).__name__}: minimising lateness", stacklevel=2)
        return Objective(
            cancellation_factor=1, cancellation_buffer=horizon, stop_missed=1, stop_late=0.2, stop_early=0.5
        )
    return Objective(
        every_halt_collides=installed_version().startswith("4.2."),
        cancellation_factor=rewards.cancellation_factor,
        cancellation_buffer=rewards.cancellation_time_buffer,
        unreached_minimum=rewards.target_not_reached_minimum_penalty,
        stop_missed=rewards.intermediate_not_served_penalty,
        stop_late=rewards.intermediate_late_arrival_penalty_factor,
        stop_early=rewards.intermediate_early_departure_penalty_factor,
        collision=rewards.collision_factor,
    )
