"""The core's own simulator: an instrument for tests and benchmarks. No user's score comes from it."""

from collections.abc import Sequence

import numpy as np

from planner.engine import library
from planner.engine.marshalling import problem_struct
from planner.engine.problem import AT_HOME, NO_DELAYS, NOWHERE, WAITING, Delays, Problem, pack_state
from planner.errors import EngineError


class Simulator:
    """Starts with every train at home. Its breakdowns depend on the seed alone."""

    def __init__(self, problem: Problem, seed: int, delays: Delays = NO_DELAYS) -> None:
        self._ffi, self._lib = library.load()
        with problem_struct(problem) as given:
            handle = self._lib.planner_simulator_create(given, tuple(delays), seed)
        if handle == self._ffi.NULL:
            raise EngineError(library.last_error())
        self._handle = self._ffi.gc(handle, self._lib.planner_simulator_destroy)
        self._count = len(problem.trains)
        self._is_over = self._ffi.new("int32_t*")
        self.now = 0
        #: Every train's planner_state, packed; and its reward in the last step.
        self.states = bytearray(
            (AT_HOME if problem.rules.commitment else pack_state(NOWHERE, 0, 0, WAITING, 0)) * self._count
        )
        self.rewards = np.zeros(self._count)
        self._outputs = (
            self._ffi.from_buffer("planner_state[]", self.states),
            self._ffi.from_buffer("double[]", self.rewards),
        )

    @property
    def is_over(self) -> bool:
        return bool(self._is_over[0])

    def step(self, actions: Sequence[int], breakdowns: Sequence[int] | None = None, delays: Sequence[int] = ()) -> None:
        """`breakdowns` has the length of each train's that begins in this step, in place of drawing them.

        `delays` then has the same for departure delays, which strike only the trains that stand at a stop.
        """
        given = self._ffi.NULL if breakdowns is None else [*breakdowns, *(delays or [0] * self._count)]
        arguments = bytes(actions), given, *self._outputs, len(actions), self._is_over
        if self._lib.planner_simulator_step(self._handle, *arguments) != self._lib.PLANNER_OK:
            raise EngineError(library.last_error())
        self.now += 1
