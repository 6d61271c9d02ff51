"""One episode's native planner."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from planner.engine import library
from planner.engine.fork import Fork
from planner.engine.marshalling import instructions_struct, problem_struct, read_routes, waypoint_array
from planner.engine.problem import NOWHERE, CoreInstructions, Delays, Entry, Problem, Settings, TrainState
from planner.engine.tuning import with_present_names
from planner.errors import PlannerError
from planner.plan import Forecast

_METHODS = ("ordering", "portfolio", "replanning", "execution", "solver")


def _fields(struct: Any) -> dict[str, Any]:
    return {name: getattr(struct, name) for name in dir(struct)}


class Engine:
    """Owns a planner_engine, whose threads search until it is closed. Except for `close`, calls must take turns."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self._ffi, self._lib = library.load()
        self._count = len(problem.trains)
        self._actions = self._ffi.new("uint8_t[]", self._count)
        options = asdict(settings)
        for method in _METHODS:
            options[method] = getattr(self._lib, f"planner_{method}_{options[method]}".upper().replace("-", "_"))
        # For benchmarks and tests, and not public: see docs/contributing.md.
        options["tuning"] = self._ffi.new(
            "char[]", os.fsencode(with_present_names(os.environ.get("PLANNER_TUNING", "")))
        )
        options["validate"] = os.environ.get("PLANNER_VALIDATE", "") not in ("", "0")
        with problem_struct(problem) as given:
            handle = self._lib.planner_create(given, self._ffi.new("planner_options*", options))
        if handle == self._ffi.NULL:
            raise PlannerError(f"cannot plan this instance: {library.last_error()}")
        self._process = process = os.getpid()
        destroy = self._lib.planner_destroy
        # A forked process has the memory but not the threads, and would wait for them for ever.
        self._handle = self._ffi.gc(handle, lambda own: destroy(own) if os.getpid() == process else None)

    @property
    def is_inherited(self) -> bool:
        """True in a process that was forked from the one that made it. There it can only be closed."""
        return os.getpid() != self._process

    def start_from(self, routes: Sequence[Sequence[Entry]]) -> None:
        rows = waypoint_array(routes)
        self._call("planner_start_from", rows, len(rows))

    def amend(self, problem: Problem) -> None:
        with problem_struct(problem) as given:
            self._call("planner_amend", given)

    def set_torn_up(self, nodes: Sequence[int]) -> None:
        self._call("planner_set_torn_up", list(nodes), len(nodes))

    def instruct(self, instructions: CoreInstructions) -> None:
        with instructions_struct(instructions) as given:
            self._call("planner_instruct", given)

    def replan(self, trains: Sequence[int]) -> float:
        change = self._ffi.new("double*")
        self._call("planner_replan", list(trains), len(trains), change)
        return float(change[0])

    def step(
        self,
        now: int,
        states: Sequence[TrainState],
        repair_seconds: float,
        wishes: Mapping[int, int] | None = None,
        paces: Sequence[tuple[float, float]] = (),
        spent_seconds: float = 0,
    ) -> list[int]:
        """Flatland's action numbers for the step after `now`."""
        pointer = self._ffi.from_buffer("planner_state[]", b"".join(states))
        paced = self._ffi.new("planner_pace[]", paces) if paces else self._ffi.NULL
        wished = self._ffi.NULL
        if wishes:
            wished = self._ffi.new(
                "uint8_t[]", [wishes.get(train, self._lib.PLANNER_NO_WISH) for train in range(self._count)]
            )
        seconds = repair_seconds, spent_seconds
        while self._call("planner_step", now, pointer, paced, wished, self._actions, self._count, *seconds):
            pass  # Back in Python for a moment, so that Ctrl-C gets through.
        return list(self._ffi.buffer(self._actions)[:])

    def notes(self) -> tuple[dict[int, int], list[int]]:
        """The trains that are caught in a closure, with the node; and those whose given routes were dropped."""
        rows = np.empty((self._count, 2), np.int32)
        self._call("planner_get_notes", self._ffi.from_buffer("planner_note[]", rows), self._count)
        caught = {int(train): int(rows[train, 0]) for train in np.flatnonzero(rows[:, 0] != NOWHERE)}
        return caught, np.flatnonzero(rows[:, 1]).tolist()

    def explain(self, train: int, delays: Delays) -> Any:
        """A planner_explanation."""
        explanation = self._ffi.new("planner_explanation*")
        self._call("planner_explain", train, tuple(delays), explanation)
        return explanation

    def fork(self) -> Fork:
        made = self._ffi.new("planner_fork**")
        self._call("planner_fork_create", made)
        return Fork(made[0], self._count)

    def adopt(self, fork: Fork) -> None:
        self._call("planner_adopt", fork.handle)

    def forecast(self) -> list[Forecast]:
        rows = self._forecasts()
        return [
            Forecast(_fields(row.planned), _fields(row.alone), row.arrival if row.arrival >= 0 else None)
            for row in rows
        ]

    def knock_on_costs(self) -> list[float]:
        """The points that the search expects each train to lose by the others' breakdowns."""
        rows = self._forecasts()
        return [row.knock_on for row in rows]

    def timetable(self) -> list[list[Entry]]:
        return read_routes(partial(self._call, "planner_get_timetable"), self._count)

    def statistics(self) -> dict[str, float]:
        statistics = self._ffi.new("planner_statistics*")
        self._call("planner_get_statistics", statistics)
        return _fields(statistics)

    def close(self) -> None:
        """Safe at any moment: a call under way holds the handle, and the engine is destroyed when that returns."""
        self._handle = self._ffi.NULL

    def _forecasts(self) -> Any:
        rows = self._ffi.new("planner_forecast[]", self._count)
        self._call("planner_get_forecast", rows, self._count)
        return rows

    def _call(self, function: str, *arguments: Any) -> bool:
        """Returns whether the core is still busy."""
        if self._handle and self.is_inherited:
            raise PlannerError("the plan stayed in the process that this one was forked from; call act() to plan anew")
        status = getattr(self._lib, function)(self._handle, *arguments)
        if not self._handle:
            raise PlannerError("this dispatcher is closed")
        library.check(self._lib, status)
        return bool(status == self._lib.PLANNER_BUSY)
