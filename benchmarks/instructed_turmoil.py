"""Turmoil under an operator, who also announces closures, sets priorities, locks trains and has them routed again."""

import json
from typing import Any

from benchmarks.disturbances import Turmoil, rail_cells, simulator
from planner import Closure, Dispatcher, check
from planner.adapters import adapt
from planner.adapters.adapter import Agent, Env
from planner.adapters.versions import has


class InstructedTurmoil(Turmoil):
    """Raises AssertionError if a train is in a closure that it could have avoided, or was not reported."""

    def __init__(self, env: Env, seed: int, **options: Any) -> None:
        super().__init__(env, seed, **options)
        self._closures: set[Closure] = set()
        self._priorities: dict[int, float] = {}
        self._locked: list[int] = []
        self._inside: set[int] = set()
        own = [self._announce, self._announce, self._prioritize, self._replan, self._lock]
        self._events += self._rng.sample(own, self._rng.randint(1, len(own)))

    def _cells(self) -> list[Any]:
        return [place and tuple(place[0]) for place in map(simulator.configuration, self.env.agents)]

    def _step(self, actions: dict[int, int]) -> None:
        before, reported = self._cells(), set(self._dispatcher._caught)
        super()._step(actions)
        now = self.env._elapsed_steps
        closed = {cell for cells, start, end in self._closures if start <= now <= (end or now) for cell in cells}
        inside = {handle: cell for handle, cell in enumerate(self._cells()) if cell in closed}
        for handle, cell in inside.items():
            if before[handle] not in closed:
                # Under the earlier rules, a move that has begun cannot be taken back.
                assert not has("fractional distances"), f"train {handle} entered {cell} in step {now}"
                assert handle in reported, f"train {handle} entered {cell} in step {now} without a word"
        if inside and not self.env.dones["__all__"] and (staying := inside.keys() & self._inside - reported):
            raise AssertionError(f"trains {staying} are in a closure in step {now} without a word")
        self._inside = set(inside)

    def _announce(self) -> None:
        self._dispatcher.act()
        route = self._dispatcher.timetable()[self._pick().handle]
        cells = [self._rng.choice(route).cell if route else self._rng.choice(rail_cells(self.env))]
        start = self.env._elapsed_steps + self._rng.choice([1, 2, 5, 20, 60])
        closure = Closure(tuple(cells), start, self._rng.choice([None, start, start + 10, start + 50]))
        if closure in self._closures or not self.env.rail.grid[cells[0]]:
            return
        self._dispatcher.announce(closure)
        self._closures.add(closure)

        def withdraw() -> None:
            if closure in self._closures:
                self._dispatcher.withdraw(closure)
                self._closures.remove(closure)

        self._endings.append((self._rng.choice([3, 30, 150]), withdraw))

    def _prioritize(self) -> None:
        self._priorities[self._pick().handle] = self._rng.choice([0.01, 0.5, 1, 20, 1000])
        self._dispatcher.prioritize(self._priorities)

    def _replan(self) -> None:
        free = [handle for handle in range(len(self.env.agents)) if handle not in self._locked]
        assert self._dispatcher.replan(self._rng.sample(free, min(len(free), 4))) <= 0

    def _leads_everywhere(self, agent: Agent, other: Agent) -> bool:
        return agent.handle not in self._locked and super()._leads_everywhere(agent, other)

    def _lock(self) -> None:
        self._restart(self._rng.choice([0.2, 0.6, 1]))

    def _restart(self, locked_share: float = 0) -> None:
        self._dispatcher.act()
        timetable, adapter = self._dispatcher.timetable(), adapt(self.env)
        if not adapter.closed_nodes and not self._endings:
            assert not (violations := check(self.env, timetable)), violations
        arriving = [
            handle
            for handle, (route, train) in enumerate(zip(timetable, adapter.problem.trains, strict=True))
            if route and set(adapter.network.nodes_in(route[-1].cell)) & set(train.targets)
        ]
        self._locked = [handle for handle in arriving if self._rng.random() < locked_share]
        if self._saved is not None:  # A roll-back must not change a locked train's target.
            now, then = adapter.problem.trains, adapt(self._saved).problem.trains
            self._locked = [handle for handle in self._locked if now[handle].targets == then[handle].targets]
        self._dispatcher.close()
        # A new dispatcher cannot know of rails that were gone before it began.
        closures = [closure for closure in self._closures if all(self.env.rail.grid[cell] for cell in closure.cells)]
        self._dispatcher = Dispatcher(
            self.env,
            start_from=json.loads(json.dumps(timetable)),
            closures=closures,
            priorities=self._priorities,
            locked=self._locked,
            **self._options,
        )
        self._closures = set(closures)
