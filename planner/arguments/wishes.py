"""The trains that a caller names and the actions that it prefers, checked."""

import operator
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from planner.engine.problem import STOP
from planner.errors import PlannerError


def _number(value: Any, count: int) -> int | None:
    try:
        number = operator.index(getattr(value, "value", value))
    except TypeError:
        return None
    return number if 0 <= number < count else None


def checked_handle(name: Any, trains: int, argument: str) -> int:
    """From any kind of integer, or from a name that ends in one, as learning libraries have them: "agent_0"."""
    named = re.fullmatch(r"(?:\D*[^\d-])?([0-9]{1,9})", name) if isinstance(name, str) else None
    if (train := _number(int(named[1]) if named else name, trains)) is None:
        raise PlannerError(f"{argument} names train {name!r}; the handles are 0 to {trains - 1}, also as 'agent_0'")
    return train


def checked_handles(names: Any, trains: int, argument: str) -> tuple[int, ...]:
    if isinstance(names, str | bytes | Mapping) or not isinstance(names, Iterable):
        raise PlannerError(f"{argument} is {names!r:.60}; it must be a list of handles")
    handles = tuple(checked_handle(name, trains, argument) for name in names)
    if len(set(handles)) < len(handles):
        raise PlannerError(f"{argument} names train {max(handles, key=Counter(handles).__getitem__)} twice")
    return handles


def checked_wishes(prefer: Any, trains: int) -> dict[int, int]:
    """Actions may be any kind of integer, or Flatland's RailEnvActions."""
    if prefer is None:
        return {}
    if not isinstance(prefer, Mapping):
        raise PlannerError(f"prefer is a {type(prefer).__name__}; it must be a dictionary like {{handle: action}}")
    wishes = {}
    for handle, action in prefer.items():
        train = checked_handle(handle, trains, "prefer")
        if (number := _number(action, STOP + 1)) is None:
            raise PlannerError(f"prefer has {action!r} for train {train}; the actions are 0 to {STOP}")
        wishes[train] = number
    return wishes
