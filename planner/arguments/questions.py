"""The arguments of risk, what_if and alternatives, checked."""

from collections.abc import Mapping
from typing import Any

from planner.arguments.cells import whole_number
from planner.arguments.wishes import checked_handle
from planner.engine.problem import MAX_STEPS
from planner.errors import PlannerError

MOST_SAMPLES = 100_000
MOST_ALTERNATIVES = 100


def checked_number(value: Any, least: int, most: int, name: str) -> int:
    try:
        return whole_number(value, least, most)
    except (TypeError, ValueError):
        raise PlannerError(f"{name} is {value!r:.30}; it must be a whole number from {least:,} to {most:,}") from None


def checked_holds(given: Any, trains: int) -> dict[int, int]:
    if not isinstance(given, Mapping):
        raise PlannerError(f"holds is {given!r:.60}; it must be a dictionary like {{handle: steps}}")
    return {
        checked_handle(handle, trains, "holds"): checked_number(steps, 0, MAX_STEPS, f"the hold of train {handle!r}")
        for handle, steps in given.items()
    }
