"""Scenarios in the JSON of the Flatland Association's drawing tool."""

import json
from typing import Any

import numpy as np

from planner.adapters.limits import Journey, check_size, check_speed, check_tables, count_nodes
from planner.adapters.versions import LATEST_TESTED, has, installed_version
from planner.errors import PlannerError
from planner.instances.generation import instance_bytes
from planner.system.advice import play_under
from planner.system.tables import decode

_MARKS = ('"gridDimensions"', '"flatlandLine"', '"flatland line"')
#: The exports of 2025 spell these keys with a space.
_OLD_KEYS = {"flatland line": "flatlandLine", "flatland timetable": "flatlandTimetable"}


def is_json(content: bytes) -> bool:
    return decode(content[:200]).lstrip().startswith("{")


def is_scenario(content: bytes) -> bool:
    """Also true of one that is cut short."""
    return is_json(content) and any(mark in decode(content) for mark in _MARKS)


def _cells(given: Any) -> list[list[int]]:
    """From one cell, or from lists of them."""
    return [cell for part in given for cell in _cells(part)] if not given or isinstance(given[0], list) else [given]


def _headings(given: Any) -> list[Any]:
    return [heading for part in given for heading in _headings(part)] if isinstance(given, list) else [given]


def parse_scenario(content: bytes) -> dict[str, Any]:
    """In one layout for all of the tool's exports: lists of platforms for each call, and one cell for a target."""
    scenario = {_OLD_KEYS.get(key, key): value for key, value in json.loads(decode(content)).items()}
    if missing := [key for key in ("grid", *_OLD_KEYS.values()) if key not in scenario]:
        raise PlannerError(f"not a whole scenario of the drawing tool: it has no {missing[0]}")
    lines = scenario["flatlandLine"]
    lines["agent_positions"] = [list(map(_cells, calls)) for calls in lines["agent_positions"]]
    lines["agent_directions"] = [list(map(_headings, calls)) for calls in lines["agent_directions"]]
    lines["agent_targets"] = [_cells(target)[0] for target in lines["agent_targets"]]
    return scenario


def _waypoints(positions: list[Any], directions: list[Any], target: list[int]) -> list[list[Any]]:
    from flatland.envs.rail_trainrun_data_structures import Waypoint

    # The positions may end with the target, which has no direction.
    calls = [
        [Waypoint((int(row), int(column)), int(heading)) for (row, column), heading in zip(*call, strict=True)]
        for call in zip(positions, directions, strict=False)
        if call[1] not in ([], [None])
    ]
    return [*calls, [Waypoint((int(target[0]), int(target[1])), None)]]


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
    calls = [_waypoints(*journey) for journey in journeys]
    check_tables(count_nodes(grid), (Journey(own[-1][0], own[1:-1]) for own in calls))
    for handle, speed in enumerate(speeds):
        check_speed(handle, speed)
    line = Line(dict(enumerate(calls)), speeds)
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
        return instance_bytes(_build_env(parse_scenario(content)))
    except PlannerError:
        raise
    except Exception as error:
        raise PlannerError(f"not a whole scenario of the drawing tool ({type(error).__name__}: {error})") from None
