"""Builds the self-contained page for a replayed episode."""

import html
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.adapters import adapt
from planner.adapters.rewards import scored_by
from planner.replay.recording import OFF_MAP, Recording
from planner.replay.verification import Replay

_PAGE = Path(__file__).with_name("page")
_SCRIPTS = ("episode.js", "map.js", "diagram.js", "panels.js", "main.js")


def _runs(flags: NDArray[np.bool_]) -> list[int]:
    """The first step of each run of true values and the step after its last, flat."""
    return [int(step) + 1 for step in np.flatnonzero(np.diff(flags, prepend=False, append=False))]


def _episode_data(recording: Recording, replay: Replay, losses: Mapping[str, Any]) -> dict[str, Any]:
    env = replay.env
    width = env.rail.grid.shape[1]
    adapter = adapt(env)
    cells = [int(row * width + column) for (row, column), _ in adapter.network.places()]
    trains = []
    for handle, train in enumerate(adapter.problem.trains):
        codes = replay.positions[:, handle]
        steps = np.flatnonzero((np.diff(codes, prepend=OFF_MAP) != 0) & (codes != OFF_MAP))
        visited = (codes[steps] >> 16) * width + (codes[steps] >> 2 & 0x3FFF)
        trains.append(
            {
                # Differences keep the numbers, and so the page, small.
                "cells": np.diff(visited, prepend=0).tolist(),
                "steps": np.diff(steps + 1, prepend=0).tolist(),
                "heading": int(codes[steps[0]] & 3) if len(steps) else 0,
                "broken": _runs(replay.broken[:, handle]),
                "arrival": int(replay.arrivals[handle]),
                "target": cells[train.targets[0]] if train.targets else None,
                "stops": [[cells[node] for node in stop.platforms] for stop in train.stops],
                "ready": max(train.earliest_entry - replay.start, 1),
                "due": train.latest_arrival - replay.start if train.latest_arrival <= env._max_episode_steps else None,
                "pace": -(-train.speed.denominator // train.speed.numerator),
                "reward": round(float(replay.score.totals[handle]), 1),
                "lost": losses["lost_by_train"][handle],
                "charges": [
                    (step - replay.start, kind, round(points, 1))
                    for step, kind, points in replay.ledger.charges[handle]
                ],
            }
        )
    policy = str(recording.options.get("policy", ""))
    rails = np.flatnonzero(env.rail.grid)
    return {
        "name": recording.name,
        "about": " · ".join(filter(None, [f"flatland-rl {recording.simulator}", scored_by(env), policy])),
        "difference": replay.difference,
        "reward": replay.score.reward(),
        "arrived": replay.score.arrived(),
        "steps": len(replay.positions),
        "width": width,
        "height": env.rail.grid.shape[0],
        "rails": np.column_stack([rails, env.rail.grid.flat[rails]]).ravel().tolist(),
        "trains": trains,
        "lost": losses["lost"],
        "breakdowns": losses["costliest_breakdowns"],
    }


def render_page(recording: Recording, replay: Replay, losses: Mapping[str, Any]) -> bytes:
    parts = {
        "title": html.escape(recording.name),
        "style": (_PAGE / "style.css").read_text("utf-8"),
        # Without "<", no text in the data can end its script element.
        "data": json.dumps(_episode_data(recording, replay, losses), separators=(",", ":")).replace("<", "\\u003c"),
        "script": "\n".join((_PAGE / name).read_text("utf-8") for name in _SCRIPTS),
    }
    page = re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], (_PAGE / "page.html").read_text("utf-8"))
    return page.encode(errors="replace")
