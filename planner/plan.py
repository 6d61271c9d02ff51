"""What a dispatcher is told, and tells, about its plan."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Forecast:
    """A train's penalties by kind if nothing else breaks down, and had it had the map to itself."""

    planned: dict[str, float]
    alone: dict[str, float]
    arrival: int | None


class Waypoint(NamedTuple):
    """One cell of a train's route. The train stays there until the step of its next waypoint."""

    #: Row and column.
    cell: tuple[int, int]
    #: 0 north, 1 east, 2 south, 3 west.
    heading: int
    #: The train is there after this step of the simulator.
    step: int
    #: Which of its intermediate stops it halts here to serve, from 0.
    stop: int | None


class Closure(NamedTuple):
    """No train is in these cells after any step from `start` to `end`, both included."""

    cells: Collection[tuple[int, int]]
    start: int
    #: None until further notice.
    end: int | None = None


class Violation(NamedTuple):
    """A rule that a timetable breaks. docs/instructing.md lists the kinds."""

    kind: str
    trains: tuple[int, ...]
    cell: tuple[int, int]
    step: int
