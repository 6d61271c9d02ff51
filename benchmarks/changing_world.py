"""What restarts, holds, closures and wishes cost, in the stock simulator. Needs flatland-rl 4.2.5 or later.

Arguments: any of warm, cold, hold and arrivals, on 30 maps of 20 trains, half with stops; and speed, among 400 trains.
"""

import random
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

from benchmarks.disturbances import (
    close_area,
    holding_action,
    rail_cells,
    random_wishes,
    roomy,
    set_breakdown,
    simulator,
)
from planner import Dispatcher
from planner.adapters.adapter import Env
from planner.adapters.shape import Shape
from planner.batches.comparison import paired_difference
from planner.episodes.loop import Actions, play_episode
from planner.episodes.score import Score
from planner.instances.generation import generate_env, instance_bytes
from planner.instances.ladders import shape_of
from planner.instances.loading import load_env

MAPS = range(30)
OPTIONS: dict[str, Any] = {"effort": 0, "deterministic": True}
HOLD_STEPS = 200
granted: list[bool] = []


@cache
def instance(number: int) -> bytes:
    return instance_bytes(generate_env(Shape(20, 35, 35, 4, 540, (1.0, 0.5, 0.33, 0.25)), number, number % 2))


def undisturbed(env: Env, number: int) -> Score:
    with Dispatcher(env, **OPTIONS) as dispatcher:
        return play_episode(env, dispatcher.act).score


def restarted(env: Env, is_warm: bool) -> Score:
    timetable = None

    def act() -> Actions:
        nonlocal timetable
        with Dispatcher(env, start_from=timetable, **OPTIONS) as dispatcher:
            actions = dispatcher.act()
            timetable = dispatcher.timetable() if is_warm else None
        return actions

    return play_episode(env, act).score


def delayed(env: Env, number: int, is_announced: bool) -> Score:
    """One train stands for long, from the step in which a third of the episode is over."""
    first, held = env._max_episode_steps // 3, []

    def act() -> Actions:
        if env._elapsed_steps == first:
            waiting = [agent for agent in env.agents if not simulator.has_arrived(agent)]
            held.append(random.Random(number).choice([a for a in waiting if simulator.configuration(a)] or waiting))
        left = first + HOLD_STEPS - env._elapsed_steps
        if held and is_announced and simulator.steps_broken(held[0]) < left:
            set_breakdown(held[0], left)
        return dispatcher.act() | {agent.handle: holding_action(agent) for agent in held if left > 0}

    with Dispatcher(env, **OPTIONS) as dispatcher:
        return play_episode(env, act).score


def with_closures(env: Env, number: int) -> Score:
    rng, reopen = random.Random(number), []

    def act() -> Actions | None:
        if env._elapsed_steps % 100 == 30 and env._elapsed_steps < 500:
            reopen.append(close_area(env, rng.choice(rail_cells(env)), radius=1))
        if env._elapsed_steps % 100 == 90 and reopen:
            reopen.pop()()
        return dispatcher.act()

    with Dispatcher(roomy(env), bring_all_home=True, **OPTIONS) as dispatcher:
        return play_episode(env, act).score


def with_wishes(env: Env, number: int) -> Score:
    rng = random.Random(number)

    def act() -> Actions:
        wishes = random_wishes(env, rng, 0.1)
        actions = dispatcher.act(prefer=wishes)
        counted = (handle for handle in wishes if env.agents[handle].state.name != "WAITING")
        granted.extend(actions[handle] == wishes[handle] for handle in counted)
        return actions

    with Dispatcher(roomy(env), bring_all_home=True, **OPTIONS) as dispatcher:
        return play_episode(env, act).score


@cache
def scores(play: Callable[..., Score], *arguments: Any) -> list[tuple[float, float]]:
    envs = (load_env(instance(number), number + 1, "ECML2026Rewards") for number in MAPS)
    played = (
        play(env, *(() if play is restarted else (number,)), *arguments) for number, env in zip(MAPS, envs, strict=True)
    )
    return [(score.reward(), score.arrived()) for score in played]


def report(label: str, before: list[tuple[float, float]], after: list[tuple[float, float]]) -> None:
    change = paired_difference(
        "reward", [(str(name), a[0], b[0]) for name, a, b in zip(MAPS, before, after, strict=True)]
    )
    interval = f"{change.low:+.4f} to {change.high:+.4f}"
    print(f"{label}: {change.b:.4f} against {change.a:.4f}, {change.difference:+.4f} ({interval})", flush=True)


def warm() -> None:
    report("A warm restart in every step", scores(undisturbed), scores(restarted, True))


def cold() -> None:
    report("A cold restart in every step", scores(undisturbed), scores(restarted, False))


def hold() -> None:
    report("A hold, against an announced breakdown", scores(delayed, True), scores(delayed, False))


def arrivals() -> None:
    for label, play in ("Closed areas", with_closures), ("Random wishes", with_wishes):
        print(f"{label}: {statistics.fmean(arrived for _, arrived in scores(play)):.1%} arrived", flush=True)
    print(f"Of {len(granted):,} wishes for trains due or under way, {statistics.fmean(granted):.1%} were granted")


def speed() -> None:
    env, rng = generate_env(shape_of("flatland3", 13, 0), 1), random.Random(0)
    seconds: dict[str, list[float]] = {
        "A step": [],
        "Closing a cell in use": [],
        "Opening it": [],
        "A wish against the plan": [],
    }

    def timed(label: str, prefer: dict[int, int] | None = None) -> Actions:
        started = time.perf_counter()
        actions = dispatcher.act(prefer)
        seconds.setdefault(label, []).append(time.perf_counter() - started)
        return actions

    started = time.perf_counter()
    with Dispatcher(env, effort=0) as dispatcher:
        dispatcher.act()
        print(f"The first plan: {1000 * (time.perf_counter() - started):.0f} ms")
        while (now := env._elapsed_steps) < 900:
            if now < 300 or now % 20 not in (0, 5, 10):
                env.step(timed("A step"))
            elif now % 20 == 0:
                ahead = [waypoint.cell for route in dispatcher.timetable() for waypoint in route if waypoint.step > now]
                reopen = close_area(env, rng.choice(ahead))
                env.step(timed("Closing a cell in use"))
            elif now % 20 == 5:
                reopen()
                env.step(timed("Opening it"))
            else:
                own = dispatcher.act()
                waiting = [a.handle for a in env.agents if a.state.name == "READY_TO_DEPART" and own[a.handle] == 0]
                env.step(timed("A wish against the plan", dict.fromkeys(rng.sample(waiting, 1), 2)))
    for label, times in seconds.items():
        print(f"{label}: median {1000 * statistics.median(times):.1f} ms, mean {1000 * statistics.fmean(times):.1f}")


def main(*names: str) -> None:
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (warm, cold, hold, arrivals, speed)}
    for name in names or parts:
        parts[name]()


if __name__ == "__main__":
    main(*sys.argv[1:])
