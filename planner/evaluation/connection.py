"""The Redis connection that the stock client talks through."""

from collections.abc import Callable
from typing import Any

CHECK_SECONDS = 1


class Connection:
    """Its blocking read calls `watch` every second, and a step does not wait for the server.

    Before each request the stock client pops the evaluator's errors, and then it pushes the request. On a small
    instance those two round trips take a sixth of a step. So a step's request is sent together with the next pop, and
    both replies are read after the simulator has stepped. An error thus shows one step later.
    """

    def __init__(self, server: Any, watch: Callable[[], None]) -> None:
        self._server = server
        self._watch = watch
        self._outbox = server.connection_pool.make_connection()
        self._has_replies = False
        #: Called once, between the next request and its reply.
        self.meanwhile: Callable[[], None] | None = None
        #: The list to pop after the next push, if that is a step's.
        self.pops_ahead: str | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._server, name)

    def rpop(self, channel: str) -> Any:
        if not self._has_replies:
            return self._server.rpop(channel)
        self._has_replies = False
        self._outbox.read_response()
        return self._outbox.read_response()

    def lpush(self, channel: str, request: bytes) -> None:
        if self.pops_ahead is None:
            self._server.lpush(channel, request)
            return
        commands = [("LPUSH", channel, request), ("RPOP", self.pops_ahead)]
        self._outbox.send_packed_command(self._outbox.pack_commands(commands))
        self._has_replies = True

    def blpop(self, channel: str) -> Any:
        if (task := self.meanwhile) is not None:
            self.meanwhile = None
            task()
        while (reply := self._server.blpop(channel, CHECK_SECONDS)) is None:
            self._watch()
        return reply
