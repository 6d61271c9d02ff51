"""One episode's native planner."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from planner.engine import library
from planner.engine.problem import Problem, Settings, TrainState
from planner.errors import EngineError, PlannerError
from planner.plan import Forecast

_METHODS = ("ordering", "portfolio", "replanning", "execution", "solver")


def _fields(struct: Any) -> dict[str, Any]:
    return {name: getattr(struct, name) for name in dir(struct)}


class Engine:
    """Owns a planner_engine, whose threads search until it is closed."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self._ffi, self._lib = library.load()
        self._count = len(problem.trains)
        self._actions = self._ffi.new("uint8_t[]", self._count)
        options = asdict(settings)
        for method in _METHODS:
            options[method] = getattr(self._lib, f"planner_{method}_{options[method]}".upper().replace("-", "_"))
        # For benchmarks, and not public: see docs/contributing.md.
        options["tuning"] = self._ffi.new("char[]", os.fsencode(os.environ.get("PLANNER_TUNING", "")))
        fields = self._problem_fields(problem)
        handle = self._lib.planner_create(
            self._ffi.new("planner_problem*", fields), self._ffi.new("planner_options*", options)
        )
        if handle == self._ffi.NULL:
            raise PlannerError(f"cannot plan this instance: {self._last_error()}")
        self._handle = self._ffi.gc(handle, self._lib.planner_destroy)

    def step(self, now: int, states: Sequence[TrainState], repair_seconds: float) -> list[int]:
        """Flatland's action numbers for the step after `now`."""
        pointer = self._ffi.from_buffer("planner_state[]", b"".join(states))
        while self._call("planner_step", now, pointer, self._actions, len(states), repair_seconds):
            pass  # Back in Python for a moment, so that Ctrl-C gets through.
        return list(self._ffi.buffer(self._actions)[:])

    def forecast(self) -> list[Forecast]:
        rows = self._ffi.new("planner_forecast[]", self._count)
        self._call("planner_get_forecast", rows, self._count)
        return [
            Forecast(_fields(row.planned), _fields(row.alone), row.arrival if row.arrival >= 0 else None)
            for row in rows
        ]

    def timetable(self) -> list[list[int]]:
        """The train, node, step and stop (or -1) of every waypoint, train after train."""
        count = self._ffi.new("int64_t*")
        self._call("planner_get_timetable", self._ffi.NULL, 0, count)
        rows = np.empty((count[0], 4), np.int32)
        self._call("planner_get_timetable", self._ffi.from_buffer("planner_waypoint[]", rows), len(rows), count)
        return list(rows.tolist())

    def statistics(self) -> dict[str, float]:
        statistics = self._ffi.new("planner_statistics*")
        self._call("planner_get_statistics", statistics)
        return _fields(statistics)

    def close(self) -> None:
        if self._handle is not None:
            self._ffi.release(self._handle)
            self._handle = None

    def _call(self, function: str, *arguments: Any) -> bool:
        """Returns whether the core is still busy."""
        if self._handle is None:
            raise PlannerError("this dispatcher is closed")
        status = getattr(self._lib, function)(self._handle, *arguments)
        if status not in (self._lib.PLANNER_OK, self._lib.PLANNER_BUSY):
            raise EngineError(self._last_error())
        return bool(status == self._lib.PLANNER_BUSY)

    def _last_error(self) -> str:
        return bytes(self._ffi.string(self._lib.planner_last_error())).decode(errors="replace")

    def _problem_fields(self, problem: Problem) -> dict[str, Any]:
        """The struct's fields. They own its arrays, so they must outlive it."""
        places: list[int] = []
        stops: list[Any] = []

        def appended(pool: list[Any], items: Sequence[Any]) -> tuple[int, int]:
            pool.extend(items)
            return len(pool) - len(items), len(items)

        trains = [
            (
                train.start,
                train.speed.numerator,
                train.speed.denominator,
                train.earliest_entry,
                train.latest_arrival,
                appended(places, train.targets),
                appended(
                    stops,
                    [(appended(places, s.platforms), s.latest_arrival, s.earliest_departure) for s in train.stops],
                ),
                train.rated_speed,
            )
            for train in problem.trains
        ]
        return {
            "nodes": self._ffi.from_buffer("planner_node[]", np.ascontiguousarray(problem.nodes, np.int32)),
            "trains": self._ffi.new("planner_train[]", trains),
            "stops": self._ffi.new("planner_stop[]", stops),
            "places": self._ffi.new("int32_t[]", places),
            "node_count": len(problem.nodes),
            "train_count": len(trains),
            "stop_count": len(stops),
            "place_count": len(places),
            "rules": asdict(problem.rules),
            "objective": asdict(problem.objective),
        }
