"""Keeps an episode going when the planner fails."""

import logging
from typing import Any

from planner.dispatcher import Dispatcher
from planner.simulator import generation
from planner.simulator.adapter import Env

_DO_NOTHING = 0
_STOP_MOVING = 4
#: After a failure, a fresh dispatcher takes over from the real state; but not for ever.
_ATTEMPTS = 3

log = logging.getLogger(__name__)


def safe_actions(env: Env) -> dict[int, int]:
    """Halts the trains on the map, and keeps the others off it."""
    configuration = generation().configuration
    return {
        handle: _DO_NOTHING if configuration(agent) is None else _STOP_MOVING for handle, agent in enumerate(env.agents)
    }


class GuardedDispatcher:
    """A dispatcher whose errors are logged and cost at most this episode."""

    def __init__(self, env: Env, **options: Any) -> None:
        self._env = env
        self._options = options
        self._dispatcher: Dispatcher | None = None
        self._failures = 0

    def act(self) -> dict[int, int]:
        if self._failures < _ATTEMPTS:
            try:
                self._dispatcher = self._dispatcher or Dispatcher(self._env, **self._options)
                return self._dispatcher.act()
            except Exception as error:
                self._failures += 1
                self.close()
                then = "planning again" if self._failures < _ATTEMPTS else "halting all trains for this episode"
                log.error("the planner failed in step %d (%s); %s", self._env._elapsed_steps + 1, error, then)
                # A later start has only the time of an ordinary step.
                self._options |= {"first_step_limit": self._options.get("step_limit"), "effort": 0}
        return safe_actions(self._env)

    def close(self) -> None:
        if self._dispatcher is not None:
            self._dispatcher.close()
            self._dispatcher = None
