"""The core's explanations, in cells."""

from typing import Any

from planner.adapters.adapter import Adapter
from planner.answers import REASONS, Explanation
from planner.engine.engine import Engine
from planner.engine.problem import NOWHERE


def explain(engine: Engine, simulator: Adapter, train: int) -> Explanation:
    found, places = engine.explain(train, simulator.delays), simulator.network.places()

    def number(value: int) -> int | None:
        return None if value == NOWHERE else value

    def cell(node: int) -> Any:
        return None if node == NOWHERE else places[node][0]

    return Explanation(
        train,
        REASONS[found.reason],
        number(found.other),
        cell(found.node),
        number(found.until),
        bool(found.at_home),
        None if found.cause == NOWHERE else REASONS[found.cause],
        number(found.cause_train),
        cell(found.cause_node),
    )
