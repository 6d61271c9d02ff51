"""flatland-rl 2.2.2: flow time, command commitment, and Round 1's or Round 2's movement rule."""

import contextlib
import io
import math
import os
from collections.abc import Sequence
from fractions import Fraction
from operator import attrgetter
from pathlib import Path
from typing import Any

from planner.adapters.adapter import Adapter, Agent, Env
from planner.adapters.limits import check_speed
from planner.adapters.network import Cell, Configuration, Network
from planner.adapters.shape import Shape, build_env
from planner.engine.problem import (
    AT_HOME,
    DONE,
    MAX_STEPS,
    MOVING,
    NOWHERE,
    STOPPED,
    Objective,
    Problem,
    Train,
    TrainState,
    pack_state,
)
from planner.errors import PlannerError

_ACTIVE = 1
_DONE = 2
_JOURNEY = attrgetter("initial_position", "initial_direction", "target")
DEFAULT_SERVICE_ID = "FLATLAND_RL_SERVICE_ID"
SERVICE_ID_VARIABLES = ("FLATLAND_RL_SERVICE_ID", "AICROWD_SUBMISSION_ID")
DEFAULT_OVERALL_TIMEOUT = 8 * 3600
#: Asked for an instance after its last, this service fails and exits.
SERVICE_FAILS_AT_END = True


class Flatland2Adapter(Adapter):
    network: Network

    def _place(self, agent: Agent) -> Configuration | None:
        return configuration(agent)

    def _problem(self) -> Problem:
        rules = self._rules(commitment=True, index_order=not self.env.close_following, broken_entry=True)
        trains = self._read_trains(self._train)
        self._last_progress = [train.speed.denominator - 1 for train in trains]
        return Problem(self.network.nodes, trains, rules, Objective(flow_time=True))

    def _own_facts(self) -> list[Any]:
        return [self.env.close_following]

    def _train_facts(self, agents: Sequence[Agent]) -> list[Any]:
        return [(_JOURNEY(agent), agent.speed_data["speed"]) for agent in agents]

    def _journey_cells(self, agent: Agent) -> list[Cell]:
        return [agent.initial_position, agent.target]

    def states(self) -> list[TrainState]:
        index = self.network.index
        states: list[TrainState] = []
        try:
            for agent, last_progress in zip(self.env.agents, self._last_progress, strict=True):
                status = agent.status
                if status >= _DONE:
                    states.append(DONE)
                    continue
                if broken := agent.malfunction_data["malfunction"]:
                    broken = int(min(broken, MAX_STEPS))
                if status != _ACTIVE:
                    states.append(pack_state(NOWHERE, broken, 0, STOPPED, 0) if broken else AT_HOME)
                    continue
                node, speed = index[agent.position, agent.direction], agent.speed_data
                if fraction := speed["position_fraction"]:
                    progress = min(round(fraction / speed["speed"]), last_progress)
                    states.append(pack_state(node, broken, progress, MOVING, speed["transition_action_on_cellexit"]))
                else:
                    states.append(pack_state(node, broken, 0, MOVING if agent.moving else STOPPED, 0))
        except KeyError as error:
            raise self._off_the_rails(error) from None
        return states

    def _train(self, agent: Agent) -> Train:
        speed = agent.speed_data["speed"]
        check_speed(agent.handle, speed)
        starts = self.network.find(agent.initial_position, agent.initial_direction)
        if not self.env.close_following and tuple(agent.initial_position) == tuple(agent.target):
            starts = ()  # Round 1's rule does not see an arrival on entering, and the train would stand there.
        # No remainder carries over here, so each cell takes a whole number of steps.
        steps = math.floor(0.999 / speed) + 1
        return Train(starts[0] if starts else NOWHERE, self.network.find(agent.target), Fraction(1, steps))


def configuration(agent: Agent) -> Configuration | None:
    return None if agent.position is None else (agent.position, agent.direction)


def has_arrived(agent: Agent) -> bool:
    return bool(agent.status >= _DONE)


def is_moving(agent: Agent) -> bool:
    return bool(agent.moving)


def steps_broken(agent: Agent) -> int:
    return int(agent.malfunction_data["malfunction"])


def uses_round1_movement(env: Env) -> bool:
    """Trains then move one at a time, so one can follow another closely only if its handle is higher."""
    return not getattr(env, "close_following", True)


def load_env(path: Path, rewards: str | None) -> Env:
    """The env as the evaluation service builds it, before its reset."""
    from flatland.envs.persistence import RailEnvPersister

    if rewards is not None:
        raise PlannerError("flatland-rl 2.2.2 has one reward only; reward classes need flatland-rl 4")
    with contextlib.redirect_stdout(io.StringIO()):
        env, _ = RailEnvPersister.load_new(str(path))
    env.record_steps = False
    return env


def generate_env(shape: Shape, seed: int, stops: int) -> Env:
    from flatland.envs.rail_generators import sparse_rail_generator
    from flatland.envs.schedule_generators import sparse_schedule_generator

    if stops:
        raise PlannerError("flatland-rl 2.2.2 has no stops; they come with 4.0.5")
    rails = sparse_rail_generator(
        shape.cities,
        grid_mode=shape.grid_mode,
        max_rails_between_cities=shape.rails_between_cities,
        max_rails_in_city=int(2 * shape.rail_pairs_in_city),
        seed=seed,
    )
    return build_env(shape, rails, sparse_schedule_generator(shape.speed_ratios(), seed), seed)


def level_free_cells(env: Env) -> list[tuple[int, int]]:
    return []


def set_level_free_cells(env: Env, cells: list[tuple[int, int]]) -> None:
    """This generation has none."""


def reward_name(env: Env) -> str | None:
    return None


def client_arguments(tests_folder: str | None, service_id: str) -> dict[str, Any]:
    os.environ["FLATLAND_RL_SERVICE_ID"] = service_id  # This client takes it from nowhere else.
    return {"test_envs_root": tests_folder}
