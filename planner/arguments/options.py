"""The planner's options, checked."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Self

from planner.errors import PlannerError
from planner.system.cores import MAX_THREADS, available_cores

CHOICES = {
    "ordering": (
        "auto",
        "index",
        "shortest-first",
        "longest-first",
        "starts-shortest",
        "starts-longest",
        "slack",
        "deadline",
    ),
    "portfolio": ("none", "best", "leader"),
    "replanning": ("continuous", "partial", "none"),
    "execution": ("mcp", "cpr"),
    "solver": ("lns", "cbs"),
}
MAX_GROUP_SIZE = 1000
NAMED_EFFORTS = {"none": 0.0, "default": 1.0, "high": 4.0}


def effort_number(effort: float | str | None) -> float | None:
    """The number for a named effort; any other value is left for Options to check."""
    if not isinstance(effort, str):
        return effort
    if effort not in NAMED_EFFORTS:
        raise PlannerError(f"effort is {effort!r}; it must be a number, or one of {', '.join(NAMED_EFFORTS)}")
    return NAMED_EFFORTS[effort]


@dataclass(kw_only=True, eq=False, repr=False)
class Keywords:
    """The options among the keywords of Dispatcher and Policy, as they are given. docs/api.md describes them."""

    threads: int | None = None
    seed: int = 0
    effort: float | str | None = None
    deterministic: bool = False
    ordering: str = "auto"
    portfolio: str = "none"
    replanning: str = "continuous"
    execution: str = "mcp"
    first_step_limit: float | None = None
    step_limit: float | None = None
    time_limit: float | None = None
    step_cost: float | None = None
    bring_all_home: bool = False
    solver: str = "lns"
    group_size: int = 1
    background: float | None = None


@dataclass(kw_only=True, unsafe_hash=True)
class Options(Keywords):
    """The keywords' values, checked."""

    effort: float | None = None

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """A list as the ordering is no option, but one of the Instructions."""
        values = {field.name: keywords[field.name] for field in fields(Keywords)}
        if not isinstance(values["ordering"], str) and isinstance(values["ordering"], Iterable):
            values["ordering"] = "auto"
        return cls(**values | {"effort": effort_number(values["effort"])})

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise PlannerError(f"{name} is {getattr(self, name)!r}; choose from {', '.join(choices)}")
        if self.threads is not None and not (isinstance(self.threads, Integral) and 1 <= self.threads <= MAX_THREADS):
            raise PlannerError(f"threads is {self.threads!r}; it must be a whole number from 1 to {MAX_THREADS}")
        if not (isinstance(self.group_size, Integral) and 1 <= self.group_size <= MAX_GROUP_SIZE):
            raise PlannerError(
                f"group_size is {self.group_size!r}; it must be a whole number from 1 to {MAX_GROUP_SIZE}"
            )
        if not isinstance(self.seed, Integral):
            raise PlannerError(f"seed is {self.seed!r}; it must be a whole number")
        for name in ("effort", "first_step_limit", "step_limit", "time_limit", "step_cost", "background"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and math.isfinite(value) and float(value) >= 0):
                raise PlannerError(f"{name} is {value!r}; it must be a number, 0 or more")
        if self.group_size > 1 and self.portfolio != "none":
            warnings.warn("a portfolio plans train by train, so group_size has no effect", stacklevel=2)
        if self.deterministic and (self.time_limit is not None or self.portfolio == "leader"):
            raise PlannerError("time_limit and the leader portfolio go by the clock, so they cannot be deterministic")

    def thread_count(self, jobs: int = 1) -> int:
        """For one of so many episodes at once. It shapes a deterministic search, so that never asks the machine."""
        return int(self.threads or (1 if self.deterministic else max(available_cores() // jobs, 1)))

    def changed(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        return {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if getattr(self, field.name) != field.default
        }
