"""Why trains were late: each one's lost steps by cause, from where it was seen in each step."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from planner.adapters.adapter import Adapter
from planner.engine.problem import NOWHERE, RESOURCE_COLUMN, SUCCESSOR_COLUMNS, Problem, Train
from planner.replay.recording import OFF_MAP, position_code
from planner.replay.verification import Replay

#: docs/replay.md says what each means. The last two are in points, each worth a step of lateness.
CAUSES = ("at_home", "longer_route", "own_breakdown", "behind_broken", "turn", "stops", "halts", "stop_penalties")
_COSTLIEST = 10


class Visit(NamedTuple):
    """Steps count from the recording's first, which is 1."""

    node: int
    enter: int
    leave: int


@dataclass
class Breakdown:
    train: int
    step: int
    length: int
    #: The steps lost by each train behind it.
    behind: Counter[int] = field(default_factory=Counter)

    def summary(self) -> dict[str, int]:
        lost = {"steps_lost": self.length + self.behind.total(), "trains_behind": len(self.behind)}
        return {"train": self.train, "step": self.step, "length": self.length} | lost


class _Distances:
    def __init__(self, problem: Problem) -> None:
        nodes, branches = np.nonzero(problem.nodes[:, SUCCESSOR_COLUMNS] != NOWHERE)
        size = len(problem.nodes)
        backwards = csr_matrix((np.ones(len(nodes)), (problem.nodes[nodes, branches], nodes)), (size, size))
        self._to = cache(lambda targets: dijkstra(backwards, indices=targets, min_only=True).astype(np.float32))

    def between(self, node: int, targets: tuple[int, ...]) -> float:
        return float(self._to(targets)[node]) if targets else np.inf


