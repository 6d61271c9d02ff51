"""A checksum of what an instance means. The bytes of a pickle vary with the Python and the NumPy that wrote it."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

from planner.adapters import adapt, generation
from planner.instances.checking import checked_instance
from planner.instances.inspection import build
from planner.instances.loading import DEFAULT_BREAKDOWN_SEED, load_env


def _breakdown_settings(spec: Any) -> Iterator[list[float]]:
    """Of every generator in a file's tree of effects."""
    if isinstance(spec, dict) and spec.get("malfunction_rate"):
        yield [float(spec[name]) for name in ("malfunction_rate", "min_duration", "max_duration")]
    elif isinstance(spec, dict | list | tuple):
        for item in spec.values() if isinstance(spec, dict) else spec:
            yield from _breakdown_settings(item)


def content_checksum(content: bytes) -> str:
    """Of the rails, the journeys, the step limit, and the breakdowns' rates and lengths."""
    adapter = adapt(env := load_env(content, DEFAULT_BREAKDOWN_SEED))
    places, rules = adapter.network.places(), adapter.problem.rules

    def where(*nodes: int) -> list[Any]:
        return sorted(places[node] for node in nodes)

    journeys = [
        [where(train.start), where(*train.targets), str(train.speed), train.earliest_entry, train.latest_arrival]
        + [[where(*stop.platforms), stop.latest_arrival, stop.earliest_departure] for stop in train.stops]
        for train in adapter.problem.trains
    ]
    effects = sorted(_breakdown_settings(build(checked_instance(content).content)[0].get("effects_generator")))
    breakdowns = [rules.breakdown_rate, rules.shortest_breakdown, rules.longest_breakdown, effects]
    facts = [env.rail.grid.tolist(), generation().level_free_cells(env), journeys, rules.horizon, breakdowns]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]
