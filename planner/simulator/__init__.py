"""One adapter per Flatland generation; this package alone knows how the versions differ."""

from types import ModuleType

from planner.simulator import flatland2, flatland4
from planner.simulator.versions import is_flatland2


def generation() -> ModuleType:
    """The module for the installed Flatland. Both offer the same names."""
    return flatland2 if is_flatland2() else flatland4
