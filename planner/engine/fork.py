"""A copy of an engine's plan, to change and to play forward."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.engine import library
from planner.engine.marshalling import instructions_struct, read_routes
from planner.engine.problem import CoreInstructions, Delays, Entry

#: A planner_fate.
FATE = np.dtype([("penalty", np.float64), ("arrival", np.int32)], align=True)


class Decision(NamedTuple):
    """See planner_decision in the header."""

    kind: int
    train: int
    other: int
    node: int
    stop: int


class Fork:
    """Owns a planner_fork. Any number of threads may play it at once."""

    def __init__(self, handle: Any, trains: int) -> None:
        self._ffi, self._lib = library.load()
        self.handle = self._ffi.gc(handle, self._lib.planner_fork_destroy)
        self._count = trains

    def instruct(self, instructions: CoreInstructions) -> None:
        with instructions_struct(instructions) as given:
            self._call("planner_fork_instruct", given)

    def hold(self, train: int, steps: int) -> None:
        self._call("planner_fork_hold", train, steps)

    def play(self, seed: int, delays: Delays) -> NDArray[Any]:
        """Each train's FATE in one future."""
        fates = np.empty(self._count, FATE)
        pointer = self._ffi.from_buffer("planner_fate[]", fates)
        self._call("planner_fork_play", seed % 2**64, tuple(delays), pointer, self._count)
        return fates

    def cancel(self) -> None:
        self._lib.planner_fork_cancel(self.handle)

    def timetable(self) -> list[list[Entry]]:
        return read_routes(partial(self._call, "planner_fork_get_timetable"), self._count)

    def alternatives(self, wanted: int) -> list[tuple["Fork", Decision, float]]:
        """Each with the change in the weighted penalties."""
        rows, count = self._ffi.new("planner_alternative[]", wanted), self._ffi.new("int32_t*")
        self._call("planner_fork_find_alternatives", rows, wanted, count)
        return [
            (Fork(row.fork, self._count), Decision(*(getattr(row.decision, f) for f in Decision._fields)), row.cost)
            for row in rows[0 : count[0]]
        ]

    def _call(self, function: str, *arguments: Any) -> None:
        library.check(self._lib, getattr(self._lib, function)(self.handle, *arguments))
