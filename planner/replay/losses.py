"""Why trains were late: each one's waits and detours, summed by cause."""

from bisect import bisect_right
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from planner.adapters.adapter import Adapter
from planner.replay.journeys import Journey
from planner.replay.verification import Replay
from planner.replay.waits import Breakdown, Wait, Waits

#: docs/replay.md says what each means.
STEP_CAUSES = {
    "at_home": "Waiting at home",
    "longer_route": "On a longer route",
    "own_breakdown": "Broken down",
    "departure_delay": "Departure delays",
    "behind_broken": "Behind a broken train",
    "turn": "Waiting for its turn",
    "stops": "Serving stops",
}
POINT_CAUSES = {"halts": "Halts", "stop_penalties": "Stops missed or off time"}
_LISTED = 10


def counted_as(wait: Wait) -> str:
    """The one of STEP_CAUSES that a wait's steps belong to."""
    if named := {"breakdown": "own_breakdown", "departure_delay": "departure_delay", "stop": "stops"}.get(wait.reason):
        return named
    return "at_home" if wait.visit is None else "behind_broken" if wait.cause == "breakdown" else "turn"


def point_cause(kind: str) -> str | None:
    """The one of POINT_CAUSES that a kind of penalty belongs to. None for those that charge time."""
    return "halts" if kind == "collision" else "stop_penalties" if kind.startswith("stop_") else None


class Losses:
    """`by_train` has the steps by cause; with the running time of the shortest route they add up to the journey."""

    def __init__(self, replay: Replay, simulator: Adapter) -> None:
        self.waits = Waits(replay, simulator)
        self.by_train = [dict.fromkeys(STEP_CAUSES | POINT_CAUSES, 0.0) for _ in self.waits.journeys]
        for train, lost in enumerate(self.by_train):
            for wait in self.waits.by_train[train]:
                lost[counted_as(wait)] += wait.steps
            self._charge_detours(self.waits.journeys[train], lost)
            for _, kind, points in replay.ledger.charges[train]:
                if cause := point_cause(kind):
                    lost[cause] += points

    def summary(self) -> dict[str, Any]:
        return {
            "lost": {
                cause: round(sum(lost[cause] for lost in self.by_train), 1) for cause in STEP_CAUSES | POINT_CAUSES
            },
            "lost_by_train": [{cause: round(n, 1) for cause, n in lost.items() if n} for lost in self.by_train],
            "costliest_breakdowns": self._costliest_breakdowns(),
            "jams": [jam._asdict() for jam in self.waits.jams(_LISTED)],
        }

    def _charge_detours(self, journey: Journey, lost: dict[str, float]) -> None:
        if not journey.visits:
            return
        between, train, visits = self.waits.distances.between, journey.given, journey.visits
        served = [visits[index].node for index in sorted(journey.departures())]
        starts = [visits[0].node, *served]
        direct = between(starts[0], train.targets)
        by_stops = sum(map(between, starts, [*((node,) for node in served), train.targets]))
        whole = len(visits) - 1 + between(visits[-1].node, train.targets)
        if np.isfinite(whole):
            lost["stops"] += (by_stops - direct) / float(train.speed)
            lost["longer_route"] = (whole - by_stops) / float(train.speed)

    def _costliest_breakdowns(self) -> list[dict[str, int]]:
        lost: dict[Breakdown, Counter[int]] = defaultdict(Counter)
        for wait in (wait for own in self.waits.by_train for wait in own):
            if wait.cause_train is None or counted_as(wait) not in ("own_breakdown", "behind_broken"):
                continue
            breakdowns = self.waits.breakdowns[wait.cause_train]
            # One may follow another without a step between.
            for breakdown in breakdowns[bisect_right(breakdowns, wait.first, key=lambda each: each.step) - 1 :]:
                steps = min(wait.first + wait.steps, breakdown.step + breakdown.length) - max(
                    wait.first, breakdown.step
                )
                if steps <= 0:
                    break
                lost[breakdown][wait.train] += steps
        return [
            {"train": train, "step": step, "length": length}
            | {"steps_lost": steps.total(), "trains_behind": len(steps.keys() - {train})}
            for (train, step, length, _), steps in sorted(lost.items(), key=lambda item: -item[1].total())[:_LISTED]
        ]
