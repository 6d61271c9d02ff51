"""The actions that a caller prefers, checked."""

import operator
from collections.abc import Mapping
from typing import Any

from planner.engine.problem import DO_NOTHING, STOP
from planner.errors import PlannerError


def _number(value: Any, count: int) -> int | None:
    try:
        number = operator.index(getattr(value, "value", value))
    except TypeError:
        return None
    return number if DO_NOTHING <= number < count else None


def checked_wishes(prefer: Any, trains: int) -> dict[int, int]:
    """Handles and actions may be any kind of integer, and actions Flatland's RailEnvActions."""
    if prefer is None:
        return {}
    if not isinstance(prefer, Mapping):
        raise PlannerError(f"prefer is a {type(prefer).__name__}; it must be a dictionary like {{handle: action}}")
    wishes = {}
    for handle, action in prefer.items():
        if (train := _number(handle, trains)) is None:
            raise PlannerError(f"prefer names train {handle!r}; the handles are 0 to {trains - 1}")
        if (number := _number(action, STOP + 1)) is None:
            raise PlannerError(f"prefer has {action!r} for train {train}; the actions are 0 to {STOP}")
        wishes[train] = number
    return wishes
