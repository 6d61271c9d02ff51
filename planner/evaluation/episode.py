"""Plays one saved instance in the stock simulator, without Redis."""

import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import psutil

from planner.dispatcher import Dispatcher
from planner.engine.engine import Forecast
from planner.evaluation.score import Score
from planner.instances.loading import load_env
from planner.options import Options
from planner.replay.recorder import Recorder
from planner.simulator.adapter import Env

#: An episode's figures by name; docs/commands.md lists them.
Result = dict[str, Any]

_MEMORY_INTERVAL = 50


@dataclass(frozen=True)
class Episode:
    """All that is needed to play one, on this machine or another."""

    name: str
    instance: bytes
    options: Options
    breakdown_seed: int | None
    rewards: str | None = None
    level_free: bool = True
    #: Also measure the search, its memory, and the bound of each train alone.
    analyse: bool = False
    record_to: Path | None = None


def _analysis(dispatcher: Dispatcher, env: Env) -> Result:
    statistics = dispatcher.statistics()
    forecasts: list[Forecast] = dispatcher.forecast()
    horizon = env._max_episode_steps
    scale = len(forecasts) * horizon
    result: Result = {
        "first_plan": round(statistics["first_plan_seconds"], 3),
        "moves_per_second": round(statistics["moves"] / max(statistics["search_seconds"], 1e-6)),
        "planned_lazily": statistics["planned_lazily"],
        "bound": round(1 - sum(min(sum(f.alone.values()), horizon) for f in forecasts) / scale, 5),
    }
    for kind in forecasts[0].planned:
        result[f"lost_{kind}"] = round(sum(f.planned[kind] for f in forecasts) / scale, 5)
    return result


def play(episode: Episode) -> Result:
    started = time.perf_counter()
    env = load_env(episode.instance, episode.breakdown_seed, episode.rewards, episode.level_free)
    load = time.perf_counter() - started
    score = Score(env)
    recorder = Recorder(env) if episode.record_to else None
    process = psutil.Process()
    memory_before = peak_memory = process.memory_info().rss
    waits: list[float] = []
    sim = 0.0
    started = time.perf_counter()
    with Dispatcher(env, **asdict(episode.options)) as dispatcher:
        while not env.dones["__all__"]:
            actions = dispatcher.act()
            acted = time.perf_counter()
            waits.append(acted - started)
            score.add(env.step(actions)[1])
            sim += time.perf_counter() - acted
            if recorder:
                recorder.add(actions)
            if len(waits) % _MEMORY_INTERVAL == 1:
                peak_memory = max(peak_memory, process.memory_info().rss)
            started = time.perf_counter()
        result: Result = {
            "instance": episode.name,
            "trains": len(env.agents),
            "reward": score.reward(),
            "arrived": score.arrived(),
            "steps": len(waits),
            "first": round(sum(waits[:1]), 3),
            "slowest": round(max(waits[1:], default=0), 3),
            "wait": round(sum(waits), 3),
            "sim": round(sim, 3),
            "load": round(load, 3),
        }
        if episode.analyse:
            result["memory_mb"] = round((peak_memory - memory_before) / 2**20)
            if episode.options.execution == "mcp":
                dispatcher.act()  # shows it the last step
                result |= _analysis(dispatcher, env)
    if recorder and episode.record_to:
        result["recording"] = recorder.save(
            episode.record_to, episode.name, episode.instance, episode.breakdown_seed, episode.options, score
        )
    return result
