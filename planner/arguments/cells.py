"""Cells, steps and closures as callers give them, checked."""

import operator
from collections.abc import Iterable, Mapping
from typing import Any

from planner.adapters.adapter import Adapter
from planner.engine.problem import MAX_STEPS
from planner.errors import PlannerError
from planner.plan import Closure


def whole_number(value: Any, least: int, most: int) -> int:
    """Raises ValueError or TypeError."""
    if not least <= (number := operator.index(value)) <= most:
        raise ValueError
    return number


def as_cell(given: Any) -> Any:
    """Raises ValueError or TypeError. A graph's nodes may have names."""
    if isinstance(given, str):
        return given
    row, column = given
    return whole_number(row, 0, MAX_STEPS), whole_number(column, 0, MAX_STEPS)


def parse_closure(given: Any) -> Closure:
    """Also from what JSON makes of one. Closures that mean the same come out equal."""
    try:
        cells, start, end = Closure(**given) if isinstance(given, Mapping) else Closure(*given)
    except TypeError:
        raise PlannerError(f"{given!r:.60} is no Closure(cells, start, end)") from None
    try:
        if isinstance(cells, str):
            raise TypeError
        cells = tuple(sorted(set(map(as_cell, cells))))
    except (TypeError, ValueError):
        raise PlannerError(f"a closure's cells are {cells!r:.60}; they must be a list of (row, column)") from None
    try:
        first = whole_number(start, 0, MAX_STEPS)
        return Closure(cells, first, None if end is None else whole_number(end, first, 2**63))
    except (TypeError, ValueError):
        raise PlannerError(
            f"a closure is from step {start!r:.30} to {end!r:.30}; steps are whole numbers from 0, in that order"
        ) from None


def parse_closures(given: Any) -> list[Closure]:
    if isinstance(given, Closure | Mapping | str) or not isinstance(given, Iterable | None):
        raise PlannerError(f"closures is {given!r:.60}; it must be a list of Closures")
    return [] if given is None else list(map(parse_closure, given))


def check_on_map(closure: Closure, simulator: Adapter) -> None:
    """An area may include cells without rails."""
    if simulator.rails is not None:
        height, width = simulator.rails.shape
        for cell in closure.cells:
            if isinstance(cell, str) or cell[0] >= height or cell[1] >= width:
                raise PlannerError(f"a closure has cell {cell!r}, but the map has {height} rows and {width} columns")
    if not any(map(simulator.network.nodes_in, closure.cells)):
        raise PlannerError(f"a closure has no cell with rails: {list(closure.cells)!r:.60}")
