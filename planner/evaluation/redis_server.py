"""Where Redis is, and a private one for a local evaluation."""

import contextlib
import os
import secrets
import socket
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self
from urllib.parse import unquote, urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from planner.errors import PlannerError
from planner.evaluation.redis_program import find_server
from planner.system.processes import child_process, last_line

_SILENCE_SECONDS = 8
_START_SECONDS = 15
_PORT_ATTEMPTS = 3


@dataclass(frozen=True)
class RedisAddress:
    host: str
    port: int
    password: str | None = field(default=None, repr=False)

    @classmethod
    def parse(cls, text: str) -> Self:
        """From HOST, HOST:PORT or redis://:PASSWORD@HOST:PORT; REDIS_PASSWORD is the default password."""
        try:
            url = urlsplit(text if "//" in text else f"//{text}")
            password = unquote(url.password) if url.password else os.environ.get("REDIS_PASSWORD") or None
            return cls(url.hostname or "127.0.0.1", url.port or 6379, password)
        except ValueError:
            raise PlannerError(f"{text.rpartition('@')[2]!r} is not a Redis address like 127.0.0.1:6379") from None

    @classmethod
    def from_environment(cls) -> Self:
        """Kubernetes sets REDIS_PORT to tcp://HOST:PORT. That host counts only where redis_ip names none."""
        port = os.environ.get("REDIS_PORT") or "6379"
        given = cls.parse(port if "//" in port else f"127.0.0.1:{port}")
        host = os.environ.get("redis_ip")  # noqa: SIM112 (the evaluator's spelling)
        return replace(given, host=host.strip("[]")) if host else given

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    def connect(self) -> Any:
        """A connection that has answered, and that gives up on a silent server."""
        connection = redis.Redis(
            self.host,
            self.port,
            password=self.password,
            socket_timeout=_SILENCE_SECONDS,
            socket_connect_timeout=_SILENCE_SECONDS / 2,
            retry=Retry(NoBackoff(), 0),
        )
        try:
            connection.ping()
        except redis.AuthenticationError:
            problem = (
                "refuses the password in REDIS_PASSWORD" if self.password else "needs a password; set REDIS_PASSWORD"
            )
            raise PlannerError(f"Redis at {self} {problem}") from None
        except redis.RedisError as error:
            raise PlannerError(f"cannot reach Redis at {self}: {error}") from None
        return connection


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextlib.contextmanager
def private_redis(folder: Path) -> Iterator[RedisAddress]:
    """A server on a free loopback port that stores nothing. Its password keeps other users and runs out."""
    log, server_program = folder / "redis.log", find_server()
    for _ in range(_PORT_ATTEMPTS):  # Another process may take the port first.
        address = RedisAddress("127.0.0.1", _free_port(), secrets.token_hex(16))
        config = folder / "redis.conf"
        config.write_text(f'bind 127.0.0.1\nport {address.port}\nsave ""\nrequirepass {address.password}\n')
        # Redis 8 exits if the locale that it is given is not installed.
        with child_process([server_program, str(config)], log, env=os.environ | {"LC_ALL": "C"}) as server:
            deadline = time.monotonic() + _START_SECONDS
            while server.poll() is None and time.monotonic() < deadline:
                try:
                    address.connect().close()
                except PlannerError:
                    time.sleep(0.02)
                else:
                    yield address
                    return
    raise PlannerError(f"the Redis server did not start: {last_line(log)}")
