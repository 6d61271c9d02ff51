"""How far the default plan is from the optimum, on Round 2's sizes of up to ten trains, without breakdowns.

Needs flatland-rl 2.2.2. Arguments: the maps of each size, and CBS's effort.
"""

import sys
from statistics import fmean

from planner import Dispatcher
from planner.episodes.loop import play_episode
from planner.instances.generation import generate_env, instance_bytes
from planner.instances.ladders import shape_of
from planner.instances.loading import load_env


def played(instance: bytes, solver: str, effort: float) -> tuple[float, bool]:
    """The reward, and whether it is proved optimal."""
    env = load_env(instance, 1001)
    with Dispatcher(env, solver=solver, effort=effort) as dispatcher:
        return play_episode(env, dispatcher.act).score.reward(), bool(dispatcher.statistics()["optimal"])


def main(maps: str = "10", effort: str = "0.2") -> None:
    for test in range(10):
        gaps = []
        for seed in range(int(maps)):
            instance = instance_bytes(generate_env(shape_of("round2", test, 0), 100 * test + seed))
            optimum, is_proved = played(instance, "cbs", float(effort))
            if is_proved:
                gaps.append(optimum - played(instance, "lns", 1)[0])
        gap = f"default optimal on {sum(gap < 1e-9 for gap in gaps)}, mean gap {fmean(gaps):.6f}" if gaps else ""
        print(f"{test + 1} trains: {len(gaps)} of {maps} proved; {gap}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
