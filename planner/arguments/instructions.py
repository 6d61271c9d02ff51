"""What a caller tells the planner beyond what the env shows: closures, priorities, an ordering and locks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Self

from planner.adapters.adapter import Adapter
from planner.arguments.cells import check_on_map, parse_closure, parse_closures
from planner.arguments.wishes import checked_handle, checked_handles
from planner.engine.problem import MAX_STEPS, MAX_TRAINS, NOWHERE, CoreInstructions
from planner.errors import PlannerError
from planner.plan import Closure

#: Within these, weighted costs neither overflow nor round to nothing.
_LEAST_PRIORITY, _MOST_PRIORITY = 0.01, 1000


def _priorities(given: Any, trains: int) -> dict[int, float]:
    if not isinstance(given, Mapping):
        raise PlannerError(f"priorities is {given!r:.60}; it must be a dictionary like {{handle: factor}}")
    for handle, factor in given.items():
        if not (isinstance(factor, Real) and _LEAST_PRIORITY <= factor <= _MOST_PRIORITY):  # type: ignore[operator]
            raise PlannerError(
                f"train {handle!r} has the priority {factor!r:.30}; "
                f"it must be a number from {_LEAST_PRIORITY} to {_MOST_PRIORITY:,}"
            )
    return {checked_handle(handle, trains, "priorities"): float(factor) for handle, factor in given.items()}


@dataclass(frozen=True)
class Instructions:
    """In cells and handles, so that they outlast an engine."""

    #: Each with the step after which it was announced.
    closures: Mapping[Closure, int] = field(default_factory=dict)
    priorities: Mapping[int, float] = field(default_factory=dict)
    ordering: tuple[int, ...] = ()
    locked: tuple[int, ...] = ()

    @classmethod
    def of(cls, keywords: Mapping[str, Any], trains: int = MAX_TRAINS) -> Self:
        """From Dispatcher's keywords."""
        ordering, priorities, locked = (keywords.get(name) for name in ("ordering", "priorities", "locked"))
        return cls(
            dict.fromkeys(parse_closures(keywords.get("closures")), 0),
            {} if priorities is None else _priorities(priorities, trains),
            () if isinstance(ordering, str | None) else checked_handles(ordering, trains, "ordering"),
            () if locked is None else checked_handles(locked, trains, "locked"),
        )

    def keywords(self) -> dict[str, Any]:
        """Those of Dispatcher's keywords that say something."""
        return {name: list(value) if name == "closures" else value for name, value in vars(self).items() if value}

    def taken_up_by(self, simulator: Adapter) -> Self:
        """Checks them against an env."""
        self.of(self.keywords(), len(simulator.problem.trains))
        for closure in self.closures:
            check_on_map(closure, simulator)
        return replace(self, closures=dict.fromkeys(self.closures, simulator.now))

    def with_closure(self, given: Any, simulator: Adapter) -> Self:
        check_on_map(closure := parse_closure(given), simulator)
        return replace(self, closures={closure: simulator.now, **self.closures})

    def without_closure(self, given: Any) -> Self:
        if (closure := parse_closure(given)) not in self.closures:
            raise PlannerError(f"that closure has not been announced: {closure!r:.100}")
        return replace(self, closures={other: step for other, step in self.closures.items() if other != closure})

    def with_priorities(self, given: Any, trains: int) -> Self:
        priorities = {**self.priorities, **_priorities(given, trains)}
        return replace(self, priorities={train: factor for train, factor in priorities.items() if factor != 1})

    def for_core(self, simulator: Adapter) -> CoreInstructions:
        trains: Iterable[int] = range(len(simulator.problem.trains))
        ranks = {train: rank for rank, train in enumerate(train for train in self.ordering if train in trains)}
        locked = set(self.locked)
        closures = [
            (node, start, MAX_STEPS if end is None else min(end, MAX_STEPS), min(announced, simulator.now))
            for (cells, start, end), announced in self.closures.items()
            for cell in cells
            for node in simulator.network.nodes_in(cell)
        ]
        treatments = [(self.priorities.get(train, 1), ranks.get(train, NOWHERE), train in locked) for train in trains]
        return CoreInstructions(closures, treatments)
