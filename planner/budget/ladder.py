"""The instances of a run, as far as their cost goes: never their names or seeds."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from planner.adapters.adapter import Env
from planner.errors import PlannerError
from planner.system.files import natural_order
from planner.system.tables import parse_count, parse_table

#: A ladder that nothing lists is taken to grow as Round 2 of 2020 does.
_GROWTH = 1.3
_LEVELS = 10
_MOST_TRAINS = 20_000


class Workload(NamedTuple):
    """What an episode's time depends on. Of an instance that is still to come, only `trains` may be known."""

    trains: int
    #: The mean of the map's width and height.
    side: float | None = None
    breakdown_rate: float | None = None

    def size(self) -> float:
        """Simulation grows with trains times steps, and steps with the map's side."""
        return max(self.trains, 1) * (self.side or usual_side(self.trains))

    def disturbance(self) -> float:
        """0 without breakdowns, and 1 at the highest rate of Round 2."""
        return min(math.sqrt(250 * (self.breakdown_rate or 0)), 1.5)


def usual_side(trains: int) -> float:
    """By the formulas of Round 2."""
    return math.sqrt(15 * trains + 300) + 7


def workload_of(env: Env) -> Workload:
    return Workload(len(env.agents), (env.width + env.height) / 2, float(env.malfunction_process_data[0] or 0))


def _listed(row: Mapping[str, str]) -> Workload:
    workload = Workload(parse_count(row, "n_agents"))
    with contextlib.suppress(KeyError, PlannerError):
        workload = workload._replace(side=(parse_count(row, "x_dim") + parse_count(row, "y_dim")) / 2)
    with contextlib.suppress(KeyError, PlannerError):
        interval = parse_count(row, "malfunction_interval")
        workload = workload._replace(breakdown_rate=1 / interval if interval else 0)
    return workload


def read_ladder(folder: Path) -> dict[str, Workload]:
    """By file, in the evaluator's order. It is empty if the folder's metadata.csv does not tell."""
    try:
        rows = parse_table((folder / "metadata.csv").read_bytes(), ["test_id", "env_id", "n_agents"])
        listed = {f"{row['test_id']}/{row['env_id']}.pkl": _listed(row) for row in rows}
    except (OSError, PlannerError):
        return {}
    return {file: listed[file] for file in sorted(listed, key=natural_order) if (folder / file).exists()}


def still_to_come(listed: Sequence[Workload], seen: Sequence[Workload]) -> list[Workload]:
    """The instances after those that have been `seen`. What is not listed is taken to be like those."""
    present, rest = seen[-1], list(listed[len(seen) :])
    if len(seen) > len(listed):
        rest = [Workload(present.trains)] * (_LEVELS // 2)
        while rest[-1].trains < _MOST_TRAINS:
            rest += [Workload(int(rest[-1].trains * _GROWTH) + 1)] * _LEVELS
    roominess = present.size() / Workload(present.trains).size()
    rate = fmean(workload.breakdown_rate or 0 for workload in seen[-_LEVELS:])
    return [
        Workload(trains, side or roominess * usual_side(trains), rate if own_rate is None else own_rate)
        for trains, side, own_rate in rest
    ]
