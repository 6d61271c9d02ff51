"""A planner for Flatland, the railway competition. `Dispatcher` is the way in."""

from planner.dispatcher import Dispatcher
from planner.errors import PlannerError
from planner.plan import Forecast, Waypoint
from planner.version import __version__

__all__ = ["Dispatcher", "Forecast", "PlannerError", "Waypoint", "__version__"]
