"""What the env's reward object has booked of a train's way so far.

Flatland keeps these books through a reset and a roll-back, so they may also hold other journeys. The present one is
traced back from where the train is: each cell was left in the step in which the next was entered.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import zip_longest
from typing import Any

from planner.adapters.adapter import Env
from planner.engine.problem import NOWHERE, SUCCESSOR_COLUMNS, Entry, Problem, Stop

Locate = Callable[[Any], tuple[int, ...]]


def _configuration(key: Any) -> Any:
    """The books go by Waypoint, by configuration or by cell."""
    if hasattr(key, "position"):
        return key.position, key.direction
    return (key, None) if isinstance(key, tuple) and not isinstance(key[0], tuple) else key


class Books:
    """One train's pages."""

    def __init__(self, env: Env, problem: Problem, train: int, locate: Locate) -> None:
        books = getattr(rewards := getattr(env, "rewards", None), "_proxy", rewards)
        self._successors, self._train = problem.nodes[:, SUCCESSOR_COLUMNS], problem.trains[train]
        self._knows_halts = hasattr(books, "states")

        def by_node(name: str) -> dict[int, Any]:
            # The books are defaultdicts, which must not grow from our reading.
            page = getattr(books, name, {}).get(train, {})
            return {node: page[key] for key in page if key is not None for node in locate(_configuration(key))}

        self._arrivals, self._states = by_node("arrivals"), by_node("states")
        #: By step, the nodes left in it. Of those in one step, the one booked last comes first.
        self._left: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for node, steps in by_node("departures").items():
            for age, step in enumerate(reversed(steps)):
                self._left[step].append((age, node))

    def _entry(self, node: int, left: int) -> Entry | None:
        """The train's last entry into `node` before step `left`."""
        if (step := next((step for step in reversed(self._arrivals.get(node, ())) if step < left), None)) is None:
            return None
        stood = any(state.name == "STOPPED" for state in self._states.get(node, ()))
        return Entry(node, step, NOWHERE, stood and left - step > 1)

    def _traced(self, nodes: tuple[int, ...], step: int) -> list[Entry]:
        """The entries before the one into one of `nodes` in `step`."""
        entries: list[Entry] = []
        while True:
            before = (node for _, node in sorted(self._left[step]) if set(nodes) & set(self._successors[node].tolist()))
            if (entry := self._entry(next(before, NOWHERE), step)) is None:
                return entries[::-1]
            entries.append(entry)
            nodes, step = (entry.node,), entry.step

    def up_to(self, node: int, now: int) -> list[Entry]:
        """The way of a train that is on `node` after step `now`."""
        here = self._entry(node, now + 1)
        # PunctualityRewards books only the first arrival at a node, which may be an earlier episode's.
        if (
            here
            and not self._knows_halts
            and any(node == left for step in range(here.step + 1, now + 1) for _, left in self._left[step])
        ):
            return []
        return self._with_stops([*self._traced((node,), here.step), here]) if here else []

    def up_to_arrival(self, step: int) -> list[Entry]:
        targets = self._train.targets
        way = self._traced(targets, step)
        reached = (target for target in targets if way and target in self._successors[way[-1].node])
        return self._with_stops([*way, Entry(next(reached, targets[0]), step)])

    def _with_stops(self, entries: list[Entry]) -> list[Entry]:
        """Marks the stops that the train has served and left."""

        def serves(entry: Entry, left: int, stop: Stop) -> bool:
            on_time = entry.step <= stop.latest_arrival and left >= stop.earliest_departure
            return entry.node in stop.platforms and (entry.halted if self._knows_halts else on_time)

        stops, history, first_open = self._train.stops, [], 0
        for entry, after in zip_longest(entries, entries[1:]):
            served = (
                index for index in range(first_open, len(stops)) if after and serves(entry, after.step, stops[index])
            )
            history.append(entry._replace(stop=next(served, NOWHERE)))
            first_open = max(first_open, history[-1].stop + 1)
        return history
