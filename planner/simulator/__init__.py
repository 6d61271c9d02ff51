"""One adapter per Flatland generation; this package alone knows how the versions differ."""

from pathlib import Path
from typing import Any, Protocol

from planner.simulator import flatland2, flatland4
from planner.simulator.adapter import Adapter, Agent, Env
from planner.simulator.network import Configuration
from planner.simulator.shape import Shape
from planner.simulator.versions import is_flatland2


class Generation(Protocol):
    """What the module of each generation offers."""

    DEFAULT_SERVICE_ID: str
    DEFAULT_OVERALL_TIMEOUT: int
    PROFILE_NAME: str
    SERVICE_FAILS_AT_END: bool

    @property
    def EnvAdapter(self) -> type[Adapter]: ...
    def configuration(self, agent: Agent) -> Configuration | None: ...
    def has_arrived(self, agent: Agent) -> bool: ...
    def steps_broken(self, agent: Agent) -> int: ...
    def load_env(self, path: Path, rewards: str | None) -> Env: ...
    def generate_env(self, shape: Shape, seed: int, stops: int) -> Env: ...
    def level_free_cells(self, env: Env) -> list[tuple[int, int]]: ...
    def reward_name(self, env: Env) -> str | None: ...
    def client_arguments(self, tests_folder: str | None, service_id: str) -> dict[str, Any]: ...


def generation() -> Generation:
    """The module for the installed Flatland."""
    if is_flatland2():
        return flatland2
    return flatland4
