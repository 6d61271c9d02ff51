"""Each train's way through a replayed episode: its visits, when it stood, and the stops that it served.

Steps count from the recording's first, which is 1.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from planner.adapters.adapter import Adapter
from planner.engine.problem import NOWHERE, SUCCESSOR_COLUMNS, Problem, Stop
from planner.replay.recording import OFF_MAP, position_code
from planner.replay.verification import Replay


class Visit(NamedTuple):
    node: int
    enter: int
    leave: int
    #: The steps that it takes to cross the cell.
    dwell: int
    #: The steps in which the train stood there although it was sound.
    standing: list[int]


class Distances:
    def __init__(self, problem: Problem) -> None:
        self._successors = problem.nodes[:, SUCCESSOR_COLUMNS]
        nodes, branches = np.nonzero(self._successors != NOWHERE)
        size = len(problem.nodes)
        backwards = csr_matrix((np.ones(len(nodes)), (self._successors[nodes, branches], nodes)), (size, size))
        self._to = cache(lambda targets: dijkstra(backwards, indices=targets, min_only=True).astype(np.float32))

    def between(self, node: int, targets: tuple[int, ...]) -> float:
        return float(self._to(targets)[node]) if targets else np.inf

    def way_on(self, node: int, targets: tuple[int, ...]) -> Iterator[int]:
        """The nodes after `node` on a shortest way. Without any, it follows some rail, perhaps for ever."""
        while node not in targets and (onward := [n for n in self._successors[node].tolist() if n != NOWHERE]):
            yield (node := min(onward, key=lambda after: self.between(after, targets)))


def _dwells(speed: Fraction) -> Iterator[int]:
    """The steps that a train takes for each cell in turn; what it overshoots carries over."""
    progress = 0
    while True:
        steps, progress = divmod(progress - speed.denominator, speed.numerator)
        yield -steps


class Journey:
    def __init__(self, replay: Replay, problem: Problem, train: int, nodes: dict[int, int]) -> None:
        self._start, self._objective = replay.start, problem.objective
        self.given = problem.trains[train]
        self.arrival = int(replay.arrivals[train])
        #: The first step in which it could have entered the map.
        self.ready = max(self.given.earliest_entry - replay.start, 1)
        self.visits = list(self._visits(replay, train, nodes))
        if self.arrival and self.visits:
            successors = problem.nodes[self.visits[-1].node, SUCCESSOR_COLUMNS]
            reached = [node for node in self.given.targets if node in successors]
            self.visits += [Visit(node, self.arrival, self.arrival + 1, 1, []) for node in reached[:1]]
        self.left_home = self.visits[0].enter if self.visits else self.arrival or len(replay.positions) + 1
        #: For each stop, the index of the visit that served it, or None.
        self.served = [self._serving(stop) for stop in self.given.stops]

    def _visits(self, replay: Replay, train: int, nodes: dict[int, int]) -> Iterator[Visit]:
        codes, dwells = replay.positions[:, train].tolist(), _dwells(self.given.speed)
        broken, moving = replay.broken[:, train].tolist(), replay.moving[:, train].tolist()
        changes = (np.flatnonzero(np.diff(codes, prepend=OFF_MAP)) + 1).tolist()
        for enter, leave in zip(changes, [*changes[1:], len(codes) + 1], strict=False):
            if codes[enter - 1] == OFF_MAP:
                continue
            sound, dwell = [step for step in range(enter + 1, leave) if not broken[step - 1]], next(dwells)
            # One step of the crossing is that in which it leaves. Some simulators call a blocked train moving.
            rolling = [step for step in sound if moving[step - 1]]
            if leave <= len(codes):
                rolling += [step for step in reversed(sound) if not moving[step - 1]]
            yield Visit(nodes[codes[enter - 1]], enter, leave, dwell, sorted(set(sound) - set(rolling[: dwell - 1])))

    def lateness(self, stop: Stop, visit: Visit) -> tuple[int, int]:
        """By how many steps it came too late, and left too early."""
        arrived, left = visit.enter + self._start, visit.leave + self._start
        return max(arrived - stop.latest_arrival, 0), max(stop.earliest_departure - left, 0)

    def _serving(self, stop: Stop) -> int | None:
        """Of several halts the simulator takes the best. Punctuality asks for none, only for keeping the times."""

        def penalty(index: int) -> float:
            late, early = self.lateness(stop, self.visits[index])
            return late * (self._objective.stop_late or 1) + early * (self._objective.stop_early or 1)

        there = (index for index, visit in enumerate(self.visits) if visit.node in stop.platforms)
        counted = (i for i in there if self.visits[i].standing or (self._objective.punctuality and not penalty(i)))
        return min(counted, key=penalty, default=None)

    def departures(self) -> dict[int, int]:
        """For each visit that serves a stop, the step from which the train may leave."""
        pairs = zip(self.served, self.given.stops, strict=True)
        return {index: stop.earliest_departure - self._start for index, stop in pairs if index is not None}


def read_journeys(replay: Replay, simulator: Adapter) -> list[Journey]:
    nodes = {position_code(place): node for node, place in enumerate(simulator.network.places())}
    return [Journey(replay, simulator.problem, train, nodes) for train in range(len(simulator.problem.trains))]
