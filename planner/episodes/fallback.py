"""Keeps an episode going when the planner fails."""

import contextlib
import logging
import time
import traceback
from collections.abc import Mapping
from typing import Any

from planner.adapters import generation
from planner.adapters.adapter import Env
from planner.adapters.wrappers import unwrapped
from planner.arguments.instructions import Instructions
from planner.arguments.routes import Timetable
from planner.dispatcher import Dispatcher
from planner.engine.problem import DO_NOTHING, STOP
from planner.errors import LockError

#: In one step. If all fail, the trains halt, for twice as many steps as the last time, until a step succeeds.
_ATTEMPTS = 3

log = logging.getLogger(__name__)


def describe(error: BaseException) -> str:
    """The error's type and text, and where it was raised."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error}, in {place.name} at {place.filename}:{place.lineno}"


def safe_actions(env: Env) -> dict[int, int]:
    """Halts the trains on the map, and keeps the others off it."""
    configuration = generation().configuration
    return {handle: DO_NOTHING if configuration(agent) is None else STOP for handle, agent in enumerate(env.agents)}


class GuardedDispatcher:
    """A dispatcher whose errors are logged. A fresh one then takes over within the same step, from its timetable."""

    def __init__(self, env: Env, **options: Any) -> None:
        self._env = unwrapped(env)
        self._options = options
        self._dispatcher: Dispatcher | None = None
        self._started = time.perf_counter()
        self._time_limit = options.get("time_limit")
        self._pause = 1
        self._halted_until = 0
        #: In some step there was no plan to follow.
        self.has_halted = False

    def dispatcher(self) -> Dispatcher:
        """The one that is in charge now."""
        self._dispatcher = self._dispatcher or Dispatcher(self._env, **self._options)
        return self._dispatcher

    def instructions(self) -> Instructions:
        return self._dispatcher._instructions if self._dispatcher else Instructions.of(self._options)

    def act(self, prefer: Mapping[int, int] | None = None) -> dict[int, int]:
        now = self._env._elapsed_steps
        if now < self._halted_until:
            return safe_actions(self._env)
        for attempts_left in reversed(range(_ATTEMPTS)):
            try:
                actions = self.dispatcher().act(prefer) if prefer else self.dispatcher().act()
            except LockError:
                raise  # No new plan could keep it either.
            except Exception as error:
                then = "planning again" if attempts_left else f"halting all trains for {self._pause} step(s)"
                log.error("the planner failed in step %d (%s); %s", now + 1, describe(error), then)
                log.debug("the traceback of that error", exc_info=True)
                # If it fails twice running, the timetable may be the cause.
                self._prepare_restart(self.timetable() if attempts_left == _ATTEMPTS - 1 else None)
            else:
                self._pause = 1
                return actions
        self.has_halted = True
        self._halted_until = now + self._pause
        self._pause *= 2
        return safe_actions(self._env)

    def timetable(self) -> Timetable | None:
        """None if there is none to be had."""
        with contextlib.suppress(Exception):
            return self._dispatcher.timetable() if self._dispatcher else None
        return None

    def pause(self) -> None:
        """Stops the search until the next step."""
        with contextlib.suppress(Exception):
            if self._dispatcher:
                self._dispatcher.statistics()

    def _prepare_restart(self, timetable: Timetable | None) -> None:
        instructions = self.instructions()
        if timetable is None:
            self._options["effort"] = 0
            if locked := set(instructions.locked):
                timetable = [
                    route if train in locked else [] for train, route in enumerate(self._options["start_from"])
                ]
        self.close()
        self._options |= {"closures": list(instructions.closures), "priorities": instructions.priorities}
        # A later start has only the time of an ordinary step.
        self._options |= {"first_step_limit": self._options.get("step_limit"), "start_from": timetable}
        if self._time_limit is not None:
            self._options["time_limit"] = max(self._time_limit - (time.perf_counter() - self._started), 0)

    def close(self) -> None:
        if self._dispatcher is not None:
            self._dispatcher.close()
            self._dispatcher = None
