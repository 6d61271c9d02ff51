"""What flatland-rl 3 and 4 share: timetables, a state machine for each train, and the evaluator's settings."""

import contextlib
import io
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from operator import attrgetter
from pathlib import Path
from typing import Any

from planner.adapters.adapter import Adapter, Agent, Env
from planner.adapters.history import Books
from planner.adapters.limits import check_speed
from planner.adapters.network import Cell, Configuration
from planner.adapters.rewards import make_rewards, name_of, read_objective, weights_of
from planner.adapters.shape import Shape, build_env
from planner.adapters.versions import first_with, has, installed_version
from planner.engine.problem import MAX_STEPS, NOWHERE, Entry, Problem, Rules, Stop, Train
from planner.errors import PlannerError

DEFAULT_SERVICE_ID = "T12345"
SERVICE_ID_VARIABLES = ("AICROWD_SUBMISSION_ID", "FLATLAND_RL_SERVICE_ID")
DEFAULT_OVERALL_TIMEOUT = 2 * 3600
SERVICE_FAILS_AT_END = False


def _step(time: float | None, default: int) -> int:
    return default if time is None else int(max(-MAX_STEPS, min(time, MAX_STEPS)))


def _ends(agent: Agent) -> tuple[Any, Any]:
    """The start and the targets."""
    if has("configurations"):
        return agent.initial_configuration, agent.targets
    return (agent.initial_position, agent.initial_direction), [(agent.target, None)]


def _places(alternatives: Any) -> list[Any]:
    places = [(p.position, p.direction) if hasattr(p, "position") else p for p in alternatives]
    return [place for place in places if place and place[-1] is not None]


class TimetabledAdapter(Adapter):
    """Reads the problem. Its subclasses know how the trains move."""

    def _place(self, agent: Agent) -> Configuration | None:
        return configuration(agent)

    def _level_free_cells(self) -> list[tuple[int, int]]:
        return level_free_cells(self.env)

    def _problem(self) -> Problem:
        ends = (
            ["initial_configuration", "targets"]
            if has("configurations")
            else ["initial_position", "initial_direction", "target"]
        )
        stops = ("waypoints", "waypoints_earliest_departure", "waypoints_latest_arrival") if has("stops") else ()
        self._journey = attrgetter(*ends, *stops, "earliest_departure", "latest_arrival")
        rules = self._movement_rules()
        objective = read_objective(self.env, rules.horizon)
        trains = self._read_trains(lambda agent: self._train(agent, objective.punctuality))
        return Problem(self.network.nodes, trains, rules, objective)

    def history(self, train: int) -> list[Entry]:
        agent, given = self.env.agents[train], self.problem.trains[train]
        if has_arrived(agent) and agent.arrival_time is not None and given.targets:
            return Books(self.env, self.problem, train, self.network.locate).up_to_arrival(int(agent.arrival_time))
        if not given.stops or (place := configuration(agent)) is None or not (nodes := self.network.locate(place)):
            return []
        return Books(self.env, self.problem, train, self.network.locate).up_to(nodes[0], self.now)

    @abstractmethod
    def _movement_rules(self) -> Rules: ...

    @abstractmethod
    def _top_speed(self, agent: Agent) -> Any:
        """As the simulator has it."""

    @abstractmethod
    def _speed_fraction(self, top_speed: Any) -> Fraction:
        """The cells that a train of that speed really passes in a step."""

    def _own_facts(self) -> list[Any]:
        return [weights_of(self.env)]

    def _train_facts(self, agents: Sequence[Agent]) -> list[Any]:
        return [(self._journey(agent), self._top_speed(agent)) for agent in agents]

    def _journey_cells(self, agent: Agent) -> list[Cell]:
        start, targets = _ends(agent)
        stops = agent.waypoints[1:-1] if has("stops that count") else ()
        return [place[0] for place in (start, *targets, *(place for stop in stops for place in _places(stop)))]

    def _train(self, agent: Agent, punctuality: bool) -> Train:
        speed = self._top_speed(agent)
        check_speed(agent.handle, speed)
        start, targets = _ends(agent)
        return Train(
            start=(*self.network.locate(start), NOWHERE)[0],
            targets=tuple(sorted(node for target in targets for node in self.network.locate(target))),
            speed=self._speed_fraction(speed),
            # A train becomes ready in the step of its earliest departure, and enters in the next.
            earliest_entry=_step(max(agent.earliest_departure or 0, 1) + 1, 0),
            latest_arrival=_step(
                agent.waypoints_latest_arrival[-1] if punctuality else agent.latest_arrival, MAX_STEPS
            ),
            stops=self._stops(agent, punctuality),
            rated_speed=0 if isinstance(speed, Fraction) else float(speed),
        )

    def _stops(self, agent: Agent, punctuality: bool) -> tuple[Stop, ...]:
        if not has("stops"):
            return ()
        times = agent.waypoints_latest_arrival or (), agent.waypoints_earliest_departure or ()
        between = list(zip(agent.waypoints, *times, strict=False))[1:-1]
        return tuple(
            Stop(self._platforms(alternatives, punctuality), _step(arrival, MAX_STEPS), _step(departure, 0))
            for alternatives, arrival, departure in between
        )

    def _platforms(self, alternatives: Any, punctuality: bool) -> tuple[int, ...]:
        if not has("stops that count"):
            return ()  # The rewards look for a waypoint among positions, so no stop ever counts as served.
        places = _places(alternatives)
        if punctuality and not has("punctuality by heading"):
            places = [(cell, None) for cell, _ in places]
        return tuple(node for place in places for node in self.network.locate(place))


def configuration(agent: Agent) -> Configuration | None:
    if hasattr(agent, "current_configuration"):
        found: Configuration | None = agent.current_configuration
        return found
    return None if agent.position is None else (agent.position, agent.direction)


def has_arrived(agent: Agent) -> bool:
    return bool(agent.state.name == "DONE")


def is_moving(agent: Agent) -> bool:
    return bool(agent.state.name == "MOVING")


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

    if stops and not has("stops"):
        raise PlannerError(f"flatland-rl {installed_version()} has no stops; they come with {first_with('stops')}")
    rails = sparse_rail_generator(
        max_num_cities=shape.cities,
        grid_mode=shape.grid_mode,
        max_rails_between_cities=shape.rails_between_cities,
        max_rail_pairs_in_city=int(shape.rail_pairs_in_city),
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
    if cells != level_free_cells(env):
        _level_free_owner(env).level_free_positions = set(cells)


def reward_name(env: Env) -> str | None:
    return name_of(env.rewards) if has("reward classes") else None


def client_arguments(tests_folder: str | None, service_id: str) -> dict[str, Any]:
    return {"test_env_folder": tests_folder, "flatland_rl_service_id": service_id}
