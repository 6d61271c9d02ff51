"""Measures many changes of tuning at once, in a randomised two-level factorial design.

    python -m benchmarks.screening suite --pairs 200 --factor risk.halt=0.7 --factor risk.delay=0.2/risk.delay=0.6

A factor is a PLANNER_TUNING list against the default, or two lists as OFF/ON. Each pair of episodes in the core's
simulator has one instance and seed, and opposite random levels of all factors. So each factor is measured on every
pair, as if it were the only one. Confirm what is chosen with benchmarks.paired.
"""

import argparse
import os
import random
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from benchmarks.paired import read_problems
from benchmarks.rehearsal import Rehearsed, rehearse
from planner.engine.problem import Problem


def _play(problem: Problem, seed: int, tuning: str, options: dict[str, Any]) -> Rehearsed:
    os.environ["PLANNER_TUNING"] = tuning
    return rehearse(problem, seed, **options)


def effects(levels: NDArray[Any], differences: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each factor's effect by least squares, and half its 95% interval. `levels` has 1 or -1 by pair and factor."""
    fitted = np.linalg.lstsq(levels, differences, rcond=None)[0]
    freedom = levels.shape[0] - levels.shape[1]
    variance = np.sum((differences - levels @ fitted) ** 2) / freedom
    return fitted, stdtrit(freedom, 0.975) * np.sqrt(variance * np.diag(np.linalg.pinv(levels.T @ levels)))


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("paths", nargs="+", type=Path, help="suites, or files that benchmarks.paired has saved")
    parser.add_argument("--match", default="", help="only instances whose names match this")
    parser.add_argument("--factor", action="append", required=True)
    parser.add_argument("--tuning", default="", help="for all episodes")
    parser.add_argument("--pairs", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--search", type=float, default=0.2, help="scales the effort, and the search beside each step")
    parser.add_argument("--delays", action="store_true", help="with the departure delays of the ecml2026 ladder")
    arguments = parser.parse_args(argv)
    problems = list(read_problems(arguments.paths, arguments.match).values())
    if not problems or arguments.pairs <= len(arguments.factor):
        parser.error("it needs some instances, and more pairs than factors")
    factors = [factor.rpartition("/")[::2] for factor in arguments.factor]
    options = {"search": arguments.search, "effort": arguments.search, "delays": arguments.delays}
    rng, half = random.Random(arguments.first_seed), arguments.pairs // 2
    levels = np.array([rng.sample([1] * half + [-1] * (arguments.pairs - half), arguments.pairs) for _ in factors]).T
    with ProcessPoolExecutor() as pool:
        futures = [
            pool.submit(_play, problems[pair % len(problems)], arguments.first_seed + pair, tuning, options)
            for pair, row in enumerate(levels.tolist())
            for sign in (1, -1)
            for chosen in [(factor[level == sign] for factor, level in zip(factors, row, strict=True))]
            for tuning in [",".join(filter(None, [arguments.tuning, *chosen]))]
        ]
        rewards, _, seconds = np.array([future.result() for future in futures]).T
    gains, widths = effects(levels, rewards[::2] - rewards[1::2])
    slowdowns, _ = effects(levels, np.log(seconds[::2] / seconds[1::2]))
    print(f"mean reward {rewards.mean():.4f}, {seconds.mean():.2f} s an episode")
    for factor, gain, width, slowdown in zip(arguments.factor, gains, widths, slowdowns, strict=True):
        print(f"{gain:+.4f} ± {width:.4f}, time x {np.exp(slowdown):.2f}: {factor}")


if __name__ == "__main__":
    main()
