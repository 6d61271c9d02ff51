"""How long `explain`, `risk` and `alternatives` take, at three points of each episode.

python -m benchmarks.answer_speed SUITE
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from planner import Dispatcher
from planner.adapters.adapter import Env
from planner.instances.loading import DEFAULT_BREAKDOWN_SEED, load_env
from planner.instances.suite import find_instances

ASKED_IN = (0, 100, 300)


def timed(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def measure(env: Env) -> dict[str, list[float]]:
    """`explain` is timed as the first question of each step, when it has to stop the search."""
    seconds: dict[str, list[float]] = {"explain": [], "risk(100)": [], "alternatives(3)": []}
    with Dispatcher(env) as dispatcher:
        while not env.dones["__all__"] and env._elapsed_steps <= ASKED_IN[-1]:
            env.step(dispatcher.act())
            seconds["explain"].append(timed(partial(dispatcher.explain, env._elapsed_steps % len(env.agents))))
            if env._elapsed_steps - 1 in ASKED_IN:
                seconds["risk(100)"].append(timed(dispatcher.risk))
                seconds["alternatives(3)"].append(timed(dispatcher.alternatives))
    return seconds


def main(suite: Path) -> None:
    for file in find_instances(suite):
        env = load_env(file.read(), DEFAULT_BREAKDOWN_SEED, file.trusted_rewards())
        figures = (
            f"{name} {1e3 * median(own):.2f} ms, 99% within {1e3 * np.quantile(own, 0.99, method='higher'):.2f}"
            for name, own in measure(env).items()
        )
        print(f"{file.name}, {len(env.agents)} trains: {'; '.join(figures)}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
