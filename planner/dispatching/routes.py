"""Between the timetables that users hold and the routes of the core."""

import operator
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from planner.engine.problem import MAX_STEPS, MAX_STOPS, NOWHERE, Entry
from planner.errors import PlannerError
from planner.plan import Waypoint
from planner.simulator.adapter import Adapter, Env
from planner.simulator.wrappers import unwrapped

Timetable = list[list[Waypoint]]
_WANTED = "start_from must be what timetable() returned"


def _whole(value: Any, least: int, most: int) -> int:
    if not least <= (number := operator.index(value)) <= most:
        raise ValueError
    return number


def _waypoint(given: Any) -> Waypoint:
    cell, heading, step, stop = (given[name] for name in Waypoint._fields) if isinstance(given, dict) else given
    if not isinstance(cell, str):  # A graph's nodes may have names.
        row, column = cell
        cell = _whole(row, 0, MAX_STEPS), _whole(column, 0, MAX_STEPS)
    stop = None if stop is None else _whole(stop, 0, MAX_STOPS - 1)
    return Waypoint(cell, _whole(heading, 0, 3), _whole(step, -MAX_STEPS, 2 * MAX_STEPS), stop)


def parse_timetable(given: Any) -> Timetable:
    """From what timetable() returned, also with lists or dictionaries in the place of its tuples."""
    if not isinstance(given, list | tuple) or not all(isinstance(route, list | tuple) for route in given):
        raise PlannerError(f"{_WANTED}: a list with a list of waypoints for each train")
    timetable: Timetable = []
    for train, route in enumerate(given):
        timetable.append([])
        for item in route:
            try:
                timetable[-1].append(_waypoint(item))
            except (ValueError, TypeError, KeyError):
                raise PlannerError(f"{_WANTED}, but train {train} has {item!r:.60} for a waypoint") from None
        if any(before.step >= after.step for before, after in pairwise(timetable[-1])):
            raise PlannerError(f"{_WANTED}, but the steps of train {train} do not rise")
    return timetable


def check_belongs(timetable: Timetable, env: Env) -> None:
    """Closures take some of a timetable's rails away, but not most."""
    env = unwrapped(env)
    if len(timetable) != len(getattr(env, "agents", timetable)):
        raise PlannerError(f"start_from has routes for {len(timetable)} trains, but the env has {len(env.agents)}")
    if (grid := getattr(getattr(env, "rail", None), "grid", None)) is None:
        return
    cells = {waypoint.cell for route in timetable for waypoint in route}
    if any(isinstance(cell, str) or cell[0] >= grid.shape[0] or cell[1] >= grid.shape[1] for cell in cells):
        raise PlannerError("start_from is for another map: it has cells outside this one")
    if 2 * sum(not grid[cell] for cell in cells) > len(cells):
        raise PlannerError("start_from is for another map: most of its cells have no rails here")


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
