"""What the adapters of all Flatland generations share."""

import contextlib
import copy
import enum
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np

from planner.adapters.closures import Grid, closed_cells, with_closed_rails
from planner.adapters.graph_network import GraphNetwork
from planner.adapters.limits import Journey, check_size, check_tables
from planner.adapters.network import Cell, Configuration, Network
from planner.adapters.stranded import stranded_trains
from planner.adapters.wrappers import unwrapped
from planner.engine.problem import MAX_STEPS, NO_DELAYS, Delays, Entry, Problem, Rules, Train, TrainState
from planner.errors import PlannerError

#: Flatland's RailEnv and EnvAgent, which differ by version.
Env = Any
Agent = Any

#: Looking at every train in every step would be a third of the wait. So they take turns, in groups of about
#: this size, and each has its turn within so many steps.
_TRAINS_CHECKED = 64
_STEPS_TO_NOTICE = 16


def _frozen(value: Any) -> Any:
    """A copy of the containers, so that a change in place shows, around the same items, which compare at once."""
    if type(value) is tuple:
        with contextlib.suppress(TypeError):
            hash(value)
            return value  # Nothing in it can change.
    if type(value) in (list, tuple, set):
        return type(value)(map(_frozen, value))
    return value.copy() if isinstance(value, np.ndarray) else value


def _differ(seen: Any, given: Any) -> bool:
    try:
        return bool(seen != given)
    except ValueError:  # Arrays in place of tuples do not compare by ==.
        return repr(seen) != repr(given)


def drawn_lengths(bounds: Iterable[Any]) -> list[int]:
    """The shortest and the longest breakdown. Flatland adds a step to each length that it draws."""
    return sorted(min(max(int(length or 0) + 1, 1), MAX_STEPS) for length in bounds)


class Change(enum.Flag):
    NONE = 0
    CLOSURES = enum.auto()
    #: Journeys, rules, weights or further rails.
    PROBLEM = enum.auto()
    #: Other rails, or another number of trains. This needs a new adapter.
    NETWORK = enum.auto()


