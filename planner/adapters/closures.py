"""A closed cell is one whose transitions are 0. The network keeps its rails, so that routes can wait for it."""

from collections.abc import Iterable
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.adapters.network import Configuration

Grid = NDArray[Any]


def with_closed_rails(grid: Grid, earlier: Grid | None, routes: Iterable[list[Configuration]]) -> Grid:
    """The grid, and in its empty cells the rails that were there `earlier`, or that `routes` show."""
    rails = grid.astype(np.uint16)
    if earlier is not None and earlier.shape == grid.shape:
        rails = np.where(grid == 0, earlier, rails)
    known = rails.astype(bool).tolist()
    for route in routes:
        for ((row, column), heading), after in zip_longest(route, route[1:]):
            is_empty = row < len(known) and column < len(known[row]) and not known[row][column]
            if is_empty and (after or not rails[row, column] >> 12 - 4 * heading & 15):
                rails[row, column] |= 1 << 15 - 4 * heading - (after[1] if after else heading)
    return rails


def closed_cells(grid: Grid, rails: Grid) -> list[tuple[int, int]]:
    return [(row, column) for row, column in np.argwhere((grid == 0) & (rails != 0)).tolist()]
