"""Compares tunings or builds on paired episodes in the core's own simulator, with 95% intervals.

    python -m benchmarks.paired suite --seeds 20 --side "" --side risk.halt=0.5 --side ../other-checkout

Each side is compared with the first. It is a PLANNER_TUNING list, a checkout with its core built, or both as
CHECKOUT:TUNING; `search`, `effort` and `threads` may stand in the list. Confirm a gain in the stock simulator.
"""

import argparse
import itertools
import json
import os
import pickle
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

from benchmarks.lines import resampled
from benchmarks.rehearsal import Rehearsed
from planner.adapters import adapt
from planner.batches.comparison import paired_difference
from planner.engine.problem import Problem
from planner.instances.loading import DEFAULT_BREAKDOWN_SEED, load_env
from planner.instances.suite import find_instances

CHECKOUT = Path(__file__).parent.parent
#: Runs in the side's own checkout.
WORKER = """
import json, pickle, sys
from benchmarks.rehearsal import rehearse

path, episodes, options = json.loads(sys.argv[1])
problems = pickle.load(open(path, "rb"))
print(json.dumps([rehearse(problems[name], seed, **options) for name, seed in episodes]))
"""
Episode = tuple[str, int]


def read_problems(paths: list[Path], pattern: str) -> dict[str, Problem]:
    """From suites, or from a file that --save wrote. That is a pickle, and must be your own."""
    problems: dict[str, Problem] = {}
    for path in paths:
        if path.suffix == ".problems":
            problems |= {
                name: kept for name, kept in pickle.loads(path.read_bytes()).items() if re.search(pattern, name)
            }
            continue
        for file in find_instances(path):
            if re.search(pattern, name := f"{path.name}/{file.name}"):
                problems[name] = adapt(load_env(file.read(), DEFAULT_BREAKDOWN_SEED, file.trusted_rewards())).problem
    return problems


def play_side(
    side: str, problems: Path, episodes: list[Episode], options: dict[str, float], jobs: int
) -> list[Rehearsed]:
    folder, _, tuning = side.rpartition(":") if "=" in side or not side else (side, "", "")
    values = dict(assignment.split("=") for assignment in tuning.split(",") if assignment)
    options = {name: type(value)(values.pop(name, value)) for name, value in options.items()}
    checkout = Path(folder or CHECKOUT).resolve()
    variables = os.environ | {"PYTHONPATH": str(checkout), "PLANNER_TUNING": ",".join(map("=".join, values.items()))}

    def work(job: int) -> list[Rehearsed]:
        command = [sys.executable, "-c", WORKER, json.dumps([str(problems), episodes[job::jobs], options])]
        return [Rehearsed(*row) for row in json.loads(subprocess.check_output(command, env=variables, cwd=checkout))]

    with ThreadPoolExecutor(jobs) as pool:
        shares = list(pool.map(work, range(jobs)))
    return [shares[index % jobs][index // jobs] for index in range(len(episodes))]


def describe(episodes: list[Episode], first: list[Rehearsed], played: list[Rehearsed], by_seed: bool) -> str:
    reward, arrived, seconds = map(fmean, zip(*played, strict=True))
    text = f"reward {reward:.4f}, {arrived:.2%} arrived, {seconds:.2f} s an episode"
    if played is first:
        return text
    units = (f"{name} {seed}" if by_seed else name for name, seed in episodes)
    change = paired_difference(
        "reward", [(unit, a.reward, b.reward) for unit, a, b in zip(units, first, played, strict=True)]
    )
    interval = "" if change.high is None else f" ± {change.high - change.difference:.4f}"
    return f"{text}; {change.difference:+.4f}{interval}, {change.verdict()}"


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("paths", nargs="+", type=Path, help="suites, or files that --save wrote")
    parser.add_argument("--match", default="", help="only instances whose names match this")
    parser.add_argument("--side", action="append", default=[])
    parser.add_argument("--seeds", type=int, default=10, help="breakdown seeds for each instance")
    parser.add_argument(
        "--resample", type=int, metavar="N", help="plays so many new timetables of each instance instead"
    )
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--search", type=float, default=1.0, help="scales the search beside each step")
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--threads", type=int, default=1, help="as if each had a core")
    parser.add_argument("--delays", action="store_true", help="with the departure delays of the ecml2026 ladder")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--these-maps", action="store_true", help="intervals that speak for these instances alone")
    parser.add_argument("--save", type=Path, metavar="FILE.problems", help="keeps the instances as they are loaded")
    arguments = parser.parse_args(argv)
    if not (problems := read_problems(arguments.paths, arguments.match)):
        parser.error("no instance matches")
    if arguments.resample:
        numbers = range(arguments.first_seed, arguments.first_seed + arguments.resample)
        problems = {f"{name} {n}": resampled(problem, n) for name, problem in problems.items() for n in numbers}
    seeds = itertools.count(arguments.first_seed)  # With the same seed, trains of one number would break down alike.
    episodes = [(name, next(seeds)) for name in problems for _ in range(arguments.seeds)]
    options = {"search": arguments.search, "effort": arguments.effort, "threads": arguments.threads}
    options |= {"delays": 1} if arguments.delays else {}
    with tempfile.TemporaryDirectory() as folder:
        stored = (arguments.save or Path(folder, "all.problems")).resolve()
        stored.write_bytes(pickle.dumps(problems))
        first = None
        for side in arguments.side:
            played = play_side(side, stored, episodes, options, arguments.jobs)
            first = first or played
            print(f"{side or 'as it is'}: {describe(episodes, first, played, arguments.these_maps)}", flush=True)


if __name__ == "__main__":
    main()
