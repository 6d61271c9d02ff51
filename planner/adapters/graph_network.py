"""Turns the graph of a GraphRailEnv into numbered nodes."""

import re
from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.engine.problem import (
    FORWARD,
    LEFT,
    NODE_COLUMNS,
    NOWHERE,
    OPPOSITE_COLUMN,
    RESOURCE_COLUMN,
    RIGHT,
    SUCCESSOR_COLUMNS,
)


class GraphNetwork:
    """A node for each of the graph's. Their names are the env's configurations."""

    def __init__(self, rail: Any, resource_map: Any) -> None:
        from flatland.envs.rail_env_action import RailEnvActions

        self.index: dict[Any, int] = {name: node for node, name in enumerate(rail.g.nodes)}
        resources: dict[Any, int] = {}
        self.nodes: NDArray[np.int32] = np.full((len(self.index), len(NODE_COLUMNS)), NOWHERE, np.int32)
        for name, node in self.index.items():
            moves = [
                rail.apply_action_independent(RailEnvActions.from_value(action), name)
                for action in (LEFT, FORWARD, RIGHT)
            ]
            left, forward, right = (NOWHERE if move is None else self.index[move[0]] for move in moves)
            # A turn that is not there goes forward, and is no branch.
            left, right = (NOWHERE if turn == forward else turn for turn in (left, right))
            self.nodes[node, SUCCESSOR_COLUMNS] = left, forward, right
            self.nodes[node, RESOURCE_COLUMN] = resources.setdefault(resource_map.get_resource(name), len(resources))
        self._find_opposites()

    def _find_opposites(self) -> None:
        crossings: dict[tuple[int, int], list[int]] = defaultdict(list)
        resources = self.nodes[:, RESOURCE_COLUMN].tolist()
        for node, successors in enumerate(self.nodes[:, SUCCESSOR_COLUMNS].tolist()):
            for successor in (successor for successor in successors if successor != NOWHERE):
                crossings[resources[node], resources[successor]].append(successor)
        for (left, entered), nodes in crossings.items():
            if (entered, left) in crossings:
                self.nodes[nodes, OPPOSITE_COLUMN] = crossings[entered, left][0]

    def locate(self, configuration: Any) -> tuple[int, ...]:
        return (self.index[configuration],) if configuration in self.index else ()

    def nodes_in(self, cell: Any) -> tuple[int, ...]:
        return tuple(self._by_cell.get(cell, ()))

    @cached_property
    def _by_cell(self) -> dict[Any, list[int]]:
        nodes = defaultdict(list)
        for node, (cell, _) in enumerate(self.places()):
            nodes[cell].append(node)
        return nodes

    def places(self) -> list[tuple[Any, int]]:
        """Each node's cell and heading, if the graph was made from a grid; else its name and 0."""
        parts = (re.fullmatch(r"\((\d+), (\d+), (\d)\)", str(name)) for name in self.index)
        return [
            ((int(part[1]), int(part[2])), int(part[3])) if part else (name, 0)
            for name, part in zip(self.index, parts, strict=True)
        ]
