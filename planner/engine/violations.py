"""The core's check of routes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from planner.engine import library
from planner.engine.marshalling import instructions_struct, problem_struct, waypoint_array
from planner.engine.problem import CoreInstructions, Entry, Problem, TrainState
from planner.errors import PlannerError


class CoreViolation(NamedTuple):
    """See planner_violation in the header."""

    kind: str
    step: int
    train: int
    other: int
    waypoint: int


def violations(
    problem: Problem,
    instructions: CoreInstructions,
    now: int,
    states: Sequence[TrainState],
    routes: Sequence[Sequence[Entry]],
) -> list[CoreViolation]:
    ffi, lib = library.load()
    seen, waypoints = ffi.from_buffer("planner_state[]", b"".join(states)), waypoint_array(routes)
    count = ffi.new("int64_t*", 1000)
    rows: Any = ()
    with problem_struct(problem) as given, instructions_struct(instructions) as told:
        while count[0] > len(rows):
            rows = ffi.new("planner_violation[]", count[0])
            if lib.planner_check(given, told, now, seen, waypoints, len(waypoints), rows, len(rows), count):
                raise PlannerError(f"cannot check this timetable: {library.last_error()}")
    prefix = "PLANNER_VIOLATION_"
    kinds = {getattr(lib, name): name.removeprefix(prefix).lower() for name in dir(lib) if name.startswith(prefix)}
    return [CoreViolation(kinds[row.kind], row.step, row.train, row.other, row.waypoint) for row in rows[0 : count[0]]]
