"""Time and memory of the first plan, with ever more trains on the map of one Flatland 2 instance file."""

import copy
import random
import sys
import time
from pathlib import Path

import psutil

from planner import Dispatcher
from planner.instances.loading import load_env


def main(path: str, *counts: str) -> None:
    env = load_env(Path(path).read_bytes(), seed=1001)
    originals, rng = env.agents, random.Random(0)
    before = psutil.Process().memory_info().rss
    for count in map(int, counts):
        env.agents = originals[:count] + [copy.copy(rng.choice(originals)) for _ in range(count - len(originals))]
        started = time.perf_counter()
        with Dispatcher(env, effort=0, replanning="none") as dispatcher:
            dispatcher.act()
            seconds = time.perf_counter() - started
            megabytes = (psutil.Process().memory_info().rss - before) / 2**20
            planned = sum(forecast.arrival is not None for forecast in dispatcher.forecast())
        print(f"{count} trains: {planned} planned in {seconds:.2f} s and {megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
