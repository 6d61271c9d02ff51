"""Turns played episodes into a budget profile."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from statistics import mean
from typing import Any

from planner.budget.allocator import ladder_of
from planner.budget.annealing import anneal, total_reward
from planner.budget.curves import Curves
from planner.budget.profile import Measurement

_ITERATIONS = 20_000


def make_profile(
    played: Iterable[tuple[float, Mapping[str, Any]]], sizes: Sequence[int], seconds: float
) -> tuple[list[Measurement], float]:
    """From (effort, result) pairs, the profile for a ladder of `sizes` within `seconds`, and its projected reward."""
    groups = defaultdict(list)
    for effort, result in played:
        groups[result["trains"], effort].append(result)
    profile = [
        Measurement(
            trains,
            effort,
            load=mean(row["load"] for row in rows),
            first=mean(row["first"] for row in rows),
            later=mean(max(row["wait"] - row["first"], 0) for row in rows),
            sim=mean(row["sim"] for row in rows),
            reward=max(mean(row["reward"] for row in rows), 0),
        )
        for (trains, effort), rows in sorted(groups.items())
    ]
    curves = Curves(profile)
    ladder = ladder_of(curves, sizes)
    efforts = anneal(ladder, seconds, _ITERATIONS)
    chosen = {rung.curve: effort for rung, effort in zip(ladder, efforts, strict=True)}
    profile = [replace(row, chosen=chosen.get(curves.at(row.trains), 0.0)) for row in profile]
    return profile, total_reward(ladder, efforts, seconds)
