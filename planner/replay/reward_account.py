"""Where an episode's reward went: what no planner could have avoided, and the rest by cause."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from planner.adapters.adapter import Adapter
from planner.adapters.rewards import full_scores, is_understood, shares_lost
from planner.arguments.options import Options
from planner.budget.pacing import Pacing
from planner.engine.engine import Engine
from planner.engine.problem import Problem
from planner.engine.rollout import Simulator
from planner.replay.losses import POINT_CAUSES, STEP_CAUSES, Losses, point_cause
from planner.replay.verification import Replay

REWARD_CAUSES = (
    {"unavoidable": "Unavoidable, even alone on the map"}
    | STEP_CAUSES
    | POINT_CAUSES
    | {"cancelled": "Never left", "other": "Other"}
)


def _penalties_alone(problem: Problem) -> list[dict[str, float]]:
    """By kind, for each train with the map to itself and no breakdowns."""
    problem = replace(problem, brakes=None)
    options = Options(effort=0, first_step_limit=0, deterministic=True)
    engine = Engine(problem, Pacing(problem, options, time.perf_counter()).settings())
    engine.step(0, [bytes(Simulator(problem, 0).states)], 0)
    alone = [forecast.alone for forecast in engine.forecast()]
    engine.close()
    return alone


def _weights(excess: float, lost: Mapping[str, float], alone: Mapping[str, float]) -> dict[str, float]:
    """The points of a train's `excess` by cause. Those for time go by the steps that it lost."""
    points = {
        cause: max(lost[cause] - sum(own for kind, own in alone.items() if point_cause(kind) == cause), 0)
        for cause in POINT_CAUSES
    }
    for_time = max(excess - sum(points.values()), 0)
    # It would have served its stops alone too.
    steps = {cause: lost[cause] for cause in STEP_CAUSES if cause != "stops" and lost[cause] > 0} or {"other": 1}
    return points | {cause: for_time * own / sum(steps.values()) for cause, own in steps.items()}


def reward_lost(replay: Replay, simulator: Adapter, losses: Losses) -> dict[str, float]:
    """Shares of the normalised reward by REWARD_CAUSES. With the episode's reward they add up to 1."""
    problem, totals = simulator.problem, np.array(replay.score.totals, float)
    penalties = np.array(full_scores(replay.env), float) * problem.objective.punctuality - totals
    is_bounded = is_understood(replay.env) and replay.start == 0
    alone = _penalties_alone(problem) if is_bounded else [{} for _ in totals]
    # Under flow time each train gets a point in the step in which the last arrives.
    bonus = problem.objective.flow_time
    least = np.minimum([sum(own.values()) - bonus for own in alone], penalties) if is_bounded else 0 * penalties
    unavoidable = shares_lost(problem, least)
    account: Counter[str] = Counter({"unavoidable": unavoidable.sum()})
    for train, share in enumerate(shares_lost(problem, penalties) - unavoidable):
        journey = losses.waits.journeys[train]
        weights = _weights(penalties[train] - least[train], losses.by_train[train], alone[train])
        if not journey.visits and not journey.arrival:
            weights = {"cancelled": 1}
        elif not any(weights.values()):
            weights = {"other": 1}
        account.update({cause: share * weight / sum(weights.values()) for cause, weight in weights.items()})
    return {cause: float(account[cause]) for cause in REWARD_CAUSES if account[cause] or cause == "unavoidable"}
