"""The evaluator's time limits, from the environment variables that it reads itself."""

import math
import os
from dataclasses import dataclass
from typing import Self

from planner.adapters import generation
from planner.errors import PlannerError


def number_from_environment(name: str, allows_zero: bool = False) -> float | None:
    text = os.environ.get(name, "").strip()
    if not text:
        return None
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not (0 < number < math.inf or (allows_zero and number == 0)):
        raise PlannerError(f"{name} is {text!r}; it must be a positive number")
    return number


@dataclass(frozen=True)
class Limits:
    """In seconds."""

    overall: float
    first_step: float
    step: float

    @classmethod
    def from_environment(cls) -> Self:
        return cls(
            number_from_environment("FLATLAND_OVERALL_TIMEOUT") or generation().DEFAULT_OVERALL_TIMEOUT,
            number_from_environment("FLATLAND_INITIAL_PLANNING_TIMEOUT") or 600,
            number_from_environment("FLATLAND_PER_STEP_TIMEOUT") or 10,
        )
