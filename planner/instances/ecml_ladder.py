"""A look-alike of ECML 2026's 35 secret scenarios. docs/commands.md says what in it is published, and what guessed."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from planner.adapters.adapter import Env
from planner.adapters.versions import has, installed_version
from planner.errors import PlannerError
from planner.instances.ecml_lines import SPEEDS, Line, LineMap
from planner.instances.generation import Generated
from planner.instances.scenario import is_scenario, parse_scenario
from planner.system.advice import setting_up
from planner.system.files import naming

NAME = "ecml2026"
#: The one that the published figures are for.
DEFAULT_SEED = 1
WHERE_TO_GET_THE_MAP = (
    "the organisers' public scenario, competitions/competition_2026/scene_sample_initial.json in "
    "https://github.com/flatland-association/flatland-scenarios"
)
_DWELL = 2
#: The regions that have traffic in each level's scene.
_SCENES = ((0,), (1,), (2,), (0, 2, 3), (0, 1, 2, 3, 4))


class Service(NamedTuple):
    #: By category: the first departure, the period, and the number of trains on each line.
    pattern: Mapping[str, tuple[int, int, int]]
    travel_factor: float
    trains_by_scene: tuple[int, ...]


class Faults(NamedTuple):
    interval: int
    shortest: int
    longest: int


class Setting(NamedTuple):
    service: Service
    scene: int
    breakdowns: Faults | None = None
    departure_delays: Faults | None = None


_SINGLE = Service(dict.fromkeys(SPEEDS, (0, 0, 1)), 1.0, (8, 11, 14, 26, 28))
_LOOSE = Service({"IC": (0, 60, 5), "RE": (15, 75, 5), "S": (30, 90, 4), "C": (45, 90, 4)}, 1.2, (36, 50, 62, 118, 210))
_TIGHT = Service(
    {"IC": (0, 30, 15), "RE": (10, 30, 15), "S": (20, 45, 10), "C": (25, 90, 5)}, 1.05, (90, 125, 150, 300, 532)
)
_USUAL, _SEVERE, _DELAYS = Faults(540, 20, 50), Faults(400, 25, 60), Faults(10, 2, 5)
#: By test, which is the competition's level, and then by level.
SETTINGS = (
    *([Setting(service, scene) for scene in range(5)] for service in (_SINGLE, _LOOSE, _TIGHT)),
    [Setting(_LOOSE, scene, _USUAL) for scene in range(5)],
    *([Setting(_TIGHT, scene, breakdowns, _DELAYS) for scene in range(5)] for breakdowns in (_USUAL, _SEVERE)),
    [
        Setting(_TIGHT, 4, Faults(interval, 20, 50 + 5 * level), _DELAYS)
        for level, interval in enumerate((1080, 720, 540, 400, 300))
    ],
)


def _runs(draw: random.Random, lines: Sequence[Line], setting: Setting) -> list[tuple[Line, int]]:
    """Each train's line and first departure."""
    offered = [
        (line, first + turn * period)
        for line in lines
        for first, period, turns in [setting.service.pattern[line.category]]
        for turn in range(turns)
    ]
    trains = min(setting.service.trains_by_scene[setting.scene], len(offered))
    return [offered[index] for index in sorted(draw.sample(range(len(offered)), trains))]


def _times(line: Line, start: int, factor: float) -> tuple[list[Any], list[Any]]:
    """The earliest departure and the latest arrival at each waypoint."""
    departures, arrivals = [start], []
    for leg in line.legs:
        arrivals.append(departures[-1] + math.ceil(leg * factor))
        departures.append(arrivals[-1] + _DWELL)
    return [*departures[:-1], None], [None, *arrivals]


def _env(draw: random.Random, line_map: LineMap, lines: Sequence[Line], setting: Setting) -> Env:
    from flatland.core.env_observation_builder import DummyObservationBuilder
    from flatland.envs import timetable_utils
    from flatland.envs.malfunction_effects_generators import IntermediateStopMalfunctionEffectsGenerator
    from flatland.envs.malfunction_generators import MalfunctionParameters, ParamMalfunctionGen
    from flatland.envs.rail_env import RailEnv
    from flatland.envs.rail_grid_transition_map import RailGridTransitionMap
    from flatland.envs.rail_trainrun_data_structures import Waypoint

    runs = _runs(draw, lines, setting)
    waypoints = {
        train: [*([Waypoint(*place) for place in call] for call in line.calls), [Waypoint(line.target, None)]]
        for train, (line, _) in enumerate(runs)
    }
    journeys = timetable_utils.Line(waypoints, [SPEEDS[line.category] for line, _ in runs])
    departures, arrivals = map(list, zip(*(_times(*run, setting.service.travel_factor) for run in runs), strict=True))
    timetable = timetable_utils.Timetable(departures, arrivals, 2 * max(due[-1] for due in arrivals))
    height, width = line_map.grid.shape
    rail = RailGridTransitionMap(width, height)
    rail.grid = line_map.grid
    hints = {"agents_hints": {"city_positions": {}}, "level_free_positions": line_map.overpasses}
    breakdowns, delays = (faults and (1 / faults.interval, *faults[1:]) for faults in setting[2:])
    env = RailEnv(
        width,
        height,
        lambda *_, **__: (rail, hints),
        lambda *_, **__: journeys,
        len(runs),
        DummyObservationBuilder(),
        timetable_generator=lambda *_, **__: timetable,
        malfunction_generator=breakdowns and ParamMalfunctionGen(MalfunctionParameters(*breakdowns)),
        effects_generator=delays and IntermediateStopMalfunctionEffectsGenerator(*delays),
    )
    env.reset(random_seed=draw.randrange(1, 10**6))
    return env


def _read_map(path: Path, seed: int) -> tuple[LineMap, list[list[Line]]]:
    with naming(path):
        if not is_scenario(content := path.read_bytes()):
            raise PlannerError(f"not a scenario of the drawing tool; --map takes {WHERE_TO_GET_THE_MAP}")
        try:
            line_map = LineMap(parse_scenario(content))
            return line_map, line_map.lines_by_region(random.Random(seed))
        except (ValueError, KeyError, TypeError, IndexError, OverflowError) as error:
            raise PlannerError(f"not a whole scenario with stations ({type(error).__name__}: {error})") from None


def ecml_instances(path: Path | None, tests: Sequence[int], levels: Sequence[int], seed: int) -> Iterator[Generated]:
    """Checks its input at once, and generates each instance when it is asked for."""
    if not has("saved departure delays"):
        raise PlannerError(f"flatland-rl {installed_version()} cannot save delays; use 4.2.6 ({setting_up('4.2.6')})")
    if path is None:
        raise PlannerError(f"the {NAME} ladder needs --map FILE: {WHERE_TO_GET_THE_MAP}")
    if max(tests) >= len(SETTINGS) or max(levels) >= len(_SCENES):
        raise PlannerError(f"{NAME} has tests 0 to {len(SETTINGS) - 1}, each with levels 0 to {len(_SCENES) - 1}")
    line_map, regions = _read_map(path, seed)

    def generated(test: int, level: int) -> Generated:
        setting = SETTINGS[test][level]
        lines = [line for region in _SCENES[setting.scene] for line in regions[region]]
        env = _env(random.Random(f"{seed} {setting.scene}"), line_map, lines, setting)
        interval = setting.breakdowns.interval if setting.breakdowns else 0
        return Generated(test, level, env, {"malfunction_interval": interval, "rewards": "ECML2026Rewards"})

    return (generated(test, level) for test in tests for level in levels)
