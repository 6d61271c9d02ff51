"""A planner for Flatland, the railway competition. `Dispatcher` is the way in."""

import sys

from planner.dispatcher import Dispatcher
from planner.errors import PlannerError
from planner.plan import Forecast, Waypoint
from planner.system.moved import MovedModules
from planner.version import __version__

sys.meta_path.append(MovedModules())

__all__ = ["Dispatcher", "Forecast", "PlannerError", "Waypoint", "__version__"]
