"""What the adapters of all Flatland generations share."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from planner.engine.problem import MAX_SIDE, MAX_STEPS, MAX_TRAINS, Problem, Rules, TrainState
from planner.errors import PlannerError
from planner.simulator.brakes import Brakes
from planner.simulator.graph_network import GraphNetwork
from planner.simulator.network import Network

#: Flatland's RailEnv and EnvAgent, which differ by version.
Env = Any
Agent = Any

_MOST_WRAPPERS = 20
#: Looking at every train in every step would be a third of the wait. So they take turns, in groups of about
#: this size, and each has its turn within so many steps.
_TRAINS_CHECKED = 64
_STEPS_TO_NOTICE = 16


def check_size(height: int, width: int, trains: int, steps: int | None) -> None:
    if max(height, width) > MAX_SIDE:
        raise PlannerError(f"the map is {width} x {height}; the limit is {MAX_SIDE} x {MAX_SIDE}")
    if trains > MAX_TRAINS:
        raise PlannerError(f"there are {trains:,} trains; the limit is {MAX_TRAINS:,}")
    if steps is not None and not 1 <= steps <= MAX_STEPS:
        raise PlannerError(f"the episode has {steps:,} steps; it must have from 1 to {MAX_STEPS:,}")


def unwrapped(env: Env) -> Env:
    """The env inside Flatland's PettingZoo or RLlib wrapper, and inside any of those libraries' own around that."""
    for _ in range(_MOST_WRAPPERS):
        if "rail" in getattr(env, "__dict__", ()):
            break
        inner = env.wrap() if callable(getattr(env, "wrap", None)) else getattr(env, "env", None)
        if inner is None:
            break
        env = inner
    return env


def _frozen(value: Any) -> Any:
    """A copy of the containers, so that a change in place shows, around the same items, which compare at once."""
    if type(value) is tuple:
        with contextlib.suppress(TypeError):
            hash(value)
            return value  # Nothing in it can change.
    if type(value) in (list, tuple, set):
        return type(value)(map(_frozen, value))
    return value.copy() if isinstance(value, np.ndarray) else value


class Adapter(ABC):
    """Reads one env for the core. It never writes to the env, nor reads its random state."""

    network: Network | GraphNetwork
    problem: Problem

    def __init__(self, env: Env) -> None:
        if not hasattr(env, "rail") or not hasattr(env, "agents"):
            raise PlannerError(f"the env is a {type(env).__name__}; pass a RailEnv, a GraphRailEnv or their wrapper")
        if env.rail is None:
            raise PlannerError("the env has no rails yet: call its reset() first")
        height, width = env.rail.grid.shape if hasattr(env.rail, "grid") else (0, 0)
        check_size(height, width, len(env.agents), env._max_episode_steps)
        if not env.remove_agents_at_target:
            raise PlannerError("remove_agents_at_target=False is not supported: arrived trains must leave the map")
        self.env = env
        self._resets = env.num_resets
        self._given = _frozen(self._facts())
        self._given_trains = _frozen(self._train_facts(env.agents))
        self._first_step = self.now

    def was_reset(self) -> bool:
        return bool(self.env.num_resets != self._resets)

    def has_changed(self) -> bool:
        """Whether anything that the problem was read from is different now. Call it in every step."""
        agents = self.env.agents
        groups = 1 if self.now == self._first_step else min(len(agents) // _TRAINS_CHECKED + 1, _STEPS_TO_NOTICE)
        turn = slice(self.now % groups, None, groups)
        seen = [self._facts(), self._train_facts(agents[turn])]
        given = [self._given, self._given_trains[turn]]
        try:
            return self.was_reset() or bool(seen != given)
        except ValueError:  # Arrays in place of tuples do not compare by ==.
            return repr(seen) != repr(given)

    def _facts(self) -> list[Any]:
        env = self.env
        rails = env.rail.grid.tobytes() if hasattr(env.rail, "grid") else list(env.rail.g.edges)
        given = [rails, env._max_episode_steps, env.malfunction_process_data, env.remove_agents_at_target]
        return [*given, len(env.agents), *self._own_facts()]

    @abstractmethod
    def _own_facts(self) -> list[Any]:
        """What else this generation's problem is read from. Called in every step, so it must be quick."""

    @abstractmethod
    def _train_facts(self, agents: Sequence[Agent]) -> list[Any]:
        """The same for each of these trains."""

    def brakes(self) -> Brakes | None:
        """How the trains speed up and slow down, if some cannot halt at once."""
        return None

    @property
    def now(self) -> int:
        return int(self.env._elapsed_steps)

    @abstractmethod
    def states(self) -> list[TrainState]:
        """Every train's state after step `now`."""

    def _rules(self, **switches: Any) -> Rules:
        rate, *lengths = self.env.malfunction_process_data[:3]
        # Flatland adds a step to each length that it draws.
        shortest, longest = sorted(min(max(int(length or 0) + 1, 1), MAX_STEPS) for length in lengths)
        horizon = int(self.env._max_episode_steps or MAX_STEPS)
        return Rules(horizon, min(max(float(rate or 0), 0), 1), shortest, longest, **switches)

    def _off_the_rails(self, error: KeyError) -> PlannerError:
        return PlannerError(f"a train is at {error.args[0]}, where no rail leads on")
