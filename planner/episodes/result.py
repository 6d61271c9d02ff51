"""An episode's figures by name. docs/commands.md describes each."""

import os
from typing import Any, TypedDict

from planner.adapters.versions import installed_version
from planner.arguments.options import Options
from planner.version import __version__


class EpisodeResult(TypedDict, total=False):
    """A row of a results file, a line of `--json`, an entry of a journal. Each command fills in its own part."""

    instance: str
    trains: int
    reward: float
    arrived: float
    steps: int
    # Where it came from.
    breakdown_seed: int | None
    #: The class that scored it.
    rewards: str
    #: "round1" under that round's movement rule.
    movement: str
    simulator: str
    planner: str
    policy: str
    threads: int
    #: Like "effort=0.0 deterministic=True".
    options: str
    # `play` and `evaluate`
    first: float
    slowest: float
    wait: float
    sim: float
    load: float
    #: The file's path; None if it could not be written.
    recording: str | None
    # `benchmark`
    memory_mb: int
    first_plan: float
    moves_per_second: int
    planned_lazily: int
    optimal: int
    bound: float
    gap: float
    lost_flow_time: float
    lost_late: float
    lost_cancelled: float
    lost_unreached: float
    lost_stop_missed: float
    lost_stop_late: float
    lost_stop_early: float
    lost_collision: float
    # `evaluate`
    effort: float
    background: float | None
    step_cost: float | None
    expected: float
    elapsed: float
    service: float
    search: float
    # `evaluate` and `replay`
    seconds: float
    status: str
    replanned: float
    # `replay --json`
    lost: dict[str, float]
    lost_by_train: list[dict[str, float]]
    costliest_breakdowns: list[dict[str, int]]
    jams: list[dict[str, Any]]
    reward_lost: dict[str, float]


def provenance(breakdown_seed: int | None) -> EpisodeResult:
    return {"breakdown_seed": breakdown_seed, "simulator": installed_version(), "planner": __version__}


def played_with(options: Options) -> EpisodeResult:
    settings = options.changed() | {"tuning": os.environ.get("PLANNER_TUNING")}
    return {"options": " ".join(f"{name}={value}" for name, value in settings.items() if value not in (None, ""))}
