"""The stock FlatlandRemoteClient, made to keep the evaluator busy, and to notice when nobody will answer."""

import contextlib
import gc
import io
import os
import time
from collections.abc import Callable
from typing import Any

import redis
from flatland.core.env_observation_builder import DummyObservationBuilder
from flatland.evaluators import messages
from flatland.evaluators.client import FlatlandRemoteClient

from planner.adapters import generation
from planner.adapters.caches import forget_old_maps
from planner.adapters.versions import installed_version
from planner.errors import PlannerError
from planner.evaluation.connection import CHECK_SECONDS, Connection
from planner.evaluation.redis_server import RedisAddress

#: How long an evaluator that has answered before may seem absent; it reconnects after each timeout.
_ABSENCE_SECONDS = 3.0
_BULKY = ("observation", "info")


class NoEvaluatorError(PlannerError):
    """Nobody has answered our greeting."""


class Client(FlatlandRemoteClient):
    """`check_evaluator` raises if an evaluator that we started has died. Of any other, Redis tells:
    one that is at work has a connection that is not blocked, and it may take as long as it likes."""

    env: Any

    def __init__(
        self,
        address: RedisAddress,
        service_id: str,
        tests_folder: str,
        start_seconds: float,
        check_evaluator: Callable[[], None] | None = None,
    ) -> None:
        self._address = address
        self._check_evaluator = check_evaluator
        self._connection = Connection(address.connect(), self._watch)
        self._patience = start_seconds
        self._greeted = False
        self._seen = self._checked = time.monotonic()
        #: The last reply's payload, and when it came.
        self.reply: dict[str, Any] = {}
        self.replied = self._seen
        #: What the stock client is to take for the evaluator's answer, while it loads an instance.
        self._loading: dict[str, Any] | None = None
        #: The seconds that the present instance took to load, and whether the last one was known in advance.
        self.load_seconds = 0.0
        self._is_predictable = True
        try:
            super().__init__(**generation().client_arguments(tests_folder, service_id))
        except BaseException:
            # Left there, our greeting would be answered by the next evaluator to start.
            with contextlib.suppress(redis.RedisError, AttributeError):
                self._connection.lpop(self.command_channel)
            raise
        self._greeted = True
        self._patience = _ABSENCE_SECONDS

    def get_redis_connection(self) -> Connection:
        return self._connection

    def next_episode(self, expected_file: str | None, on_reply: Callable[[], None]) -> bool:
        """Loads the next instance, if there is one. `on_reply` is called once the evaluator has scored the last.

        Loading can take a tenth of an episode. So the `expected_file` is loaded while the evaluator loads its own copy,
        and is kept if the evaluator then names that file and the last seed. Nothing is planned before it has.
        """
        guess = {"env_file_path": expected_file, "random_seed": self.reply.get("random_seed")}

        def prepare() -> None:
            self._clean_up()
            if expected_file and self._is_predictable and "random_seed" in self.reply:
                try:
                    self._load(guess)
                except Exception:  # If the evaluator names this file, the error comes again.
                    self.env = None

        self._connection.meanwhile = prepare
        try:
            payload = self._remote_request({"type": messages.FLATLAND_RL.ENV_CREATE, "payload": {}})["payload"]
        finally:
            self._connection.meanwhile = None
        # Timeouts so far belong to the old episode; any from now on, to the new one.
        self._connection.delete(self.error_channel)
        on_reply()
        if not payload["observation"]:
            return False
        if self.env is None or not guess.items() <= self.reply.items():
            self._is_predictable &= self.env is None
            self._load(self.reply)
        self.last_env_step_time = time.time()
        return True

    def _load(self, reply: dict[str, Any]) -> None:
        started = time.perf_counter()
        self._loading = {"payload": {"observation": True, "info": {}, **reply}}
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                self.env_create(DummyObservationBuilder())
        finally:
            self._loading = None
        self.load_seconds = time.perf_counter() - started

    def has_timed_out(self) -> bool:
        return bool(self._connection.llen(self.error_channel))

    def _clean_up(self) -> None:
        """No clock runs for us while the evaluator loads its copy of an instance."""
        self.env = None
        forget_old_maps()
        gc.collect()

    def _remote_request(self, _request: dict[str, Any], blocking: bool = True) -> Any:
        if self._loading is not None:
            return self._loading
        if not blocking and time.monotonic() - self._checked > CHECK_SECONDS:
            if self._connection.llen(self.command_channel) > 0:
                self._watch()
            else:
                self._seen = self._checked = time.monotonic()
        self._connection.pops_ahead = None if blocking else self.error_channel
        with contextlib.redirect_stdout(io.StringIO()):
            response = super()._remote_request(_request, blocking)
        if blocking:
            self.reply = {key: value for key, value in response["payload"].items() if key not in _BULKY}
            self.replied = self._seen = time.monotonic()
        return response

    def _watch(self) -> None:
        self._checked = time.monotonic()
        if self._check_evaluator is not None:
            return self._check_evaluator()
        try:
            evaluators = [peer for peer in self._connection.client_list() if peer["cmd"] in ("brpop", "rpush")]
        except redis.ResponseError:
            return None  # This server does not tell.
        if any("b" not in peer["flags"] for peer in evaluators):
            self._seen = self._checked
        if self._checked - self._seen < self._patience:
            return None
        if self._greeted:
            raise PlannerError(f"the evaluator has left Redis at {self._address}: it has stopped, or was killed")
        cause = (
            f"one is listening, but to another id: set {generation().SERVICE_ID_VARIABLES[0]}, and run it "
            f"under flatland-rl {installed_version()} too (the default id differs by version)"
            if evaluators
            else "start it first, or allow it more seconds in PLANNER_EVALUATOR_WAIT"
        )
        raise NoEvaluatorError(f"no evaluator answers to {self.service_id!r} on Redis at {self._address}; {cause}")


def service_ids() -> list[str]:
    """The id that the stock client would choose; and if that is its default, any that the other variable names."""
    stock, other = (os.environ.get(variable) for variable in generation().SERVICE_ID_VARIABLES)
    return [stock] if stock else [generation().DEFAULT_SERVICE_ID, *filter(None, [other])]


def find_evaluator(address: RedisAddress, tests_folder: str, patience: float) -> Client:
    """Greets each of the service ids in turn, for about `patience` seconds."""
    ids = service_ids()
    deadline = time.monotonic() + patience
    while True:
        for service_id in ids:
            try:
                return Client(address, service_id, tests_folder, patience if len(ids) == 1 else CHECK_SECONDS)
            except NoEvaluatorError:
                if service_id == ids[-1] and time.monotonic() >= deadline:
                    raise
