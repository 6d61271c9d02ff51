"""A planner for Flatland, the railway competition. `Dispatcher` is the way in."""

from planner.dispatcher import Dispatcher
from planner.errors import PlannerError

__all__ = ["Dispatcher", "PlannerError"]
