"""Turns played episodes into a budget profile."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from planner.arguments.options import Options
from planner.budget.annealing import Outlook, anneal, rungs_of
from planner.budget.curves import EFFORTS, Curves
from planner.budget.ladder import Workload
from planner.budget.profile import FULL_BACKGROUND, Measurement

_ITERATIONS = 20_000
#: Two runs of one ladder differ in time by about this share.
_DOUBT = 0.05


def _seconds(row: Mapping[str, Any]) -> tuple[float, float]:
    """Simulating, and in all. Without the evaluator: the service and the client load and simulate side by side."""
    if "elapsed" in row:
        return row["service"], row["elapsed"]
    return row["sim"], row["load"] + row["wait"] + row["sim"]


def make_profile(
    played: Iterable[tuple[Workload, Options, Mapping[str, Any]]], ladder: Sequence[Workload], seconds: float
) -> tuple[list[Measurement], float]:
    """From (workload, options, result), the profile for a ladder within `seconds`, and its projected reward."""
    groups = defaultdict(list)
    for workload, options, result in played:
        background = FULL_BACKGROUND if options.background is None else options.background
        groups[workload, options.effort or 0, background].append(result)
    profile = [
        Measurement(
            workload.trains,
            workload.side or 0,
            workload.breakdown_rate or 0,
            effort,
            background,
            episodes=len(rows),
            load=fmean(row["load"] for row in rows),
            first=fmean(row["first"] for row in rows),
            later=fmean(max(row["wait"] - row["first"], 0) for row in rows),
            sim=fmean(_seconds(row)[0] for row in rows),
            seconds=fmean(_seconds(row)[1] for row in rows),
            reward=max(fmean(row["reward"] for row in rows), 0),
        )
        for (workload, effort, background), rows in sorted(groups.items())
    ]
    curves = list(map(Curves(profile).at, ladder))
    times, rewards = (
        np.array([curve.work + curve.waits for curve in curves]),
        np.array([curve.reward for curve in curves]),
    )
    outlook = Outlook(rungs_of(ladder), times, rewards, np.full(len(ladder), _DOUBT), seconds)
    levels = anneal(outlook, _ITERATIONS)
    chosen = dict(zip(ladder, EFFORTS[levels[outlook.rungs]].tolist(), strict=True))
    return [replace(row, chosen=chosen[row.workload()]) for row in profile], outlook.reward(levels)
