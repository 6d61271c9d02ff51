"""What the adapters of all Flatland generations share."""

from abc import ABC, abstractmethod
from typing import Any

from planner.engine.problem import ARRIVED, MAX_SIDE, MAX_STEPS, MAX_TRAINS, Problem, Rules, TrainState
from planner.errors import PlannerError
from planner.simulator.network import Network

#: Flatland's RailEnv and EnvAgent, which differ by version.
Env = Any
Agent = Any

DONE: TrainState = (ARRIVED, 0, 0, False, False)


def check_size(height: int, width: int, trains: int, steps: int | None) -> None:
    if max(height, width) > MAX_SIDE:
        raise PlannerError(f"the map is {width} x {height}; the limit is {MAX_SIDE} x {MAX_SIDE}")
    if trains > MAX_TRAINS:
        raise PlannerError(f"there are {trains:,} trains; the limit is {MAX_TRAINS:,}")
    if steps is not None and not 1 <= steps <= MAX_STEPS:
        raise PlannerError(f"the episode has {steps:,} steps; it must have from 1 to {MAX_STEPS:,}")


class Adapter(ABC):
    """Reads one env for the core. It never writes to the env, nor reads its random state."""

    network: Network
    problem: Problem

    def __init__(self, env: Env) -> None:
        if getattr(env, "rail", None) is None or not hasattr(env.rail, "grid"):
            raise PlannerError("the env has no rail grid: pass a RailEnv, and call its reset() first")
        height, width = env.rail.grid.shape
        check_size(height, width, len(env.agents), env._max_episode_steps)
        if not env.remove_agents_at_target:
            raise PlannerError("remove_agents_at_target=False is not supported: arrived trains must leave the map")
        self.env = env

    @property
    def now(self) -> int:
        return int(self.env._elapsed_steps)

    @abstractmethod
    def states(self) -> list[TrainState]:
        """Every train's state after step `now`."""

    def _rules(self, **switches: bool) -> Rules:
        rate = self.env.malfunction_process_data[0]
        horizon = int(self.env._max_episode_steps or MAX_STEPS)
        return Rules(horizon, min(max(float(rate or 0), 0), 1), **switches)

    def _off_the_rails(self, error: KeyError) -> PlannerError:
        return PlannerError(f"a train is at {error.args[0]}, where no rail leads on")
