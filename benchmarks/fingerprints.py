"""Prints a digest of the actions of deterministic episodes. Moving code must change none of them.

    python -m benchmarks.fingerprints [SUITE...] > before.txt

It plays small episodes in a changing world in the installed simulator, and the suites in the core's own.
"""

import hashlib
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

from benchmarks.disturbances import Turmoil, roomy
from benchmarks.paired import read_problems
from benchmarks.rehearsal import rehearse
from benchmarks.turmoil import instance
from planner.instances.loading import load_env

EPISODES = 12


def _disturbed(seed: int) -> str:
    env, digest = roomy(load_env(instance(seed), seed + 1)), hashlib.sha256()
    step = env.step

    def noting(actions: dict[int, int]) -> object:
        digest.update(bytes(actions.values()))
        return step(actions)

    env.step = noting
    with warnings.catch_warnings(action="ignore"):
        Turmoil(env, seed, deterministic=True, effort=0.02, bring_all_home=True).play(100, 200)
    return digest.hexdigest()


def fingerprints(suites: list[Path], episodes: int = EPISODES) -> Iterator[str]:
    for seed in range(episodes):
        yield f"changing world {seed}: {_disturbed(seed)[:16]}"
    for name, problem in read_problems(suites, "").items():
        digest = hashlib.sha256()
        rehearse(problem, 1, search=0.05, watch=digest.update, effort=0.05)
        yield f"{name}: {digest.hexdigest()[:16]}"


if __name__ == "__main__":
    print(*fingerprints(list(map(Path, sys.argv[1:]))), sep="\n")
