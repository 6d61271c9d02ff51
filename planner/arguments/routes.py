"""Between the timetables that users hold and the routes of the core."""

from collections.abc import Sequence, Sized
from functools import cache
from itertools import pairwise
from typing import Any

from planner.adapters import adapt
from planner.adapters.adapter import Adapter, Env
from planner.adapters.wrappers import unwrapped
from planner.arguments.cells import as_cell, whole_number
from planner.arguments.positions import PositionReader, Positions
from planner.engine.problem import MAX_STEPS, MAX_STOPS, NOWHERE, Entry
from planner.errors import PlannerError
from planner.plan import Waypoint

Timetable = list[list[Waypoint]]
#: As a caller may give it.
GivenTimetable = list[list[Waypoint] | Positions]


def _waypoint(given: Any) -> Waypoint:
    cell, heading, step, stop = (given[name] for name in Waypoint._fields) if isinstance(given, dict) else given
    stop = None if stop is None else whole_number(stop, 0, MAX_STOPS - 1)
    return Waypoint(as_cell(cell), whole_number(heading, 0, 3), whole_number(step, -MAX_STEPS, 2 * MAX_STEPS), stop)


def _is_position(item: Any) -> bool:
    return item is None or isinstance(item, str) or (isinstance(item, Sized) and len(item) == 2)


def parse_timetable(given: Any, argument: str = "start_from") -> GivenTimetable:
    """From what timetable() returned, also with lists or dictionaries in the place of its tuples; or from positions."""
    wanted = f"{argument} must be what timetable() returned, or each train's cell in each step"
    if not isinstance(given, list | tuple) or not all(isinstance(route, list | tuple) for route in given):
        raise PlannerError(f"{wanted}: a list with a list for each train")
    timetable: GivenTimetable = []
    for train, items in enumerate(given):
        route: Any = Positions() if items and _is_position(items[0]) else []
        for item in items:
            try:
                if isinstance(route, Positions):
                    route.append(None if item is None else as_cell(item))
                else:
                    route.append(_waypoint(item))
            except (ValueError, TypeError, KeyError):
                raise PlannerError(f"{wanted}, but train {train} has {item!r:.60} for a waypoint") from None
        if not isinstance(route, Positions) and any(before.step >= after.step for before, after in pairwise(route)):
            raise PlannerError(f"{wanted}, but the steps of train {train} do not rise")
        timetable.append(route)
    return timetable


def check_train_count(timetable: GivenTimetable, env: Env, argument: str) -> None:
    if len(timetable) != len(agents := getattr(unwrapped(env), "agents", timetable)):
        raise PlannerError(f"{argument} has routes for {len(timetable)} trains, but the env has {len(agents)}")


def check_belongs(timetable: GivenTimetable, env: Env) -> None:
    """Closures take some of a timetable's rails away, but not most."""
    check_train_count(timetable, env, "start_from")
    if (grid := getattr(getattr(unwrapped(env), "rail", None), "grid", None)) is None:
        return
    cells = {item.cell if isinstance(item, Waypoint) else item for route in timetable for item in route if item}
    if any(isinstance(cell, str) or cell[0] >= grid.shape[0] or cell[1] >= grid.shape[1] for cell in cells):
        raise PlannerError("start_from is for another map: it has cells outside this one")
    if 2 * sum(not grid[cell] for cell in cells) > len(cells):
        raise PlannerError("start_from is for another map: most of its cells have no rails here")


def in_waypoints(timetable: GivenTimetable, env: Env) -> Timetable:
    reader = cache(lambda: PositionReader(adapt(env)))
    return [
        reader().waypoints(train, route) if isinstance(route, Positions) else route
        for train, route in enumerate(timetable)
    ]


def as_timetable(routes: Sequence[Sequence[Entry]], simulator: Adapter) -> Timetable:
    places = simulator.network.places()
    return [
        [Waypoint(*places[node], step, None if stop == NOWHERE else stop) for node, step, stop, _ in route]
        for route in routes
    ]


def _with_history(route: list[Entry], history: list[Entry]) -> list[Entry]:
    """The simulator's books say which stops have been served, whatever was planned."""
    planned = {entry.node for entry in route}
    if not route or any(entry.stop != NOWHERE and entry.node not in planned for entry in history):
        return history
    booked = {entry.node: entry for entry in history[:-1]}
    last = history[-1].step if history else 0
    return [
        entry._replace(stop=known.stop, halted=known.halted)
        if entry.step < last and (known := booked.pop(entry.node, None))
        else entry
        for entry in route
    ]


def as_routes(timetable: Timetable, simulator: Adapter) -> list[list[Entry]]:
    """A route for each train, without the waypoints that are on no rail."""
    nodes = {place: node for node, place in enumerate(simulator.network.places())} if timetable else {}
    routes = []
    for train, given in enumerate(simulator.problem.trains):
        route = [
            Entry(nodes[cell, heading], step, NOWHERE if stop is None else stop)
            for cell, heading, step, stop in (timetable[train] if train < len(timetable) else ())
            if (cell, heading) in nodes
        ]
        history = simulator.history(train)
        arrived_otherwise = (
            history and history[-1].node in given.targets and route and route[-1].step != history[-1].step
        )
        routes.append(history if arrived_otherwise else _with_history(route, history))
    return routes
