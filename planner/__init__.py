"""A planner for Flatland, the railway competition. `Dispatcher` is the way in."""

import sys

from planner.answers import Alternative, Explanation, Risk, TrainRisk, WhatIf
from planner.checking import check
from planner.dispatcher import Dispatcher
from planner.errors import PlannerError
from planner.plan import Closure, Forecast, Violation, Waypoint
from planner.system.moved import MovedModules
from planner.version import __version__

sys.meta_path.insert(0, MovedModules())

__all__ = [
    "Alternative",
    "Closure",
    "Dispatcher",
    "Explanation",
    "Forecast",
    "PlannerError",
    "Risk",
    "TrainRisk",
    "Violation",
    "Waypoint",
    "WhatIf",
    "__version__",
    "check",
]
