"""What announcing a closure saves, and what a priority gains and costs, in the stock simulator. Needs 4.2.5 or later.

Arguments: any of closure and priority.
"""

import random
import statistics
import sys
import warnings
from typing import Any

from benchmarks.changing_world import MAPS, OPTIONS, report, scores, undisturbed
from benchmarks.disturbances import close_area, simulator
from planner import Closure, Dispatcher
from planner.adapters.adapter import Env
from planner.adapters.shape import Shape
from planner.batches.comparison import paired_difference
from planner.episodes.loop import Actions, play_episode
from planner.episodes.score import Score
from planner.instances.generation import generate_env, instance_bytes
from planner.instances.loading import load_env

CLOSED_STEPS = 60
CROWDED = Shape(50, 30, 30, 2, 1000, (1.0, 0.5))


def with_closure(env: Env, number: int, notice: str) -> Score:
    """A cell closes just before a train is to enter it. With no notice, it loses its rails until it opens."""
    with Dispatcher(env, **OPTIONS) as dispatcher:
        dispatcher.act()
        route = random.Random(number).choice([route for route in dispatcher.timetable() if route])
    cell, _, step, _ = route[len(route) // 2]
    closure, reopen = Closure([cell], step, step + CLOSED_STEPS - 1), []

    def act() -> Actions:
        if env._elapsed_steps == step - 1 and notice == "one step":
            dispatcher.announce(closure)
        if env._elapsed_steps == step - 1 and notice == "none":
            reopen.append(close_area(env, cell))
        if env._elapsed_steps == closure.end and reopen:
            reopen.pop()()
        return dispatcher.act()

    with Dispatcher(env, closures=[closure] * (notice == "full"), **OPTIONS) as dispatcher:
        return play_episode(env, act).score


def closure() -> None:
    for notice in ("full", "one step", "none"):
        report(
            f"A closure with notice: {notice}, against no closure", scores(undisturbed), scores(with_closure, notice)
        )
    report("Full notice, against none", scores(with_closure, "none"), scores(with_closure, "full"))


def lateness(instance: bytes, seed: int, **options: Any) -> list[int]:
    """Each train's steps past its deadline. The episode is long enough for all to arrive."""
    env = load_env(instance, seed)
    env._max_episode_steps *= 10
    with Dispatcher(env, bring_all_home=True, **OPTIONS, **options) as dispatcher:
        play_episode(env, dispatcher.act)
    assert all(map(simulator.has_arrived, env.agents))
    return [max(agent.arrival_time - agent.latest_arrival, 0) for agent in env.agents]


def priority() -> None:
    own, others = [], []
    for number in MAPS:
        instance = instance_bytes(generate_env(CROWDED, number))
        before = lateness(instance, number + 1)
        latest = before.index(max(before))
        after = lateness(instance, number + 1, priorities={latest: 20})
        own.append((str(number), float(before[latest]), float(after[latest])))
        others.append((str(number), float(sum(before) - before[latest]), float(sum(after) - after[latest])))
    for label, pairs in ("The latest train's lateness", own), ("That of all others", others):
        change = paired_difference("lateness", pairs)
        interval = f"{change.low:+.1f} to {change.high:+.1f}"
        print(f"{label}: {change.b:.1f} against {change.a:.1f}, {change.difference:+.1f} ({interval})")
    print(f"At least halved on {statistics.fmean(2 * after <= before for _, before, after in own):.0%} of the maps")


def main(*names: str) -> None:
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (closure, priority)}
    for name in names or parts:
        parts[name]()


if __name__ == "__main__":
    main(*sys.argv[1:])
