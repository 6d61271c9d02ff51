"""Problems, instructions and routes as C structs."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from planner.engine import library
from planner.engine.problem import CoreInstructions, Entry, Problem


def _appended(pool: list[Any], items: Sequence[Any]) -> tuple[int, int]:
    pool.extend(items)
    return len(pool) - len(items), len(items)


@contextlib.contextmanager
def problem_struct(problem: Problem) -> Iterator[Any]:
    """A pointer to a planner_problem, whose arrays live as long as the context."""
    ffi = library.load()[0]
    places: list[int] = []
    stops: list[Any] = []
    trains = [
        (
            train.start,
            train.speed.numerator,
            train.speed.denominator,
            train.earliest_entry,
            train.latest_arrival,
            _appended(places, train.targets),
            _appended(
                stops, [(_appended(places, s.platforms), s.latest_arrival, s.earliest_departure) for s in train.stops]
            ),
            train.rated_speed,
        )
        for train in problem.trains
    ]
    fields = {
        "nodes": ffi.from_buffer("planner_node[]", np.ascontiguousarray(problem.nodes, np.int32)),
        "trains": ffi.new("planner_train[]", trains),
        "stops": ffi.new("planner_stop[]", stops),
        "places": ffi.new("int32_t[]", places),
        "node_count": len(problem.nodes),
        "train_count": len(trains),
        "stop_count": len(stops),
        "place_count": len(places),
        "rules": asdict(problem.rules),
        "objective": asdict(problem.objective),
    }
    yield ffi.new("planner_problem*", fields | ({"brakes": asdict(problem.brakes)} if problem.brakes else {}))


@contextlib.contextmanager
def instructions_struct(instructions: CoreInstructions) -> Iterator[Any]:
    """The same for a planner_instructions."""
    ffi = library.load()[0]
    closures = ffi.new("planner_closure[]", instructions.closures)
    treatments = ffi.new("planner_treatment[]", instructions.treatments)
    yield ffi.new("planner_instructions*", (closures, treatments, len(closures), len(treatments)))


def waypoint_array(routes: Sequence[Sequence[Entry]]) -> Any:
    rows = [(train, *entry) for train, route in enumerate(routes) for entry in route]
    return library.load()[0].new("planner_waypoint[]", rows)


def read_routes(get_timetable: Callable[..., Any], trains: int) -> list[list[Entry]]:
    """From a function that takes the last three arguments of planner_get_timetable."""
    ffi = library.load()[0]
    count = ffi.new("int64_t*")
    get_timetable(ffi.NULL, 0, count)
    rows = np.empty((count[0], 1 + len(Entry._fields)), np.int32)
    get_timetable(ffi.from_buffer("planner_waypoint[]", rows), len(rows), count)
    routes: list[list[Entry]] = [[] for _ in range(trains)]
    for train, *entry in rows.tolist():
        routes[train].append(Entry(*entry))
    return routes
