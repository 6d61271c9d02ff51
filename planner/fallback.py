"""Keeps an episode going when the planner fails."""

import logging
from typing import Any

from planner.dispatcher import Dispatcher
from planner.simulator import generation
from planner.simulator.adapter import Env

_DO_NOTHING = 0
_STOP_MOVING = 4
#: In one step. If all fail, the trains halt, for twice as many steps as the last time.
_ATTEMPTS = 3

log = logging.getLogger(__name__)


def safe_actions(env: Env) -> dict[int, int]:
    """Halts the trains on the map, and keeps the others off it."""
    configuration = generation().configuration
    return {
        handle: _DO_NOTHING if configuration(agent) is None else _STOP_MOVING for handle, agent in enumerate(env.agents)
    }


class GuardedDispatcher:
    """A dispatcher whose errors are logged. A fresh one then takes over within the same step."""

    def __init__(self, env: Env, **options: Any) -> None:
        self._env = env
        self._options = options
        self._dispatcher: Dispatcher | None = None
        self._pause = 1
        self._halted_until = 0
        #: In some step there was no plan to follow.
        self.has_halted = False

    def act(self) -> dict[int, int]:
        now = self._env._elapsed_steps
        if now < self._halted_until:
            return safe_actions(self._env)
        for attempts_left in reversed(range(_ATTEMPTS)):
            try:
                self._dispatcher = self._dispatcher or Dispatcher(self._env, **self._options)
                return self._dispatcher.act()
            except Exception as error:
                then = "planning again" if attempts_left else f"halting all trains for {self._pause} step(s)"
                log.error("the planner failed in step %d (%s); %s", now + 1, error, then)
                self.close()
                # A later start has only the time of an ordinary step.
                self._options |= {"first_step_limit": self._options.get("step_limit"), "effort": 0}
        self.has_halted = True
        self._halted_until = now + self._pause
        self._pause *= 2
        return safe_actions(self._env)

    def close(self) -> None:
        if self._dispatcher is not None:
            self._dispatcher.close()
            self._dispatcher = None
