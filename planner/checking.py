"""Checks a plan, ours or another solver's, against an env's rules."""

from collections.abc import Iterable, Sequence
from typing import Any

from planner.adapters import adapt
from planner.adapters.adapter import Env
from planner.adapters.wrappers import unwrapped
from planner.arguments.instructions import Instructions
from planner.arguments.routes import check_train_count, in_waypoints, parse_timetable
from planner.engine.problem import MAX_STEPS, NOWHERE, STATE_LAYOUT, Entry
from planner.engine.violations import violations
from planner.plan import Closure, Violation, Waypoint


def _present_move(route: list[Waypoint], now: int) -> list[Waypoint]:
    passed = sum(waypoint.step <= now for waypoint in route)
    return route[passed - 1 : passed + 1] if passed else []


def check(env: Env, timetable: Sequence[Sequence[Any]], closures: Iterable[Closure] | None = None) -> list[Violation]:
    """The rules that `timetable` breaks from the env's present step on, earliest first. Empty for a sound plan.

    It takes what `Dispatcher.timetable()` returns, or for each train its cell after each step of the episode.
    """
    given = parse_timetable(timetable, "timetable")
    check_train_count(given, env, "timetable")
    waypoints = in_waypoints(given, env)
    # If a train's cell has lost its rails, only its route says where they led.
    now = getattr(unwrapped(env), "_elapsed_steps", 0)
    moves = (_present_move(route, now) for route in waypoints)
    simulator = adapt(env, None, ([move[0][:2], (move[0].cell, move[1].heading)] for move in moves if len(move) == 2))
    told = Instructions.of({"closures": closures}).taken_up_by(simulator).for_core(simulator)
    told.closures.extend((node, 0, MAX_STEPS, 0) for node in simulator.closed_nodes)
    places, states = simulator.network.places(), simulator.states()
    nodes = {place: node for node, place in enumerate(places)}
    routes = [[Entry(nodes.get(waypoint[:2], NOWHERE), waypoint.step) for waypoint in route] for route in waypoints]
    return [
        Violation(
            kind,
            tuple(sorted({train, other} - {NOWHERE})),
            places[STATE_LAYOUT.unpack(states[train])[0]][0] if index == NOWHERE else waypoints[train][index].cell,
            step,
        )
        for kind, step, train, other, index in violations(simulator.problem, told, now, states, routes)
    ]
