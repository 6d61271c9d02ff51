"""flatland-rl 4: timetables, fractional speeds, stops and reward classes."""

import contextlib
import io
from fractions import Fraction
from pathlib import Path
from typing import Any

from planner.engine.problem import MAX_SPEED_DENOMINATOR, MAX_STEPS, NOWHERE, Problem, Stop, Train, TrainState
from planner.errors import PlannerError
from planner.simulator.adapter import DONE, Adapter, Agent, Env
from planner.simulator.network import Configuration, Network
from planner.simulator.rewards import make_rewards, read_objective
from planner.simulator.shape import Shape, build_env

DEFAULT_SERVICE_ID = "T12345"
DEFAULT_OVERALL_TIMEOUT = 2 * 3600
PROFILE_NAME = "flatland3"
SERVICE_FAILS_AT_END = False


def _step(time: float | None, default: int) -> int:
    return default if time is None else int(max(-MAX_STEPS, min(time, MAX_STEPS)))


class EnvAdapter(Adapter):
    def __init__(self, env: Env) -> None:
        from flatland.envs.step_utils.states import TrainState as State

        super().__init__(env)
        self._done, self._stopped = State.DONE, State.STOPPED
        self.network = Network(env.rail.grid, level_free_cells(env))
        rules = self._rules()
        trains = [self._train(agent) for agent in env.agents]
        self.problem = Problem(self.network.nodes, trains, rules, read_objective(env.rewards, rules.horizon))
        self._denominators = [train.speed.denominator for train in trains]

    def states(self) -> list[TrainState]:
        index = self.network.index
        states: list[TrainState] = []
        try:
            for agent, denominator in zip(self.env.agents, self._denominators, strict=True):
                state = agent.state_machine.state
                if state is self._done:
                    states.append(DONE)
                    continue
                broken = agent.malfunction_handler.malfunction_down_counter
                if agent.current_configuration is None:
                    states.append((NOWHERE, broken, 0, False, False))
                    continue
                distance = agent.speed_counter.distance
                progress = distance.numerator * denominator // distance.denominator
                states.append((index[agent.current_configuration], broken, progress, state is self._stopped, False))
        except KeyError as error:
            raise self._off_the_rails(error) from None
        return states

    def _train(self, agent: Agent) -> Train:
        speed = Fraction(agent.speed_counter.max_speed)
        if speed < Fraction(1, MAX_SPEED_DENOMINATOR):
            raise PlannerError(f"train {agent.handle} has speed {speed}; speeds from 1/1000 to 1 are supported")
        if self.env.acceleration_delta < speed or -self.env.braking_delta < speed:
            raise PlannerError(
                f"gradual acceleration or braking is not supported: train {agent.handle} has speed {speed}, so "
                f"acceleration_delta must be at least {speed} and braking_delta at most -{speed}"
            )
        windows = zip(agent.waypoints, agent.waypoints_latest_arrival, agent.waypoints_earliest_departure, strict=False)
        stops = tuple(
            Stop(
                tuple(
                    n for p in platforms if p.direction is not None for n in self.network.find(p.position, p.direction)
                ),
                _step(latest_arrival, MAX_STEPS),
                _step(earliest_departure, 0),
            )
            for platforms, latest_arrival, earliest_departure in list(windows)[1:-1]
        )
        starts = self.network.find(*agent.initial_configuration)
        return Train(
            start=starts[0] if starts else NOWHERE,
            targets=tuple(node for target in agent.targets for node in self.network.find(*target)),
            speed=speed.limit_denominator(MAX_SPEED_DENOMINATOR),
            # A train becomes ready in the step of its earliest departure, and enters in the next.
            earliest_entry=_step(max(agent.earliest_departure or 0, 1) + 1, 0),
            latest_arrival=_step(agent.latest_arrival, MAX_STEPS),
            stops=stops,
        )


def configuration(agent: Agent) -> Configuration | None:
    found: Configuration | None = agent.current_configuration
    return found


def has_arrived(agent: Agent) -> bool:
    return bool(agent.state.name == "DONE")


def steps_broken(agent: Agent) -> int:
    return int(agent.malfunction_handler.malfunction_down_counter)


def load_env(path: Path, rewards: str | None) -> Env:
    """The env as the evaluation service builds it, before its reset."""
    from flatland.envs.persistence import RailEnvPersister

    with contextlib.redirect_stdout(io.StringIO()):
        env, _ = RailEnvPersister.load_new(str(path), rewards=make_rewards(rewards or "DefaultRewards"))
    return env


def generate_env(shape: Shape, seed: int, stops: int) -> Env:
    from flatland.envs.line_generators import sparse_line_generator
    from flatland.envs.rail_generators import sparse_rail_generator

    rails = sparse_rail_generator(max_num_cities=shape.cities, max_rails_between_cities=2, max_rail_pairs_in_city=2)
    lines = sparse_line_generator(dict.fromkeys(shape.speeds, 1 / len(shape.speeds)), line_length=2 + stops)
    return build_env(shape, rails, lines, seed)


def level_free_cells(env: Env) -> list[tuple[int, int]]:
    return sorted((int(row), int(column)) for row, column in env.resource_map.level_free_positions)


def reward_name(env: Env) -> str | None:
    return type(env.rewards).__name__


def client_arguments(tests_folder: str | None, service_id: str) -> dict[str, Any]:
    return {"test_env_folder": tests_folder, "flatland_rl_service_id": service_id}
