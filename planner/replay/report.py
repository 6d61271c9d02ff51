"""Builds the self-contained page for a replayed episode. The page works nothing out; it shows this data."""

import html
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from planner.adapters.adapter import Adapter
from planner.adapters.rewards import scored_by
from planner.engine.problem import NOWHERE, Objective
from planner.replay.journeys import Journey
from planner.replay.losses import POINT_CAUSES, STEP_CAUSES, Losses
from planner.replay.recording import Recording
from planner.replay.reward_account import REWARD_CAUSES
from planner.replay.verification import Replay

_PAGE = Path(__file__).with_name("page")
_SCRIPTS = ("episode.js", "wording.js", "map.js", "diagram.js", "panels.js", "gestures.js", "main.js")


def _stops(journey: Journey, cells: list[int]) -> list[dict[str, Any]]:
    stops = []
    for stop, index in zip(journey.given.stops, journey.served, strict=True):
        platforms = [cells[node] for node in stop.platforms]
        passed = next((i for i, visit in enumerate(journey.visits) if cells[visit.node] in platforms), None)
        late, early = (0, 0) if index is None else journey.lateness(stop, journey.visits[index])
        stops.append({"platforms": platforms, "served": index, "passed": passed, "late": late, "early": early})
    return stops


def _why_skipping_pays(journey: Journey, objective: Objective) -> str | None:
    halt = objective.collision * float(journey.given.speed)
    if not (journey.given.stops and objective.every_halt_collides and halt > objective.stop_missed):
        return None
    return f"a halt costs this train {halt:g} points, and a missed stop only {objective.stop_missed:g}"


def _train_data(train: int, replay: Replay, simulator: Adapter, losses: Losses, cells: list[int]) -> dict[str, Any]:
    journey, problem = losses.waits.journeys[train], simulator.problem
    given = journey.given
    return {
        # Differences keep the numbers, and so the page, small.
        "cells": np.diff([cells[visit.node] for visit in journey.visits], prepend=0).astype(int).tolist(),
        "steps": np.diff([visit.enter for visit in journey.visits], prepend=0).astype(int).tolist(),
        "heading": int(replay.positions[journey.left_home - 1, train] & 3) if journey.visits else 0,
        "waits": [wait[1:] for wait in losses.waits.by_train[train]],
        "arrival": journey.arrival,
        "start": None if given.start == NOWHERE else cells[given.start],
        "target": cells[given.targets[0]] if given.targets else None,
        "stops": _stops(journey, cells),
        "skippingPays": _why_skipping_pays(journey, problem.objective),
        "due": given.latest_arrival - replay.start if given.latest_arrival <= problem.rules.horizon else None,
        "pace": -(-given.speed.denominator // given.speed.numerator),
        "reward": round(float(replay.score.totals[train]), 1),
        "charges": [
            (step - replay.start, kind, round(points, 1)) for step, kind, points in replay.ledger.charges[train]
        ],
    }


def _episode_data(
    recording: Recording, replay: Replay, simulator: Adapter, losses: Losses, summary: Mapping[str, Any]
) -> dict[str, Any]:
    env = replay.env
    height, width = env.rail.grid.shape
    cells = [int(row * width + column) for (row, column), _ in simulator.network.places()]
    policy = str(recording.options.get("policy", ""))
    rails = np.flatnonzero(env.rail.grid)
    return {
        "name": recording.name,
        "about": " · ".join(filter(None, [f"flatland-rl {recording.simulator}", scored_by(env), policy])),
        "byPlanner": bool(recording.options) and not policy,
        "difference": replay.difference,
        "reward": replay.score.reward(),
        "arrived": replay.score.arrived(),
        "steps": len(replay.positions),
        "width": width,
        "height": height,
        "rails": np.column_stack([rails, env.rail.grid.flat[rails]]).ravel().tolist(),
        "trains": [
            _train_data(train, replay, simulator, losses, cells) | {"lost": lost}
            for train, lost in enumerate(summary["lost_by_train"])
        ],
        "causes": {"steps": STEP_CAUSES, "points": POINT_CAUSES, "reward": REWARD_CAUSES},
        "lost": summary["lost"],
        "rewardLost": summary["reward_lost"],
        "breakdowns": summary["costliest_breakdowns"],
        "jams": summary["jams"],
    }


def render_page(
    recording: Recording, replay: Replay, simulator: Adapter, losses: Losses, summary: Mapping[str, Any]
) -> bytes:
    data = _episode_data(recording, replay, simulator, losses, summary)
    parts = {
        "title": html.escape(recording.name),
        "style": (_PAGE / "style.css").read_text("utf-8"),
        # Without "<", no text in the data can end its script element.
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "script": "\n".join((_PAGE / name).read_text("utf-8") for name in _SCRIPTS),
    }
    page = re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], (_PAGE / "page.html").read_text("utf-8"))
    return page.encode(errors="replace")