class Losses:
    """`by_train` has the steps by cause; with the running time of the shortest route they add up to the journey."""

    def __init__(self, replay: Replay, simulator: Adapter) -> None:
        self._replay, self._problem = replay, simulator.problem
        self._resources = self._problem.nodes[:, RESOURCE_COLUMN].tolist()
        self._distances = _Distances(self._problem)
        nodes = {position_code(place): node for node, place in enumerate(simulator.network.places())}
        trains = range(len(self._problem.trains))
        self._routes = [self._route(train, nodes) for train in trains]
        self._visitors: dict[int, list[tuple[int, int]]] = defaultdict(list)
        visits = [(visit.leave, train, visit.node) for train in trains for visit in self._routes[train]]
        for leave, train, node in sorted(visits):
            self._visitors[self._resources[node]].append((leave, train))
        self._breakdowns = [self._own_breakdowns(train) for train in trains]
        self.by_train = [dict.fromkeys(CAUSES, 0.0) for _ in trains]
        #: For each step, the sound trains that stand on the map, with the node that each goes to next.
        self._standing: dict[int, dict[int, int]] = defaultdict(dict)
        for train in trains:
            self._follow(train)
        for step, standing in self._standing.items():
            self._blame(step, standing)

    def summary(self) -> dict[str, Any]:
        on_map = (b for train, own in enumerate(self._breakdowns) for b in own if self._is_on_map(train, b.step))
        costliest = sorted((breakdown.summary() for breakdown in on_map), key=lambda summary: -summary["steps_lost"])
        return {
            "lost": {cause: round(sum(lost[cause] for lost in self.by_train), 1) for cause in CAUSES},
            "lost_by_train": [{cause: round(n, 1) for cause, n in lost.items() if n} for lost in self.by_train],
            "costliest_breakdowns": costliest[:_COSTLIEST],
        }

    def _is_on_map(self, train: int, step: int) -> bool:
        return bool(self._replay.positions[step - 1, train] != OFF_MAP)

    def _route(self, train: int, nodes: dict[int, int]) -> list[Visit]:
        codes = self._replay.positions[:, train]
        changes = (np.flatnonzero(np.diff(codes, prepend=OFF_MAP)) + 1).tolist()
        stays = zip(changes, [*changes[1:], len(codes) + 1], strict=False)
        route = [Visit(nodes[codes[enter - 1]], enter, leave) for enter, leave in stays if codes[enter - 1] != OFF_MAP]
        if (arrival := int(self._replay.arrivals[train])) and route:
            successors = self._problem.nodes[route[-1].node, SUCCESSOR_COLUMNS]
            route += [
                Visit(node, arrival, arrival + 1) for node in self._problem.trains[train].targets if node in successors
            ][:1]
        return route

    def _own_breakdowns(self, train: int) -> list[Breakdown]:
        edges = np.flatnonzero(np.diff(self._replay.broken[:, train], prepend=False, append=False)).tolist()
        return [Breakdown(train, first + 1, last - first) for first, last in zip(edges[::2], edges[1::2], strict=True)]

    def _follow(self, train: int) -> None:
        given, route, lost = self._problem.trains[train], self._routes[train], self.by_train[train]
        broken, steps = self._replay.broken[:, train], len(self._replay.positions)
        ready = max(given.earliest_entry - self._replay.start, 1)
        left_home = route[0].enter if route else int(self._replay.arrivals[train]) or steps + 1
        lost["own_breakdown"] = int(broken[ready - 1 : left_home - 1].sum())
        lost["at_home"] = max(left_home - ready, 0) - lost["own_breakdown"]
        served, dwells = [], _dwells(given.speed)
        for index, visit in enumerate(route[: len(route) - bool(self._replay.arrivals[train])]):
            stay = range(visit.enter + 1, min(visit.leave, steps) + 1)
            sound = [step for step in stay if not broken[step - 1]]
            lost["own_breakdown"] += len(stay) - len(sound)
            # It runs through the cell in its last steps there, and stands before.
            standing = sound[: max(len(sound) - next(dwells), 0)]
            if stop := next((stop for stop in given.stops if visit.node in stop.platforms and standing), None):
                served.append(visit.node)
                due = max(sum(step < stop.earliest_departure - self._replay.start for step in standing), 1)
                lost["stops"] += due
                standing = standing[due:]
            onward = route[index + 1].node if index + 1 < len(route) else self._shortest_way_on(given, visit.node)
            for step in standing:
                self._standing[step][train] = onward
        if route:
            self._charge_detours(given, route, served, lost)
        for _, kind, points in self._replay.ledger.charges[train]:
            if kind == "collision" or kind.startswith("stop_"):
                lost["halts" if kind == "collision" else "stop_penalties"] += points

    def _shortest_way_on(self, train: Train, node: int) -> int:
        """Stands in for the next node where the recording ends before the train moves on."""
        successors = [after for after in self._problem.nodes[node, SUCCESSOR_COLUMNS].tolist() if after != NOWHERE]
        return min(successors, key=lambda after: self._distances.between(after, train.targets), default=NOWHERE)

    def _charge_detours(self, train: Train, route: list[Visit], served: list[int], lost: dict[str, float]) -> None:
        between = self._distances.between
        starts = [route[0].node, *served]
        direct = between(starts[0], train.targets)
        by_stops = sum(map(between, starts, [*((node,) for node in served), train.targets]))
        whole = len(route) - 1 + between(route[-1].node, train.targets)
        if np.isfinite(whole):
            lost["stops"] += (by_stops - direct) / float(train.speed)
            lost["longer_route"] = (whole - by_stops) / float(train.speed)

    def _awaited(self, node: int, step: int) -> int | None:
        """The train that is on a node in that step, or else the next to get there."""
        visitors = self._visitors[self._resources[node]] if node != NOWHERE else []
        index = bisect_right(visitors, step, key=lambda visit: visit[0])
        return visitors[index][1] if index < len(visitors) else None

    def _blame(self, step: int, standing: dict[int, int]) -> None:
        """Follows each train's wait from one to the next, and sees whether it ends at a broken one."""
        culprits: dict[int | None, int | None] = {}
        for train in standing:
            chain: list[int | None] = []
            link: int | None = train
            while link in standing and link not in culprits and link not in chain:
                chain.append(link)
                link = self._awaited(standing[link], step)
            is_broken = link is not None and self._replay.broken[step - 1, link]
            culprits |= dict.fromkeys(chain, link if is_broken else culprits.get(link))
            culprit = culprits[train]
            self.by_train[train]["turn" if culprit is None else "behind_broken"] += 1
            if culprit is not None:
                own = self._breakdowns[culprit]
                own[bisect_right(own, step, key=lambda breakdown: breakdown.step) - 1].behind[train] += 1


def _dwells(speed: Fraction) -> Iterator[int]:
    """The steps that a train takes for each cell in turn; what it overshoots carries over."""
    progress = 0
    while True:
        steps, progress = divmod(progress - speed.denominator, speed.numerator)
        yield -steps
