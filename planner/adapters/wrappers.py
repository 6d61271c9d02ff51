"""Finds Flatland's env inside whatever has been put around it."""

from collections.abc import Iterator
from types import ModuleType
from typing import Any

from planner.errors import PlannerError

_MOST_WRAPPERS = 20
#: How deep other attributes than the customary ones are searched.
_DEEPEST_SEARCH = 3
_STATE = {"rail", "agents", "_elapsed_steps"}


def _attributes(holder: Any) -> dict[str, Any]:
    own = getattr(holder, "__dict__", None)
    return own if isinstance(own, dict) else {}


def _is_env(candidate: Any) -> bool:
    return (
        _attributes(candidate).keys() >= _STATE and not _attributes(_attributes(candidate).get("env")).keys() >= _STATE
    )


def _customary_inner(wrapper: Any) -> Any:
    """As Flatland's, gym's and PettingZoo's wrappers keep it, or as any that passes `step` on."""
    if callable(getattr(wrapper, "wrap", None)):
        return wrapper.wrap()
    candidates = [getattr(wrapper, name, None) for name in ("env", "rail_env", "unwrapped")]
    candidates.append(getattr(getattr(wrapper, "step", None), "__self__", None))
    return next((inner for inner in candidates if inner is not None and inner is not wrapper), None)


def _held(holder: Any) -> Iterator[Any]:
    slots = (getattr(holder, name, None) for name in getattr(type(holder), "__slots__", ()))
    for value in [*_attributes(holder).values(), *slots]:
        for item in value if isinstance(value, list | tuple) else [value]:
            if _attributes(item) and not isinstance(item, type | ModuleType):
                yield item


def unwrapped(given: Any) -> Any:
    """The RailEnv or GraphRailEnv that `given` is or holds; else `given` itself."""
    inner = given
    for _ in range(_MOST_WRAPPERS):
        if _is_env(inner):
            return inner
        if (inner := _customary_inner(inner)) is None:
            break
    holders = [given]
    for _ in range(_DEEPEST_SEARCH):
        holders = list({id(item): item for holder in holders for item in _held(holder)}.values())
        if len(envs := list(filter(_is_env, holders))) > 1:
            raise PlannerError(f"the {type(given).__name__} holds {len(envs)} envs; pass the one RailEnv to drive")
        if envs:
            return envs[0]
    return given
