"""What flatland-rl 3 and 4 share: timetables, a state machine for each train, and the evaluator's settings."""

import contextlib
import io
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from operator import attrgetter
from pathlib import Path
from typing import Any

from planner.engine.problem import MAX_SPEED_DENOMINATOR, MAX_STEPS, NOWHERE, Problem, Rules, Stop, Train
from planner.errors import PlannerError
from planner.simulator.adapter import Adapter, Agent, Env
from planner.simulator.graph_network import GraphNetwork
from planner.simulator.network import Configuration, Network
from planner.simulator.rewards import make_rewards, name_of, read_objective, weights_of
from planner.simulator.shape import Shape, build_env
from planner.simulator.versions import installed_version, is_at_least

DEFAULT_SERVICE_ID = "T12345"
SERVICE_ID_VARIABLES = ("AICROWD_SUBMISSION_ID", "FLATLAND_RL_SERVICE_ID")
DEFAULT_OVERALL_TIMEOUT = 2 * 3600
SERVICE_FAILS_AT_END = False


def _step(time: float | None, default: int) -> int:
    return default if time is None else int(max(-MAX_STEPS, min(time, MAX_STEPS)))


class TimetabledAdapter(Adapter):
    """Reads the problem. Its subclasses know how the trains move."""

    def __init__(self, env: Env) -> None:
        ends = ["initial_position", "initial_direction", "target"]
        if is_at_least("4.2.4"):
            ends = ["initial_configuration", "targets"]
        stops = (
            ("waypoints", "waypoints_earliest_departure", "waypoints_latest_arrival") if is_at_least("4.0.5") else ()
        )
        self._journey = attrgetter(*ends, *stops, "earliest_departure", "latest_arrival")
        super().__init__(env)
        if hasattr(env.rail, "grid"):
            self.network = Network(env.rail.grid, level_free_cells(env))
        else:
            self.network = GraphNetwork(env.rail, env.resource_map)
        rules = self._movement_rules()
        trains = [self._train(agent) for agent in env.agents]
        self.problem = Problem(self.network.nodes, trains, rules, read_objective(env, rules.horizon))

    @abstractmethod
    def _movement_rules(self) -> Rules: ...

    @abstractmethod
    def _top_speed(self, agent: Agent) -> Any:
        """As the simulator has it."""

    @abstractmethod
    def _speed_fraction(self, top_speed: Any) -> Fraction:
        """The cells that a train of that speed really passes in a step."""

    def _own_facts(self) -> list[Any]:
        return [level_free_cells(self.env), weights_of(self.env)]

    def _train_facts(self, agents: Sequence[Agent]) -> list[Any]:
        return [(self._journey(agent), self._top_speed(agent)) for agent in agents]

    def _train(self, agent: Agent) -> Train:
        speed = self._top_speed(agent)
        if not 1 / MAX_SPEED_DENOMINATOR <= float(speed) <= 1:
            raise PlannerError(f"train {agent.handle} has speed {speed}; speeds from 1/1000 to 1 are supported")
        if is_at_least("4.2.4"):
            start, targets = agent.initial_configuration, agent.targets
        else:
            start, targets = (agent.initial_position, agent.initial_direction), [(agent.target, None)]
        return Train(
            start=(*self.network.locate(start), NOWHERE)[0],
            targets=tuple(sorted(node for target in targets for node in self.network.locate(target))),
            speed=self._speed_fraction(speed),
            # A train becomes ready in the step of its earliest departure, and enters in the next.
            earliest_entry=_step(max(agent.earliest_departure or 0, 1) + 1, 0),
            latest_arrival=_step(agent.latest_arrival, MAX_STEPS),
            stops=self._stops(agent),
            rated_speed=0 if isinstance(speed, Fraction) else float(speed),
        )

    def _stops(self, agent: Agent) -> tuple[Stop, ...]:
        if not is_at_least("4.0.5"):
            return ()
        times = agent.waypoints_latest_arrival or (), agent.waypoints_earliest_departure or ()
        return tuple(
            Stop(self._platforms(alternatives), _step(latest_arrival, MAX_STEPS), _step(earliest_departure, 0))
            for alternatives, latest_arrival, earliest_departure in list(zip(agent.waypoints, *times, strict=False))[
                1:-1
            ]
        )

    def _platforms(self, alternatives: Any) -> tuple[int, ...]:
        if not is_at_least("4.2.3"):
            return ()  # The rewards look for a waypoint among positions, so no stop ever counts as served.
        places = [(p.position, p.direction) if hasattr(p, "position") else p for p in alternatives]
        return tuple(node for place in places if place and place[-1] is not None for node in self.network.locate(place))


def configuration(agent: Agent) -> Configuration | None:
    if hasattr(agent, "current_configuration"):
        found: Configuration | None = agent.current_configuration
        return found
    return None if agent.position is None else (agent.position, agent.direction)


def has_arrived(agent: Agent) -> bool:
    return bool(agent.state.name == "DONE")


def steps_broken(agent: Agent) -> int:
    return int(agent.malfunction_handler.malfunction_down_counter)


def load_env(path: Path, rewards: str | None) -> Env:
    """The env as the evaluation service builds it, before its reset."""
    from flatland.envs.persistence import RailEnvPersister

    scoring = None if rewards is None else make_rewards(rewards)
    with contextlib.redirect_stdout(io.StringIO()):
        env, content = RailEnvPersister.load_new(str(path))
    if scoring is not None:
        env.rewards = scoring
    # Early releases leave the file's step limit to the reset.
    env._max_episode_steps = env._max_episode_steps or content.get("max_episode_steps")
    return env


def generate_env(shape: Shape, seed: int, stops: int) -> Env:
    from flatland.envs.line_generators import sparse_line_generator
    from flatland.envs.rail_generators import sparse_rail_generator

    if stops and not is_at_least("4.0.5"):
        raise PlannerError(f"flatland-rl {installed_version()} has no stops; they come with 4.0.5")
    rails = sparse_rail_generator(
        max_num_cities=shape.cities,
        grid_mode=shape.grid_mode,
        max_rails_between_cities=shape.rails_between_cities,
        max_rail_pairs_in_city=shape.rail_pairs_in_city,
    )
    length = {"line_length": 2 + stops} if stops else {}
    return build_env(shape, rails, sparse_line_generator(shape.speed_ratios(), **length), seed)


def _level_free_owner(env: Env) -> Any:
    return getattr(env, "resource_map", env)


def level_free_cells(env: Env) -> list[tuple[int, int]]:
    return sorted(
        (int(row), int(column)) for row, column in getattr(_level_free_owner(env), "level_free_positions", ())
    )


def set_level_free_cells(env: Env, cells: list[tuple[int, int]]) -> None:
    if cells:
        _level_free_owner(env).level_free_positions = set(cells)


def reward_name(env: Env) -> str | None:
    return name_of(env.rewards) if is_at_least("4.2.1") else None


def client_arguments(tests_folder: str | None, service_id: str) -> dict[str, Any]:
    return {"test_env_folder": tests_folder, "flatland_rl_service_id": service_id}
