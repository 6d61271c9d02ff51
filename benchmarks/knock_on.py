"""Sets each train's predicted knock-on cost beside what it loses in sampled futures of the same plan.

    python -m benchmarks.knock_on suite --match Test_5 --delays --rows rows.csv

It plays each instance in the core's simulator, and forks the plan at a few steps. It asks about the trains that are
under way or about to leave, since the others' routes will change anyway. PLANNER_TUNING changes the model.
"""

import argparse
import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.paired import read_problems
from benchmarks.rehearsal import ECML_DELAYS
from planner.arguments.options import Options
from planner.budget.pacing import Pacing
from planner.engine.engine import Engine
from planner.engine.problem import NO_DELAYS, Delays, Problem
from planner.engine.rollout import Simulator

#: A train is asked about if it leaves within so many steps, and does not arrive within half as many.
SOON = 40


class Row(NamedTuple):
    instance: str
    step: int
    train: int
    predicted: float
    #: Beyond the planned penalty, and the train's own breakdowns as far as they add to its flow time.
    lost: float
    #: Of that mean.
    variance: float


class Fit(NamedTuple):
    #: Of the mean loss, what is predicted.
    seen: float
    #: Of the losses' variance from train to train, what a line through the predictions explains.
    explained: float
    #: The same for a perfect model, given the noise of sampling.
    ceiling: float


def measure(name: str, problem: Problem, steps: Sequence[int], futures: int, delays: Delays) -> Iterator[Row]:
    rules = problem.rules
    pacing = Pacing(problem, Options(deterministic=True, threads=1, effort=0.25), 0)
    engine, simulator = Engine(problem, pacing.settings()), Simulator(problem, 0, delays)
    own = rules.breakdown_rate * (rules.shortest_breakdown + rules.longest_breakdown) / 2 * problem.objective.flow_time
    while not simulator.is_over and (now := simulator.now) <= max(steps):
        with pacing.step(now) as repair_seconds:
            actions = engine.step(now, [bytes(simulator.states)], repair_seconds)
        if now in steps:
            fork, predicted = engine.fork(), engine.knock_on_costs()
            planned = [sum(forecast.planned.values()) for forecast in engine.forecast()]
            penalties = np.stack([fork.play(seed + 1, delays)["penalty"] for seed in range(futures)])
            lost = np.minimum(penalties, rules.horizon) - np.minimum(planned, rules.horizon)
            for train, route in enumerate(fork.timetable()):
                if route and route[0].step <= now + SOON and route[-1].step > now + SOON // 2:
                    mean = lost[:, train].mean() - own * (route[-1].step - max(now, route[0].step))
                    yield Row(name, now, train, predicted[train], mean, lost[:, train].var(ddof=1) / futures)
        simulator.step(actions)
    engine.close()


def fit(rows: Sequence[Row]) -> Fit:
    predicted, lost, variance = np.array([(row.predicted, row.lost, row.variance) for row in rows]).T
    explained = np.corrcoef(predicted, lost)[0, 1] ** 2 if predicted.any() else 0
    return Fit(predicted.mean() / lost.mean(), explained, 1 - variance.mean() / lost.var())


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("paths", nargs="+", type=Path, help="suites, or files that benchmarks.paired has saved")
    parser.add_argument("--match", default="", help="only instances whose names match this")
    parser.add_argument("--steps", type=int, nargs="+", default=[1, 150, 300])
    parser.add_argument("--futures", type=int, default=30)
    parser.add_argument("--delays", action="store_true", help="with the departure delays of the ecml2026 ladder")
    parser.add_argument("--rows", type=Path, metavar="FILE.csv", help="writes a row for each train and step")
    arguments = parser.parse_args(argv)
    if arguments.futures < 2:
        parser.error("it needs at least two futures")
    delays = ECML_DELAYS if arguments.delays else NO_DELAYS
    rows = [
        row
        for name, problem in read_problems(arguments.paths, arguments.match).items()
        if problem.rules.breakdown_rate > 0
        for row in measure(name, problem, arguments.steps, arguments.futures, delays)
    ]
    if len(rows) < 2:
        parser.error("it needs instances with breakdowns, and trains that run at those steps")
    if arguments.rows:
        with arguments.rows.open("w", newline="") as file:
            csv.writer(file).writerows([Row._fields, *rows])
    for part in np.array_split(np.argsort([row.predicted for row in rows]), min(5, len(rows))):
        predicted, lost = np.mean([(rows[index].predicted, rows[index].lost) for index in part], axis=0)
        print(f"{len(part)} trains: predicted {predicted:.1f}, lost {lost:.1f}")
    print("it sees {:.0%} of the loss, and explains {:.0%} of its variance; at most {:.0%} can be".format(*fit(rows)))


if __name__ == "__main__":
    main()
