"""The sizes that the core can plan. A file is checked before Flatland allocates its own tables for it."""

from collections.abc import Collection, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from planner.engine.problem import (
    MAX_NODES,
    MAX_SIDE,
    MAX_SPEED_DENOMINATOR,
    MAX_STEPS,
    MAX_STOPS,
    MAX_TABLE_ENTRIES,
    MAX_TRAINS,
)
from planner.errors import PlannerError


class Journey(NamedTuple):
    """Where a train must go: each distinct target and platform needs a table of distances."""

    target: Hashable
    #: The platforms of each stop.
    stops: Collection[Collection[Hashable]]


def check_size(height: int, width: int, trains: int, steps: float | None) -> None:
    if max(height, width) > MAX_SIDE:
        raise PlannerError(f"the map is {width} x {height}; the limit is {MAX_SIDE} x {MAX_SIDE}")
    if trains > MAX_TRAINS:
        raise PlannerError(f"there are {trains:,} trains; the limit is {MAX_TRAINS:,}")
    if steps is not None and not 1 <= steps <= MAX_STEPS:
        raise PlannerError(f"the episode has {steps:,} steps; it must have from 1 to {MAX_STEPS:,}")


def count_nodes(grid: Any) -> int:
    """The cells and headings from which some rail leads on."""
    cells = np.asarray(grid).astype(np.uint16)
    return sum(int(np.count_nonzero(cells & 15 << shift)) for shift in (0, 4, 8, 12))


def check_tables(nodes: int, journeys: Iterable[Journey]) -> None:
    if nodes > MAX_NODES:
        raise PlannerError(f"the map has {nodes:,} nodes (rail cells times headings); the limit is {MAX_NODES:,}")
    destinations: set[Any] = set()
    for train, (target, stops) in enumerate(journeys):
        if len(stops) > MAX_STOPS:
            raise PlannerError(f"train {train} has {len(stops):,} stops; the limit is {MAX_STOPS}")
        destinations.update([target], *stops)
    if (entries := nodes * len(destinations)) > MAX_TABLE_ENTRIES:
        raise PlannerError(
            f"the distance tables would have {entries:,} entries, for {nodes:,} nodes and {len(destinations):,} "
            f"distinct targets and platforms; the limit is {MAX_TABLE_ENTRIES:,}"
        )


def check_speed(train: int, speed: Any) -> None:
    if not 1 / MAX_SPEED_DENOMINATOR <= float(speed) <= 1:
        raise PlannerError(
            f"train {train} has speed {float(speed):g}; speeds from 1/{MAX_SPEED_DENOMINATOR} to 1 are supported"
        )
