"""One episode in the core's own simulator, by counted work. An instrument: no published figure comes from it."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from planner.arguments.options import Options
from planner.budget.pacing import Pacing
from planner.engine.engine import Engine
from planner.engine.problem import ARRIVED, NO_DELAYS, STATE_LAYOUT, Delays, Problem
from planner.engine.rollout import Simulator

#: Those of the ecml2026 ladder. Flatland adds a step to each length that it draws.
ECML_DELAYS = Delays(0.1, 3, 6)


class Rehearsed(NamedTuple):
    reward: float
    arrived: float
    #: Of the processor, for all search.
    seconds: float


def rehearse(
    problem: Problem,
    seed: int,
    search: float = 1,
    delays: int = 0,
    watch: Callable[[bytes], None] | None = None,
    **options: Any,
) -> Rehearsed:
    """`search` scales what the planner gets beside each step; 1 is about the stock simulator's time.

    With `delays`, trains are delayed at their stops. `watch` gets each step's actions.
    """
    started = time.process_time()
    pacing = Pacing(problem, Options(deterministic=True, seed=seed, **options), time.perf_counter())
    settings = pacing.settings()
    engine, simulator = (
        Engine(problem, replace(settings, step_seconds=search * settings.step_seconds)),
        Simulator(problem, seed, ECML_DELAYS if delays else NO_DELAYS),
    )
    totals = np.zeros(len(problem.trains))
    while not simulator.is_over:
        with pacing.step(simulator.now) as repair_seconds:
            actions = engine.step(simulator.now, [bytes(simulator.states)], repair_seconds)
        simulator.step(actions)
        if watch:
            watch(bytes(actions))
        totals += simulator.rewards
    engine.close()
    if problem.objective.punctuality:
        reward = np.mean(totals / [len(train.stops) + 2 for train in problem.trains])
    else:
        reward = 1 + np.mean(np.maximum(totals / problem.rules.horizon, -1))
    arrived = np.mean([state[0] == ARRIVED for state in STATE_LAYOUT.iter_unpack(simulator.states)])
    return Rehearsed(float(reward), float(arrived), time.process_time() - started)
