"""Scenarios in the JSON of the Flatland Association's drawing tool."""

import json
from typing import Any

import numpy as np

from planner.errors import PlannerError
from planner.instances.generation import instance_bytes
from planner.simulator.adapter import check_size
from planner.simulator.versions import LATEST_TESTED, has, installed_version
from planner.system.advice import play_under
from planner.system.tables import decode

_MARKS = ('"gridDimensions"', '"flatlandLine"')


def is_json(content: bytes) -> bool:
    return decode(content[:200]).lstrip().startswith("{")


def is_scenario(content: bytes) -> bool:
    """Also true of one that is cut short."""
    return is_json(content) and any(mark in decode(content) for mark in _MARKS)


def _waypoints(positions: list[Any], directions: list[Any], target: list[int]) -> list[list[Any]]:
    from flatland.envs.rail_trainrun_data_structures import Waypoint

    stops = []
    # The positions may end with the target, which has no direction.
    for cells, headings in zip(positions, directions, strict=False):
        alternatives = zip(cells, headings, strict=True) if isinstance(headings, list) else [(cells, headings)]
        stops.append([Waypoint((int(row), int(column)), int(heading)) for (row, column), heading in alternatives])
    return [*stops, [Waypoint((int(target[0]), int(target[1])), None)]]


def _build_env(scenario: dict[str, Any]) -> Any:
    from flatland.core.env_observation_builder import DummyObservationBuilder
    from flatland.envs.rail_env import RailEnv
    from flatland.envs.rail_grid_transition_map import RailGridTransitionMap
    from flatland.envs.timetable_utils import Line, Timetable

    grid = np.array(scenario["grid"], np.uint16)
    lines, times = scenario["flatlandLine"], scenario["flatlandTimetable"]
    journeys = list(zip(lines["agent_positions"], lines["agent_directions"], lines["agent_targets"], strict=True))
    if not journeys:
        raise PlannerError("it has no trains, so there is nothing to score; add timetables in the drawing tool")
    height, width = grid.shape
    check_size(height, width, len(journeys), int(times["max_episode_steps"]))
    rail = RailGridTransitionMap(width, height)
    rail.grid = grid
    level_free = {"level_free_positions": {(row, column) for row, column in scenario.get("overpasses", [])}}
    speeds = [float(speed) for speed in lines["agent_speeds"]]
    line = Line({handle: _waypoints(*journey) for handle, journey in enumerate(journeys)}, speeds)
    timetable = Timetable(times["earliest_departures"], times["latest_arrivals"], int(times["max_episode_steps"]))
    env = RailEnv(
        width,
        height,
        lambda *arguments: (rail, level_free),
        lambda *arguments: line,
        len(journeys),
        DummyObservationBuilder(),
        timetable_generator=lambda *arguments: timetable,
    )
    env.reset(random_seed=1)
    return env


def from_scenario(content: bytes) -> bytes:
    """The instance file that the installed simulator saves for it. The tool's files have no breakdowns."""
    if not has("saved platforms and overpasses"):
        raise PlannerError(
            f"flatland-rl {installed_version()} cannot save a scenario's platforms and overpasses; "
            + play_under(LATEST_TESTED)
        )
    try:
        return instance_bytes(_build_env(json.loads(decode(content))))
    except PlannerError:
        raise
    except Exception as error:
        raise PlannerError(f"not a whole scenario of the drawing tool ({type(error).__name__}: {error})") from None