class Adapter(ABC):
    """Reads one env for the core. It never writes to the env, nor reads its random state."""

    network: Network | GraphNetwork
    problem: Problem

    def __init__(self, env: Env, rails: Grid | None = None, routes: Iterable[list[Configuration]] = ()) -> None:
        """Cells that are empty now count as closed if they have `rails`, or lie on one of `routes`."""
        self.env = env = unwrapped(env)
        self._check_env()
        self._resets = env.num_resets
        self._checked_in = self.now
        self._given_network = _frozen(self._network_facts())
        self._given_track = self._track()
        #: None for a graph.
        self.rails: Grid | None = None
        self.closed_nodes: list[int] = []
        self._given: Any = None
        #: What each train was read from, or None if it is to be read again.
        self._given_trains: list[Any] = []
        if hasattr(env.rail, "grid"):
            places = ([place] for place in map(self._place, env.agents) if place is not None)
            self.rails = with_closed_rails(env.rail.grid, rails, [*routes, *places])
            self.network = Network(self.rails, self._level_free_cells())
            self._read_closures()
        else:
            self.network = GraphNetwork(env.rail, env.resource_map)
        self._read_problem()

    def _check_env(self) -> None:
        env = self.env
        if not all(hasattr(env, name) for name in ("rail", "agents", "_elapsed_steps")):
            raise PlannerError(
                f"the env is a {type(env).__name__} that holds none; pass the RailEnv or GraphRailEnv itself"
            )
        if env.rail is None:
            raise PlannerError("the env has no rails yet: call its reset() first")
        height, width = env.rail.grid.shape if hasattr(env.rail, "grid") else (0, 0)
        if env._max_episode_steps == 0 and (stranded := stranded_trains(env)):  # Flatland 3 then draws no timetable.
            raise PlannerError(f"the episode has 0 steps, since {stranded}")
        check_size(height, width, len(env.agents), env._max_episode_steps)
        if not env.remove_agents_at_target:
            raise PlannerError("remove_agents_at_target=False is not supported: arrived trains must leave the map")

    def was_reset(self) -> bool:
        return bool(self.env.num_resets != self._resets)

    def follow(self) -> tuple[Change, Self]:
        """What has changed, and a copy that has read it, unless that is the network. Call it in every step.

        This adapter stays as it is, so an edit that is refused later leaves no trace.
        """
        followed = copy.copy(self)
        return followed._read_changes(), followed

    def _read_changes(self) -> Change:
        if self.was_reset() or _differ(self._network_facts(), self._given_network):
            return Change.NETWORK
        change = Change.NONE
        if (track := self._track()) != self._given_track:
            rails = self.rails
            if not self._read_rails():
                return Change.NETWORK
            self._read_closures()
            self._given_track, change = track, Change.CLOSURES
            if self.rails is not rails:
                self._read_problem()
                return change | Change.PROBLEM
        agents, now = self.env.agents, self.now
        groups = min(len(agents) // _TRAINS_CHECKED + 1, _STEPS_TO_NOTICE) if now == self._checked_in + 1 else 1
        turn, self._checked_in = slice(now % groups, None, groups), now
        if _differ([self._facts(), self._train_facts(agents[turn])], [self._given, self._given_trains[turn]]):
            self._check_env()
            self._read_problem()
            change |= Change.PROBLEM
        return change

    def _track(self) -> Any:
        rail = self.env.rail
        return (rail.grid.shape, rail.grid.tobytes()) if hasattr(rail, "grid") else list(rail.g.edges)

    def _read_rails(self) -> bool:
        """False unless rails have only been closed, opened or added."""
        if self.rails is None or self.env.rail.grid.shape != self.rails.shape or not isinstance(self.network, Network):
            return False
        rails = np.where(self.env.rail.grid == 0, self.rails, self.env.rail.grid).astype(np.uint16)
        if not (changed := set(map(tuple, np.argwhere(rails != self.rails).tolist()))):
            return True
        if np.any(self.rails & ~rails):
            return False
        network = Network(rails, self._level_free_cells(), self.network)
        if not network.extends(self.network):
            return False
        self.rails, self.network = rails, network
        self._given_trains = [
            given if changed.isdisjoint(map(tuple, self._journey_cells(agent))) else None
            for agent, given in zip(self.env.agents, self._given_trains, strict=True)
        ]
        return True

    def _read_closures(self) -> None:
        cells = [] if self.rails is None else closed_cells(self.env.rail.grid, self.rails)
        self.closed_nodes = [node for cell in cells for node in self.network.nodes_in(cell)]

    def _read_problem(self) -> None:
        if _differ(facts := self._facts(), self._given):
            self._given, self._given_trains = _frozen(facts), [None] * len(self.env.agents)
        self.problem, self.delays = self._problem(), self._delays()
        journeys = (
            Journey(t.targets, [[(node,) for node in s.platforms] for s in t.stops]) for t in self.problem.trains
        )
        check_tables(len(self.problem.nodes), journeys)

    def _read_trains(self, read: Callable[[Agent], Train]) -> list[Train]:
        """Reads only those that have changed, since an edit has only the time of one step."""
        agents, trains = self.env.agents, []
        self._given_trains = list(self._given_trains)
        for handle, facts in enumerate(self._train_facts(agents)):
            is_new = _differ(facts, self._given_trains[handle])
            trains.append(read(agents[handle]) if is_new else self.problem.trains[handle])
            if is_new:
                self._given_trains[handle] = _frozen(facts)
        return trains

    def _network_facts(self) -> list[Any]:
        return [len(self.env.agents), self._level_free_cells()]

    def _facts(self) -> list[Any]:
        env = self.env
        return [env._max_episode_steps, env.malfunction_process_data, env.remove_agents_at_target, *self._own_facts()]

    def _level_free_cells(self) -> list[tuple[int, int]]:
        return []

    def history(self, train: int) -> list[Entry]:
        """What the simulator knows of a train's way in this episode: the stops served, and its arrival."""
        return []

    @abstractmethod
    def _place(self, agent: Agent) -> Configuration | None: ...

    @abstractmethod
    def _problem(self) -> Problem: ...

    @abstractmethod
    def _own_facts(self) -> list[Any]:
        """What else this generation's problem is read from. Called in every step, so it must be quick."""

    @abstractmethod
    def _train_facts(self, agents: Sequence[Agent]) -> list[Any]:
        """The same for each of these trains."""

    @abstractmethod
    def _journey_cells(self, agent: Agent) -> Iterable[Cell]:
        """The cells of its start, targets and platforms."""

    def paces(self) -> list[tuple[float, float]]:
        """Each train's distance through its cell and its speed, if some cannot halt at once."""
        return []

    def _delays(self) -> Delays:
        """The departure delays that the env is set up with. Only answers use them, not plans."""
        return NO_DELAYS

    @property
    def now(self) -> int:
        return int(self.env._elapsed_steps)

    @abstractmethod
    def states(self) -> list[TrainState]:
        """Every train's state after step `now`."""

    def _rules(self, **switches: Any) -> Rules:
        rate, *lengths = self.env.malfunction_process_data[:3]
        shortest, longest = drawn_lengths(lengths)
        horizon = int(self.env._max_episode_steps or MAX_STEPS)
        return Rules(horizon, min(max(float(rate or 0), 0), 1), shortest, longest, **switches)

    def _off_the_rails(self, error: KeyError) -> PlannerError:
        return PlannerError(f"a train is at {error.args[0]}, where no rail leads on")
