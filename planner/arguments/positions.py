"""Plans as other solvers give them: each train's cell in each step."""

import itertools
import math
from typing import Any

from planner.adapters.adapter import Adapter
from planner.engine.problem import NOWHERE, STATE_LAYOUT, SUCCESSOR_COLUMNS, Train
from planner.plan import Waypoint


class Positions(list[Any]):
    """A train's cell after step 0, 1, 2 and so on of the episode, or None where it is off the map."""


class PositionReader:
    """Works out what positions leave unsaid: headings, stops, and the target, on which a train is never seen."""

    def __init__(self, simulator: Adapter) -> None:
        self._simulator = simulator
        self._places = simulator.network.places()
        self._successors = simulator.problem.nodes[:, SUCCESSOR_COLUMNS].tolist()
        self._states = simulator.states()

    def waypoints(self, handle: int, positions: Positions) -> list[Waypoint]:
        train, present = self._simulator.problem.trains[handle], STATE_LAYOUT.unpack(self._states[handle])[0]
        route: list[Waypoint] = []
        step, node, stops = 0, NOWHERE, set(range(len(train.stops)))
        for cell, stay in itertools.groupby(positions):
            steps = len(list(stay))
            onward = [] if node == NOWHERE else self._successors[node]
            if cell is not None:
                is_now = step <= self._simulator.now < step + steps
                node = self._first_in(cell, [*([present] * is_now), *(onward if route else [train.start])])
                heading = 0 if node == NOWHERE else self._places[node][1]
                route.append(Waypoint(cell, heading, step, _served(train, node, steps, stops)))
            elif node not in train.targets and (targets := [after for after in onward if after in train.targets]):
                node = targets[0]
                route.append(Waypoint(self._places[node][0], self._places[node][1], step, None))
            step += steps
        return route

    def _first_in(self, cell: Any, likely: list[int]) -> int:
        nodes = self._simulator.network.nodes_in(cell)
        return next((node for node in (*likely, *nodes) if node in nodes), NOWHERE)


def _served(train: Train, node: int, steps: int, stops: set[int]) -> int | None:
    """A train that stays on a platform for longer than passing takes has served that stop. It leaves `stops`."""
    if steps <= math.ceil(1 / train.speed):
        return None
    stop = min((stop for stop in stops if node in train.stops[stop].platforms), default=None)
    stops -= {stop}
    return stop
