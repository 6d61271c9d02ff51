"""One adapter per movement rule. Other packages ask `versions.has` where Flatland's releases differ."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Protocol

from planner.adapters import flatland2, timetabled
from planner.adapters.adapter import Adapter, Agent, Env
from planner.adapters.closures import Grid
from planner.adapters.flatland3 import Flatland3Adapter
from planner.adapters.flatland4 import Flatland4Adapter
from planner.adapters.network import Configuration
from planner.adapters.shape import Shape
from planner.adapters.versions import has, is_flatland2


class Generation(Protocol):
    """What the module of each generation offers: one for Flatland 2, and one for those with timetables."""

    DEFAULT_SERVICE_ID: str
    #: The variable from which the stock client takes the service's id, and one that we accept besides.
    SERVICE_ID_VARIABLES: tuple[str, str]
    DEFAULT_OVERALL_TIMEOUT: int
    SERVICE_FAILS_AT_END: bool

    def configuration(self, agent: Agent) -> Configuration | None: ...
    def has_arrived(self, agent: Agent) -> bool: ...
    def is_moving(self, agent: Agent) -> bool: ...
    def steps_broken(self, agent: Agent) -> int: ...
    def load_env(self, path: Path, rewards: str | None) -> Env: ...
    def generate_env(self, shape: Shape, seed: int, stops: int) -> Env: ...
    def level_free_cells(self, env: Env) -> list[tuple[int, int]]: ...
    def set_level_free_cells(self, env: Env, cells: list[tuple[int, int]]) -> None: ...
    def reward_name(self, env: Env) -> str | None: ...
    def client_arguments(self, tests_folder: str | None, service_id: str) -> dict[str, Any]: ...


def generation() -> Generation:
    """The module for the installed Flatland."""
    if is_flatland2():
        return flatland2
    return timetabled


def adapt(env: Env, rails: Grid | None = None, routes: Iterable[list[Configuration]] = ()) -> Adapter:
    """The adapter for the installed Flatland's movement rule. The env may be in a wrapper."""
    if is_flatland2():
        return flatland2.Flatland2Adapter(env, rails, routes)
    return (Flatland4Adapter if has("fractional distances") else Flatland3Adapter)(env, rails, routes)
