"""The episode loop."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from planner.adapters.adapter import Env
from planner.episodes.garbage import rare_collections
from planner.episodes.result import EpisodeResult
from planner.episodes.score import Score

#: Every train's action number, in the order of the handles.
Actions = dict[int, int]


@dataclass
class Played:
    """An episode's score, and where its time went."""

    score: Score
    #: The seconds that each step waited for its actions.
    waits: list[float] = field(default_factory=list)
    #: The seconds that each step took the simulator.
    steps: list[float] = field(default_factory=list)

    @property
    def simulating(self) -> float:
        return sum(self.steps)

    def times(self, load: float, building: float = 0) -> EpisodeResult:
        """`building` is the time that went into the planner before the first step was asked for."""
        return {
            "first": round(building + sum(self.waits[:1]), 3),
            "slowest": round(max(self.waits[1:], default=0), 3),
            "wait": round(building + sum(self.waits), 3),
            "sim": round(self.simulating, 3),
            "load": round(load, 3),
        }


@rare_collections()
def play_episode(
    env: Env,
    act: Callable[[], Actions | None],
    watchers: Sequence[Callable[[Actions], None]] = (),
    step: Callable[[Actions], tuple[Any, Mapping[int, Any], Any, Any]] | None = None,
) -> Played:
    """Plays until the episode ends or `act` has no more. Watchers are called after each step, off the clock.

    `step` stands in for the env's own, as the evaluator's client does.
    """
    played = Played(Score(env))
    step = step or env.step
    while not env.dones["__all__"]:
        asked = time.perf_counter()
        if (actions := act()) is None:
            break
        acted = time.perf_counter()
        played.score.add(step(actions)[1])
        played.waits.append(acted - asked)
        played.steps.append(time.perf_counter() - acted)
        for watch in watchers:
            watch(actions)
    return played
