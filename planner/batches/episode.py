"""Plays one saved instance in the stock simulator, without Redis."""

import contextlib
import math
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import cast

import psutil

from planner.adapters import adapt, generation
from planner.adapters.adapter import Env
from planner.adapters.feasibility import warn_if_none_can_arrive
from planner.adapters.flatland2 import uses_round1_movement
from planner.adapters.penalties import PENALTY_KINDS, Ledger
from planner.adapters.rewards import full_scores, is_understood, scored_by
from planner.adapters.shape import Shape
from planner.adapters.versions import is_flatland2
from planner.arguments.options import Options
from planner.dispatcher import Dispatcher
from planner.episodes.foreign_policy import ForeignPolicy, PolicyNames
from planner.episodes.loop import Actions, play_episode
from planner.episodes.result import EpisodeResult, played_with, provenance
from planner.errors import PlannerError
from planner.instances.generation import generate_env, instance_bytes
from planner.instances.loading import load_env
from planner.plan import Forecast
from planner.replay.recorder import Recorder

_MEMORY_INTERVAL = 50


@dataclass(frozen=True)
class Episode:
    """All that is needed to play one, on this machine or another."""

    name: str
    instance: bytes
    options: Options
    breakdown_seed: int
    rewards: str | None = None
    #: Also measure the search, its memory, and the bound of each train alone.
    analyse: bool = False
    record_to: Path | None = None
    #: Plays in place of the planner.
    policy: PolicyNames | None = None
    #: Trains move one at a time, in the order of their handles.
    round1_movement: bool = False


class _Analysis:
    """What `benchmark` measures beyond `play`."""

    def __init__(self, env: Env) -> None:
        self._env = env
        self._ledger = Ledger(env)
        #: Of a snapshot only the rest is scored, so a train that has left may have nothing more to pay.
        self._has_left = [generation().configuration(a) is not None or generation().has_arrived(a) for a in env.agents]
        self._process = psutil.Process()
        self._memory_before = self._peak_memory = self._process.memory_info().rss

    def watch(self, actions: Actions) -> None:
        if self._env._elapsed_steps % _MEMORY_INTERVAL == 1:
            self._peak_memory = max(self._peak_memory, self._process.memory_info().rss)

    def _bound(self, forecasts: Sequence[Forecast]) -> float:
        """The reward if each train had the map to itself."""
        fulls, alone = full_scores(self._env), [sum(forecast.alone.values()) for forecast in forecasts]
        lost = [
            0 if has_left else min(own / full, 1)
            for own, full, has_left in zip(alone, fulls, self._has_left, strict=True)
        ]
        pays_bonus = is_flatland2() and max(lost) < 1  # In the step in which the last train arrives, each gets a point.
        return 1 - fmean(lost) + pays_bonus / fulls[0]

    def figures(self, dispatcher: Dispatcher | None, reward: float) -> EpisodeResult:
        """`dispatcher` is None where no timetable drove the episode."""
        result: EpisodeResult = {"memory_mb": round((self._peak_memory - self._memory_before) / 2**20)}
        losses: Sequence[Mapping[str, float]] = self._ledger.by_train() if self._ledger.itemised else []

        fulls = full_scores(self._env)

        def share(points: Iterable[float]) -> float:
            return round(fmean(own / full for own, full in zip(points, fulls, strict=True)), 5)

        if dispatcher is not None:
            dispatcher.act()  # shows it the last step
            statistics, forecasts = dispatcher.statistics(), dispatcher.forecast()
            result["first_plan"] = round(statistics["first_plan_seconds"], 3)
            result["moves_per_second"] = round(statistics["moves"] / max(statistics["search_seconds"], 1e-6))
            result["planned_lazily"] = int(statistics["planned_lazily"])
            if dispatcher.solver == "cbs":
                result["optimal"] = int(statistics["optimal"])
            if is_understood(self._env):
                # Sums of floats differ in their last digits.
                bound = reward if math.isclose(exact := self._bound(forecasts), reward, abs_tol=1e-9) else exact
                result |= {"bound": bound, "gap": round(bound - reward, 5)}
            losses = losses or [forecast.planned for forecast in forecasts]
        lost = {f"lost_{kind}": share(loss.get(kind, 0) for loss in losses) for kind in PENALTY_KINDS if losses}
        return result | cast(EpisodeResult, lost)


@cache
def _warm_up() -> None:
    """Does what a process does only once, such as importing Flatland, so that no episode's times have it."""
    with contextlib.suppress(PlannerError), warnings.catch_warnings(action="ignore"):
        env = load_env(instance_bytes(generate_env(Shape(1, 25, 25, 2, 0), 1)), 1)
        with Dispatcher(env, effort=0, threads=1) as dispatcher:
            env.step(dispatcher.act())


def play(episode: Episode) -> EpisodeResult:
    _warm_up()
    started = time.perf_counter()
    env = load_env(episode.instance, episode.breakdown_seed, episode.rewards)
    load = time.perf_counter() - started
    if episode.round1_movement:
        env.close_following = False
    if episode.policy:
        with contextlib.suppress(PlannerError):  # Another policy may play what the planner cannot.
            warn_if_none_can_arrive(adapt(env))
    recorder = Recorder(env) if episode.record_to else None
    analysis = _Analysis(env) if episode.analyse else None
    watchers: list[Callable[[Actions], None]] = [watcher.watch for watcher in (recorder, analysis) if watcher]
    started = time.perf_counter()
    driver = ForeignPolicy(env, episode.policy) if episode.policy else Dispatcher(env, **asdict(episode.options))
    building = time.perf_counter() - started
    with contextlib.closing(driver):
        played = play_episode(env, driver.act, watchers)
        result: EpisodeResult = {
            "instance": episode.name,
            "trains": len(env.agents),
            "reward": played.score.reward(),
            "arrived": played.score.arrived(),
            "steps": len(played.waits),
        }
        result |= played.times(load, building) | provenance(episode.breakdown_seed)
        result["rewards"] = scored_by(env)
        if uses_round1_movement(env):
            result["movement"] = "round1"
        if episode.policy:
            result["policy"] = episode.policy.policy
        else:
            result |= {"threads": episode.options.thread_count(), **played_with(episode.options)}
        if analysis:
            planning = driver if isinstance(driver, Dispatcher) and episode.options.execution == "mcp" else None
            result |= analysis.figures(planning, result["reward"])
    if recorder and episode.record_to:
        settings = asdict(episode.policy or episode.options)
        result["recording"] = recorder.save(
            episode.record_to, episode.name, episode.instance, episode.breakdown_seed, settings, played.score
        )
    return result
