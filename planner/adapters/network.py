"""Turns Flatland's grid of transition bits into numbered nodes."""

from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.engine.problem import (
    FORWARD_COLUMN,
    NODE_COLUMNS,
    NOWHERE,
    OPPOSITE_COLUMN,
    RESOURCE_COLUMN,
    SUCCESSOR_COLUMNS,
)

Cell = tuple[int, int]
#: A cell and a heading: 0 north, 1 east, 2 south, 3 west.
Configuration = tuple[Cell, int]

ROW_STEP = np.array([-1, 0, 1, 0])
COLUMN_STEP = np.array([0, 1, 0, -1])


def _along_the_tracks(nodes: NDArray[np.int32]) -> list[int]:
    """The nodes in runs that trains pass in turn, so that a search finds its next one close in memory."""
    forward = nodes[:, FORWARD_COLUMN]
    onward = np.where(forward != NOWHERE, forward, nodes[:, SUCCESSOR_COLUMNS].max(axis=1)).tolist()
    order: dict[int, None] = {}
    for node in [*np.setdiff1d(np.arange(len(nodes)), onward).tolist(), *range(len(nodes))]:
        while node != NOWHERE and node not in order:
            order[node] = None
            node = onward[node]
    return list(order)


def _renumbered(nodes: NDArray[np.int32], order: NDArray[Any]) -> NDArray[np.int32]:
    numbers = np.append(np.argsort(order), NOWHERE).astype(np.int32)  # NOWHERE, as an index, is the last
    renumbered: NDArray[np.int32] = numbers[nodes[order]]
    _, first_seen, resources = np.unique(nodes[order, RESOURCE_COLUMN], return_index=True, return_inverse=True)
    renumbered[:, RESOURCE_COLUMN] = np.argsort(np.argsort(first_seen))[resources]
    return renumbered


class Network:
    """A node for each cell and heading that a train can leave by some transition."""

    def __init__(self, grid: NDArray[Any], level_free: Iterable[Cell] = (), earlier: "Network | None" = None) -> None:
        """The nodes of an `earlier` network keep their numbers. Its rails must all be in the grid."""
        exits = (np.asarray(grid).astype(np.uint16)[..., None] >> np.array([12, 8, 4, 0], np.uint16)) & 15
        rows, columns, headings = np.nonzero(exits)
        # The border of NOWHERE ends rails that run off the map.
        numbers = np.full((exits.shape[0] + 2, exits.shape[1] + 2, 4), NOWHERE, np.int32)
        numbers[rows + 1, columns + 1, headings] = np.arange(len(rows))

        def neighbours(directions: NDArray[Any]) -> Any:
            return numbers[rows + 1 + ROW_STEP[directions], columns + 1 + COLUMN_STEP[directions], directions]

        bits = exits[rows, columns, headings]
        # With a single exit, "forward" takes it, round a curve or back from a dead end.
        single = bits & (bits - 1) == 0
        only_exit = 3 - np.log2(bits).astype(int)
        self.nodes: NDArray[np.int32] = np.empty((len(rows), len(NODE_COLUMNS)), np.int32)
        for branch, turn in enumerate((-1, 0, 1)):
            directions = (headings + turn) % 4
            turning = np.where(bits >> (3 - directions) & 1, neighbours(directions), NOWHERE)
            self.nodes[:, branch] = np.where(single, neighbours(only_exit) if turn == 0 else NOWHERE, turning)

        cells = rows * exits.shape[1] + columns
        two_levels = np.isin(cells, [row * exits.shape[1] + column for row, column in level_free])
        self.nodes[:, RESOURCE_COLUMN] = np.unique(2 * cells + two_levels * (headings % 2), return_inverse=True)[1]
        self.nodes[:, OPPOSITE_COLUMN] = neighbours((headings + 2) % 4)
        if earlier is None:
            order = np.array(_along_the_tracks(self.nodes), np.intp)
        else:
            old = numbers[earlier._places[0] + 1, earlier._places[1] + 1, earlier._places[2]]
            order = np.concatenate([old, np.setdiff1d(np.arange(len(rows)), old)])
        self.nodes = _renumbered(self.nodes, order)
        #: Each node's row, column and heading.
        self._places: NDArray[Any] = np.array([rows, columns, headings])[:, order]
        self.index: dict[Configuration, int] = dict(earlier.index) if earlier else {}
        new = self._places[:, len(self.index) :].tolist()
        self.index.update(zip(zip(zip(*new[:2], strict=True), new[2], strict=True), count(len(self.index))))

    def extends(self, earlier: "Network") -> bool:
        """Whether every way of that network is still there."""
        old, new = earlier.nodes[:, SUCCESSOR_COLUMNS], self.nodes[: len(earlier.nodes), SUCCESSOR_COLUMNS]
        return bool(np.all((old == NOWHERE) | (old[:, :, None] == new[:, None, :]).any(axis=2)))

    def nodes_in(self, cell: Any) -> tuple[int, ...]:
        return () if isinstance(cell, str) else self.find(cell)

    def places(self) -> list[tuple[Any, int]]:
        """Each node's cell and heading."""
        return list(self.index)

    def locate(self, configuration: Any) -> tuple[int, ...]:
        return self.find(*configuration)

    def find(self, cell: Iterable[int], heading: int | None = None) -> tuple[int, ...]:
        """The cell's node with that heading, or all its nodes; none where there is no such rail."""
        row, column = cell
        place, headings = (int(row), int(column)), range(4) if heading is None else [int(heading)]
        return tuple([node for h in headings if (node := self.index.get((place, h))) is not None])
