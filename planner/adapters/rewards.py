"""The rewards of flatland-rl 3 and 4: their classes, and their weights."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.adapters.adapter import Env
from planner.adapters.versions import LATEST_TESTED, has, installed_version, is_flatland2
from planner.engine.problem import Objective, Problem
from planner.errors import PlannerError
from planner.system.advice import play_under
from planner.system.importing import build, import_class

_STOCK_MODULE = "flatland.envs.rewards"
_STOCK_NAMES = (
    *("DefaultRewards", "ECML2026Rewards", "DelayRewards", "PunctualityRewards"),
    *("BaseDefaultRewards", "BaseECML2026Rewards", "BasicMultiObjectiveRewards"),
)
#: Each weight's names, the latest first. A release that has none of them does not charge it.
_WEIGHTS = {
    "cancellation_factor": ("cancellation_factor",),
    "cancellation_buffer": ("cancellation_time_buffer",),
    "unreached_minimum": ("target_not_reached_minimum_penalty",),
    "stop_missed": ("intermediate_not_served_penalty",),
    "stop_late": ("intermediate_late_arrival_penalty_factor",),
    "stop_early": ("intermediate_early_departure_penalty_factor",),
    "collision": ("collision_factor", "crash_penalty_factor"),
}

_warned: set[type] = set()


def stock_name(name: str) -> str:
    """A name that came from a file. It must not be one that would import anything but Flatland's own."""
    if "." in (short := name.removeprefix(f"{_STOCK_MODULE}.")) or ":" in short:
        raise PlannerError(
            f"it names the rewards {name!r}, which are not Flatland's; if you trust them, pass --rewards"
        )
    return short


def name_of(rewards: Any) -> str:
    kind = type(rewards)
    return kind.__name__ if kind.__module__ == _STOCK_MODULE else f"{kind.__module__}.{kind.__name__}"


def default_name() -> str:
    """What scores where nothing else is chosen. Before 4.2.1 there is no choice, and no class to name."""
    return "DefaultRewards" if has("reward classes") else "built-in"


def scored_by(env: Env) -> str:
    return name_of(env.rewards) if has("reward classes") else default_name()


def make_rewards(name: str) -> Any:
    """From a stock class's name, or any class's dotted name. None where the env's own are the only ones."""
    name = name.removeprefix(f"{_STOCK_MODULE}.")
    if not has("reward classes"):
        if name in ("DefaultRewards", "Rewards", default_name()):
            return None
        raise PlannerError(
            f"flatland-rl {installed_version()} has only its default rewards, not {name}; {play_under(LATEST_TESTED)}"
        )
    if "." not in name:
        from flatland.envs import rewards

        known = [known for known in _STOCK_NAMES if hasattr(rewards, known)]
        if name not in known:
            raise PlannerError(
                f"flatland-rl {installed_version()} has no rewards {name!r}; choose from {', '.join(known)}"
            )
        name = f"{_STOCK_MODULE}.{name}"
    is_class = isinstance(kind := import_class(name), type)
    if (is_class and not hasattr(kind, "step_reward")) or not hasattr(made := build(name), "step_reward"):
        raise PlannerError(f"{name} is no reward class: it has no step_reward")
    return made


def _scores_like(given: Any, *names: str) -> bool:
    """True for those stock classes, and for subclasses that change only their weights."""
    from flatland.envs import rewards

    methods = ("step_reward", "end_of_episode_reward", "_agent_done_or_max_episode_steps_reward")
    return any(
        all(getattr(type(given), method, None) is getattr(getattr(rewards, name), method, None) for method in methods)
        for name in names
        if hasattr(rewards, name)
    )


def counts_waypoints(env: Env) -> bool:
    return has("reward classes") and _scores_like(env.rewards, "PunctualityRewards")


def full_scores(env: Env) -> list[int]:
    """For each train, the points that make a normalised reward of 1."""
    if counts_waypoints(env):
        return [len(agent.waypoints) for agent in env.agents]
    return [env._max_episode_steps] * len(env.agents)


def caps_penalties() -> bool:
    """Whether a train can lose no more than its whole share of the reward."""
    return has("a cap on a train's penalty") or is_flatland2()


def shares_lost(problem: Problem, penalties: NDArray[np.float64]) -> NDArray[np.float64]:
    """What each train's penalty, along the last axis, takes from a normalised reward of 1."""
    if problem.objective.punctuality:
        shares = penalties / [len(train.stops) + 2 for train in problem.trains]
    else:
        shares = np.minimum(penalties / problem.rules.horizon, 1 if caps_penalties() else np.inf)
    return shares / max(len(problem.trains), 1)


def is_weight(attribute: str) -> bool:
    return any(attribute in names for names in _WEIGHTS.values())


def weights_of(env: Env) -> dict[str, Any]:
    """The class that scores, and its weights by our names. Up to 4.0.4 the env itself scores."""
    scorer = getattr(env, "rewards", env)
    found = {
        ours: next((getattr(scorer, n) for n in names if hasattr(scorer, n)), 0) for ours, names in _WEIGHTS.items()
    }
    return found | {"class": type(scorer)}


def is_understood(env: Env) -> bool:
    """Whether the planner knows what the env's rewards charge."""
    stock = (
        ("DefaultRewards", "BaseDefaultRewards", "BasicMultiObjectiveRewards") if has("reward classes") else ["Rewards"]
    )
    return not has("a reward object") or counts_waypoints(env) or _scores_like(env.rewards, *stock)


def read_objective(env: Env, horizon: int) -> Objective:
    if counts_waypoints(env):
        return Objective(punctuality=True)
    weights = weights_of(env)
    kind = weights.pop("class")
    if not is_understood(env):
        if kind not in _warned:
            _warned.add(kind)
            warnings.warn(f"unknown reward class {kind.__name__}: minimising lateness", stacklevel=2)
        return Objective(
            cancellation_factor=1, cancellation_buffer=horizon, stop_missed=1, stop_late=0.2, stop_early=0.5
        )
    weights["stop_missed"] = abs(weights["stop_missed"])  # 4.0.5 keeps it as a reward
    weights = {name: float(weight) for name, weight in weights.items()}
    return Objective(every_halt_collides=has("a charge for every halt"), **weights)
