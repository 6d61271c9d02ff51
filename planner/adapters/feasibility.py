"""Notices, before an episode, settings under which a train, or every train, cannot arrive."""

import logging
import math
from functools import cache

from planner.adapters.adapter import Adapter
from planner.adapters.stranded import stranded_trains
from planner.engine.problem import NOWHERE, SUCCESSOR_COLUMNS

#: Trains count as hopeless if breakdowns leave them less than a so-manyth of the steps that they need.
_LUCK = 2

log = logging.getLogger(__name__)


def interval_hint(rate: float) -> str:
    if rate <= 1:
        return ""
    return (
        f" It is a rate per step, not an interval as in 2019: for one every {rate:g} steps, set it to {1 / rate:.3g}."
    )


def _obstacle(simulator: Adapter) -> str | None:
    problem, rules = simulator.problem, simulator.problem.rules
    successors = problem.nodes[:, SUCCESSOR_COLUMNS]

    @cache
    def cells_between(start: int, targets: tuple[int, ...]) -> float:
        seen, frontier, cells = {NOWHERE}, {start} - {NOWHERE}, 0
        while frontier and frontier.isdisjoint(targets):
            seen |= frontier
            frontier, cells = set(successors[list(frontier)].ravel().tolist()) - seen, cells + 1
        return cells if frontier else math.inf

    rate = float(simulator.env.malfunction_process_data[0] or 0) if rules.breakdown_rate else 0
    sound = math.exp(-rate)
    sound_share = sound / (sound + (1 - sound) * (rules.shortest_breakdown + rules.longest_breakdown) / 2)
    has_a_way = has_time = False
    for train in problem.trains:
        needed = cells_between(train.start, train.targets) / float(train.speed)
        left = rules.horizon - train.earliest_entry
        if needed <= min(1, _LUCK * sound_share) * left:
            return None
        has_a_way, has_time = has_a_way or needed < math.inf, has_time or needed <= left
    if has_time:
        return (
            f"with a breakdown rate (malfunction_rate) of {rate:g} they are nearly always broken.{interval_hint(rate)}"
        )
    if has_a_way:
        return f"the step limit (max_episode_steps) of {rules.horizon} ends the episode before any could."
    return "no rails lead from any train's start to its target."


def warn_if_none_can_arrive(simulator: Adapter) -> None:
    trains = simulator.problem.trains
    if simulator.now > 0 or not trains:
        return
    off_the_rails = [train.start == NOWHERE or not train.targets for train in trains]
    if any(off_the_rails) and (stranded := stranded_trains(simulator.env)):
        log.warning("%s. Such a train cannot arrive", stranded)
        if all(off_the_rails):
            return
    if obstacle := _obstacle(simulator):
        log.warning("no train can be expected to arrive: %s", obstacle)
