"""Plans that differ from the running one in a decision, and what a caller is told of each."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from planner.adapters.adapter import Adapter
from planner.answers import Alternative, Risk, cell_text
from planner.arguments.routes import Timetable, as_timetable, parse_timetable
from planner.engine.fork import Decision, Fork
from planner.engine.problem import NOWHERE, Entry, Problem
from planner.errors import PlannerError

#: In the order of planner_decision_kind in the header.
_DECISIONS = {
    "first": "Train {train} passes cell {cell} before train {other}",
    "detour": "Train {train} goes round cell {cell}",
    "skip": "Train {train} skips its stop in cell {cell}",
}


class Offer(NamedTuple):
    """An alternative before its futures have been played."""

    fork: Fork
    timetable: Timetable
    description: str
    kind: str
    #: By train; 0 for one that did not arrive before.
    delays: dict[int, int]
    cost: float

    def with_risk(self, risk: Risk) -> Alternative:
        delays = self.delays.values()
        timetable = [list(route) for route in self.timetable]  # The caller may edit its copy.
        figures = tuple(self.delays), sum(delays), max(delays), self.cost
        return Alternative(timetable, self.description, self.kind, *figures, risk)


def _arrival(problem: Problem, train: int, route: Sequence[Entry]) -> int | None:
    arrives = route and route[-1].node in problem.trains[train].targets and route[-1].step <= problem.rules.horizon
    return route[-1].step if arrives else None


def _effect(train: int, delay: int) -> str:
    steps = f"{abs(delay)} step{'s' * (abs(delay) != 1)}"
    return (
        f"train {train} arrives {'as before' if delay == 0 else f'{steps} later' if delay > 0 else f'{steps} sooner'}"
    )


def _offer(running: list[list[Entry]], simulator: Adapter, fork: Fork, decision: Decision, cost: float) -> Offer:
    routes, kind = fork.timetable(), list(_DECISIONS)[decision.kind]
    delays, effects = {}, []
    for train in (decision.train, decision.other):
        if train != NOWHERE and routes[train] != running[train]:
            old, new = (_arrival(simulator.problem, train, each[train]) for each in (running, routes))
            delays[train] = 0 if old is None or new is None else new - old
            effects += [] if new is None else [f"train {train} arrives" if old is None else _effect(train, new - old)]
    cell = cell_text(simulator.network.places()[decision.node][0])
    what = _DECISIONS[kind].format(train=decision.train, other=decision.other, cell=cell)
    description = f"{what}, so {' and '.join(effects)}." if effects else f"{what}."
    return Offer(fork, as_timetable(routes, simulator), description, kind, delays, cost)


def find_offers(fork: Fork, simulator: Adapter, count: int) -> list[Offer]:
    running = fork.timetable()
    return [_offer(running, simulator, *found) for found in fork.alternatives(count)]


def fork_of(alternative: Any, offers: Sequence[Offer]) -> Fork:
    """For an Alternative, also after JSON has turned it into a list or a dictionary."""
    try:
        given = (
            Alternative(**alternative) if isinstance(alternative, Mapping) else Alternative(*alternative)
        ).timetable
    except TypeError:
        raise PlannerError(f"adopt takes one of what alternatives() returned, not {alternative!r:.60}") from None
    timetable = parse_timetable(given, "an alternative's timetable")
    for offer in offers:
        if offer.timetable == timetable:
            return offer.fork
    raise PlannerError("that alternative is stale: the episode or its plan has moved on; ask for alternatives again")
