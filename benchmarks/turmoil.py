"""Many episodes in which the world changes in every way at once. Arguments: the first seed, and how many."""

import logging
import os
import sys
import warnings
from functools import cache
from typing import Any

from benchmarks.disturbances import Turmoil, roomy, simulator
from benchmarks.instructed_turmoil import InstructedTurmoil
from planner.adapters.shape import Shape
from planner.adapters.versions import has, installed_version
from planner.arguments.options import CHOICES
from planner.instances.generation import generate_env, instance_bytes
from planner.instances.loading import load_env

MAPS = 24


@cache
def instance(number: int) -> bytes:
    speeds = (1.0, 0.5, 0.33) if number % 2 and has("timetables") else (1.0,)
    stops = number % 3 == 0 and has("a cap on a train's penalty")  # Earlier generators make unreachable stops.
    return instance_bytes(generate_env(Shape(10, 30, 30, 2 + number % 2, 150, speeds), number, stops))


def left_behind(seed: int, kind: type[Turmoil] = Turmoil, **options: Any) -> list[int]:
    """The trains that have not arrived, long after the last disturbance."""
    rewards = "ECML2026Rewards" if seed % 2 and has("a cap on a train's penalty") else None
    env = roomy(load_env(instance(seed % MAPS), seed + 1, rewards))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        kind(env, seed, **{"deterministic": True, "effort": 0, "bring_all_home": True} | options).play(150, 3000)
    return [handle for handle, agent in enumerate(env.agents) if not simulator.has_arrived(agent)]


def main(first: str = "0", count: str = "500") -> None:
    os.environ["PLANNER_VALIDATE"] = "1"
    logging.disable(logging.WARNING)  # Warnings about closures would bury the failures.
    failures = 0
    for seed in range(int(first), int(first) + int(count)):
        try:
            failure = left_behind(seed, InstructedTurmoil, replanning=CHOICES["replanning"][seed // 2 % 3]) or None
        except Exception as error:
            failure = repr(error)  # type: ignore[assignment]
        if failure:
            failures += 1
            print(f"seed {seed}: {failure}", flush=True)
    print(f"{failures} of {count} episodes failed under flatland-rl {installed_version()}")
    sys.exit(failures > 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
