"""Flatland's line generators search the whole map in Python for each train. This gives the same answers sooner."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.adapters.network import COLUMN_STEP, ROW_STEP, Cell


def path_test(grid: NDArray[Any]) -> Callable[[Cell, int, Cell], bool] | None:
    """Whether a train in a cell, with a heading, can reach another cell. None if rails run off the map."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import breadth_first_order

    height, width = grid.shape
    bits = grid.astype(np.uint16)[..., None] >> np.arange(15, -1, -1, dtype=np.uint16) & 1
    rows, columns, headings, exits = np.nonzero(bits.reshape(height, width, 4, 4))
    next_rows, next_columns = rows + ROW_STEP[exits], columns + COLUMN_STEP[exits]
    if np.any((next_rows < 0) | (next_rows >= height) | (next_columns < 0) | (next_columns >= width)):
        return None
    edges = (4 * (rows * width + columns) + headings, 4 * (next_rows * width + next_columns) + exits)
    graph = csr_matrix((np.ones(len(rows)), edges), shape=(4 * grid.size, 4 * grid.size))

    def path_exists(start: Cell, heading: int, end: Cell) -> bool:
        reached = breadth_first_order(graph, 4 * (start[0] * width + start[1]) + heading, return_predecessors=False)
        return bool(np.any(reached // 4 == end[0] * width + end[1]))

    return path_exists


@dataclass(frozen=True)
class QuickLineGenerator:
    """A stock line generator, which draws the same lines."""

    stock: Callable[..., Any]

    def __call__(self, rail: Any, *arguments: Any, **keywords: Any) -> Any:
        rail.check_path_exists = path_test(rail.grid) or rail.check_path_exists
        try:
            return self.stock(rail, *arguments, **keywords)
        finally:
            del rail.check_path_exists
