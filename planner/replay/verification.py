"""Feeds a recording's actions to the stock simulator, and compares."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner.adapters import generation
from planner.adapters.adapter import Env
from planner.adapters.penalties import Ledger
from planner.adapters.versions import LATEST_TESTED, installed_version, is_supported
from planner.episodes.loop import Actions, play_episode
from planner.episodes.score import Score
from planner.errors import PlannerError
from planner.instances.loading import load_as_saved, load_env, load_from_the_start
from planner.replay.recording import Recording, describe_position, position_codes
from planner.system.advice import setting_up

#: Sums of rewards may differ in their last digits by the order of adding.
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Replay:
    """What happened when the recording was played again."""

    env: Env
    score: Score
    ledger: Ledger
    #: A row per step and a column per train, as seen after the step.
    positions: NDArray[np.int32]
    broken: NDArray[np.bool_]
    #: A breakdown begins.
    breaks: NDArray[np.bool_]
    #: As the simulator counts it.
    moving: NDArray[np.bool_]
    #: The step in which each train arrived, or 0.
    arrivals: NDArray[np.int64]
    #: The env's step when the recording began.
    start: int
    #: The first difference from the recording, if there is one.
    difference: str | None


def recorded_env(recording: Recording) -> Env:
    if recording.simulator[:2] != installed_version()[:2]:
        needed = recording.simulator if is_supported(recording.simulator) else LATEST_TESTED
        raise PlannerError(
            f"recorded under flatland-rl {recording.simulator}; replay it under that, not {installed_version()} "
            f"({setting_up(needed)})"
        )
    if recording.breakdown_seed is None:
        env = load_as_saved(recording.instance, recording.rewards)
    else:
        load = load_env if recording.continued else load_from_the_start
        env = load(recording.instance, recording.breakdown_seed, recording.rewards, recording.keeps_settings)
    if recording.round1_movement:
        env.close_following = False
    if not recording.level_free:
        generation().set_level_free_cells(env, [])
    return env


def _first_difference(recording: Recording, positions: NDArray[np.int32], env: Env, score: Score) -> str | None:
    steps = len(positions)
    if len(wrong := np.argwhere(positions != recording.positions[:steps])):
        step, train = wrong[0]
        now, then = (describe_position(codes[step, train]) for codes in (positions, recording.positions))
        return f"step {step + 1}, train {train}: it is {now}, but was recorded {then}"
    if steps < len(recording.actions):
        return f"step {steps}: the episode is over, but {len(recording.actions)} steps were recorded"
    if not env.dones["__all__"] and recording.arrived is not None:
        return f"step {steps}: the recording ends before the episode"
    for train, (total, recorded) in enumerate(zip(score.totals, recording.train_rewards or [], strict=False)):
        if not abs(total - recorded) <= _TOLERANCE:
            return f"step {steps}, train {train}: its reward is {total:g}, but was recorded as {recorded:g}"
    for what, found, stated in (
        ("reward", score.reward(), recording.reward),
        ("arrived", score.arrived(), recording.arrived),
    ):
        if stated is not None and not abs(found - stated) <= _TOLERANCE:
            return f"step {steps}: {what} is {found:.6f}, but was recorded as {stated:.6f}"
    return None


def replay(recording: Recording) -> Replay:
    env = recorded_env(recording)
    if len(env.agents) != recording.actions.shape[1]:
        raise PlannerError(f"its instance has {len(env.agents)} trains, its actions {recording.actions.shape[1]}")
    simulator = generation()
    ledger = Ledger(env)
    start = env._elapsed_steps
    positions, broken, breaks, moving = [], [], [], []
    arrivals = np.zeros(len(env.agents), np.int64)
    was_broken = np.zeros(len(env.agents), bool)

    def watch(actions: Actions) -> None:
        positions.append(position_codes(env))
        # The counter reaches 0 in the last step of a breakdown.
        is_broken = np.array(list(map(simulator.steps_broken, env.agents))) > 0
        broken.append(is_broken | was_broken)
        breaks.append(is_broken & ~was_broken)
        was_broken[:] = is_broken
        moving.append(np.array(list(map(simulator.is_moving, env.agents))))
        arrivals[(arrivals == 0) & np.array(list(map(simulator.has_arrived, env.agents)))] = len(positions)

    recorded = (dict(enumerate(row.tolist())) for row in recording.actions)
    score = play_episode(env, lambda: next(recorded, None), [watch]).score
    seen = np.array(positions, np.int32).reshape(-1, len(env.agents))
    difference = _first_difference(recording, seen, env, score)
    if difference and recording.simulator not in (installed_version(), "4.x"):
        difference += f" (recorded under flatland-rl {recording.simulator})"
    flags = (np.array(rows, bool).reshape(seen.shape) for rows in (broken, breaks, moving))
    return Replay(env, score, ledger, seen, next(flags), next(flags), next(flags), arrivals, start, difference)
