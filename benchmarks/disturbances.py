"""What tools do to a running env, under any Flatland, and an episode that mixes all of it at random."""

import json
import random
from collections.abc import Callable
from typing import Any

from planner import Dispatcher
from planner.adapters import adapt, generation
from planner.adapters.adapter import Agent, Env
from planner.adapters.versions import has, is_flatland2
from planner.engine.problem import DO_NOTHING, STOP

simulator = generation()


def set_breakdown(agent: Agent, steps: int) -> None:
    if is_flatland2():
        agent.malfunction_data.update(malfunction=steps, moving_before_malfunction=agent.moving)
    else:
        agent.malfunction_handler._malfunction_down_counter = steps  # The public setter ignores a broken train.


def holding_action(agent: Agent) -> int:
    """An order to stop can put a train on the map, just after a breakdown at home."""
    return DO_NOTHING if not is_flatland2() and agent.state.name == "MALFUNCTION_OFF_MAP" else STOP


def set_target(agent: Agent, like: Agent) -> None:
    if has("configurations"):
        agent.targets = set(like.targets)
    else:
        agent.target = like.target
    if has("stops"):
        agent.waypoints[-1] = like.waypoints[-1]


def rail_cells(env: Env) -> list[tuple[int, int]]:
    return [(int(row), int(column)) for row, column in zip(*env.rail.grid.nonzero(), strict=True)]


def set_rails(env: Env, cell: tuple[int, int], transitions: int) -> None:
    env.rail.set_transitions(cell, transitions)
    for method in (env.rail.get_transitions, env.rail.get_full_transitions, env.rail.get_transition):
        getattr(method, "cache_clear", lambda: None)()  # Some releases would go on with the old rails.


def close_area(env: Env, centre: tuple[int, int], radius: int = 0) -> Callable[[], None]:
    """Returns what opens it again."""
    cells = [cell for cell in rail_cells(env) if max(abs(cell[0] - centre[0]), abs(cell[1] - centre[1])) <= radius]
    rails = {cell: int(env.rail.grid[cell]) for cell in cells}
    for cell in cells:
        set_rails(env, cell, 0)

    def reopen() -> None:
        for cell, transitions in rails.items():
            set_rails(env, cell, transitions)

    return reopen


def random_wishes(env: Env, rng: random.Random, share: float) -> dict[int, int]:
    under_way = (handle for handle, agent in enumerate(env.agents) if not simulator.has_arrived(agent))
    return {handle: rng.randrange(STOP + 1) for handle in under_way if rng.random() < share}


class Turmoil:
    """Plays an episode, and in its first steps disturbs it at random. All that it begins, it ends."""

    def __init__(self, env: Env, seed: int, **options: Any) -> None:
        self.env = env
        self._rng = random.Random(seed)
        self._options = options
        self._dispatcher = Dispatcher(env, **options)
        self._held: list[int] = []
        self._endings: list[tuple[int, Callable[[], None]]] = []
        self._saved: Env = None
        events = [
            self._hold,
            self._close,
            self._delay,
            self._cut_delay_short,
            self._edit,
            self._restart,
            self._roll_back,
        ]
        self._events = self._rng.sample(events, self._rng.randint(1, len(events)))
        self._wish_share = self._rng.choice([0, 0.02, 0.1, 0.5])

    def play(self, disturbed_steps: int, most_steps: int) -> None:
        """It may stop before the episode's end."""
        for count in range(most_steps):
            if self.env.dones["__all__"]:
                break
            is_calm = count >= disturbed_steps
            self._endings = [(left - 1, end) for left, end in self._endings if left > 0 or end()]
            if not is_calm and self._rng.random() < 0.02:
                self._dispatcher.act(random_wishes(self.env, self._rng, self._wish_share))  # and then thinks again
            if not is_calm and self._rng.random() < 0.08:
                self._rng.choice(self._events)()
            self._step(self._dispatcher.act(random_wishes(self.env, self._rng, 0 if is_calm else self._wish_share)))
        self._dispatcher.close()

    def _step(self, actions: dict[int, int]) -> None:
        self.env.step(actions | {handle: holding_action(self.env.agents[handle]) for handle in self._held})

    def _later(self, end: Callable[[], None]) -> None:
        self._endings.append((self._rng.choice([1, 3, 20, 80]), end))

    def _pick(self) -> Agent:
        return self._rng.choice([agent for agent in self.env.agents if not simulator.has_arrived(agent)])

    def _hold(self) -> None:
        self._held.append(handle := self._pick().handle)
        self._later(lambda: self._held.remove(handle))

    def _close(self) -> None:
        place = simulator.configuration(self._pick())
        centre = place[0] if place and self._rng.random() < 0.5 else self._rng.choice(rail_cells(self.env))
        self._later(close_area(self.env, centre, self._rng.randrange(2)))

    def _delay(self) -> None:
        set_breakdown(agent := self._pick(), self._rng.choice([5, 200, 5_000_000, 10**12]))
        self._later(lambda: set_breakdown(agent, 0))

    def _cut_delay_short(self) -> None:
        for agent in self.env.agents:
            set_breakdown(agent, min(simulator.steps_broken(agent), self._rng.randrange(3)))

    def _edit(self) -> None:
        agent, other = self._pick(), self._rng.choice(self.env.agents)
        if has("timetables"):
            agent.latest_arrival = self._rng.randrange(500)
        if has("stops") and len(agent.waypoints) == len(other.waypoints) > 2:
            agent.waypoints[1] = other.waypoints[1]
        if not self._endings and self._leads_everywhere(agent, other):
            set_target(agent, other)

    def _leads_everywhere(self, agent: Agent, other: Agent) -> bool:
        """Whether the other's target can be reached from the train's place, and from each node after that."""
        adapter = adapt(self.env)
        place, trains = simulator.configuration(agent), adapter.problem.trains
        here = adapter.network.locate(place)[0] if place else trains[agent.handle].start
        successors = adapter.problem.nodes[:, :3].tolist()

        def reached(start: int) -> set[int]:
            seen = {start}
            for node in (queue := [start]):
                queue += [after for after in successors[node] if after >= 0 and after not in seen]
                seen.update(successors[node])
            return seen

        targets = set(trains[other.handle].targets)
        return here not in targets and all(reached(after) & targets for after in successors[here] if after >= 0)

    def _restart(self) -> None:
        self._dispatcher.act()
        timetable = json.loads(json.dumps(self._dispatcher.timetable()))
        self._dispatcher.close()
        self._dispatcher = Dispatcher(self.env, start_from=timetable, **self._options)

    def _roll_back(self) -> None:
        if not hasattr(self.env, "clone_from") or self._endings:
            return
        if self._saved is None:
            self._saved = type(self.env)(self.env.width, self.env.height)
            self._saved.clone_from(self.env)
        else:
            self.env.clone_from(self._saved)
            self._saved = None


def roomy(env: Env) -> Env:
    """Gives every train time, so that only a deadlock keeps one from arriving."""
    env._max_episode_steps = 20_000
    return env
