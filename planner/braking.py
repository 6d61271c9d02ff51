"""Drives trains that take several steps to halt.

Such a train cannot wait for its turn at any cell it likes. So its timetable has no waits on the map, and keeps a
braking distance clear ahead of each train. Whatever breaks down, a train then goes on only as far as it could still
halt within the cells where it is next in turn, and those turns never form a deadlock.
"""

from collections import defaultdict, deque
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from planner.engine.engine import Engine
from planner.engine.problem import ARRIVED, STATE_LAYOUT, Problem, Settings
from planner.simulator.adapter import Adapter
from planner.simulator.brakes import FORWARD, STOP, Brakes, Motion

_DO_NOTHING = 0
#: A penalty that no wait on the map is worth.
_PROHIBITIVE = 1e6
_ALL_BUT_THROUGH = Fraction(999_999, 1_000_000)
_ATTEMPTS = 5


def _without_waits(problem: Problem, headway: int) -> Problem:
    return replace(
        problem,
        rules=replace(problem.rules, headway=headway, breakdown_rate=0),
        objective=replace(problem.objective, every_halt_collides=True, collision=_PROHIBITIVE),
    )


class BrakingControl:
    """Follows one timetable, made at the first step, to the end. `engine` holds it."""

    def __init__(self, simulator: Adapter, brakes: Brakes, settings: Settings) -> None:
        self._simulator = simulator
        self._brakes = brakes
        self._nodes = simulator.problem.nodes.tolist()
        headway = int(max(brakes.top_speeds) / brakes.braking / 2) + 4
        for attempt in range(_ATTEMPTS):
            self.engine = Engine(_without_waits(simulator.problem, headway), replace(settings, replanning="none"))
            self.engine.step(simulator.now, simulator.states(), 0)
            self._read_timetable()
            # Braking distances depend on the turns along the routes.
            if (needed := self._headway_needed()) <= headway or attempt == _ATTEMPTS - 1:
                break
            self.engine.close()
            headway = needed + 1
        self._positions = [-1] * len(self._routes)

    def _read_timetable(self) -> None:
        trains = range(len(self._simulator.problem.trains))
        self._routes: list[list[int]] = [[] for _ in trains]
        self._steps: list[list[int]] = [[] for _ in trains]
        #: For each resource, the (train, index in its route) of the visits to come.
        self._turns_on: dict[int, deque[tuple[int, int]]] = defaultdict(deque)
        for train, node, step, _ in sorted(self.engine.timetable(), key=lambda waypoint: waypoint[2]):
            self._turns_on[self._nodes[node][3]].append((train, len(self._routes[train])))
            self._routes[train].append(node)
            self._steps[train].append(step)
        self._actions = [
            [self._nodes[node].index(after) + 1 for node, after in pairwise(route)] for route in self._routes
        ]

    def _headway_needed(self) -> int:
        needed = 0
        for train, (steps, turns) in enumerate(zip(self._steps, self._actions, strict=True)):
            for position in range(len(turns)):
                fastest = Motion(position, _ALL_BUT_THROUGH, self._brakes.top_speeds[train])
                needed = max(needed, steps[self._brakes.reach_after_going(train, fastest, turns)] - steps[position])
        return needed

    def step(self) -> list[int]:
        states = self._simulator.states()
        for train, state in enumerate(states):
            self._follow(train, STATE_LAYOUT.unpack(state)[0])
        return [self._order(train) for train in range(len(states))]

    def _follow(self, train: int, node: int) -> None:
        """Gives up the turns that the train has used."""
        route, old = self._routes[train], self._positions[train]
        ahead = route[max(old, 0) :]
        new = len(route) if node == ARRIVED else max(old, 0) + ahead.index(node) if node in ahead else old
        for index in range(max(old, 0), new):
            self._turns_on[self._nodes[route[index]][3]].remove((train, index))
        self._positions[train] = new

    def _is_clear(self, train: int, first: int, last: int) -> bool:
        route = self._routes[train]
        return all(self._turns_on[self._nodes[node][3]][0][0] == train for node in route[first : last + 1])

    def _order(self, train: int) -> int:
        position, route, turns = self._positions[train], self._routes[train], self._actions[train]
        if position >= len(route) or not route:
            return _DO_NOTHING
        counter = self._simulator.env.agents[train].speed_counter
        if position < 0:
            is_due = self._steps[train][0] <= self._simulator.now + 1
            if is_due and self._is_clear(train, 0, self._brakes.reach(Motion(0, 0, counter.speed), turns)):
                return turns[0] if turns else FORWARD
            return _DO_NOTHING
        if position == len(turns):
            return STOP
        motion = Motion(position, counter.distance, counter.speed)
        reach = self._brakes.reach_after_going(train, motion, turns)
        return turns[position] if self._is_clear(train, position + 1, reach) else self._brakes.brake(motion, turns)
