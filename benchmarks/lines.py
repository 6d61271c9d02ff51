"""New timetables on a given map, so that tuning does not fit the instances that it is judged on."""

import random
from dataclasses import replace

from planner.engine.problem import MAX_STEPS, Problem, Train


def _shifted(train: Train, steps: int) -> Train:
    def later(step: int) -> int:
        return step if step == MAX_STEPS else step + steps

    stops = (
        replace(s, latest_arrival=later(s.latest_arrival), earliest_departure=s.earliest_departure + steps)
        for s in train.stops
    )
    return replace(
        train,
        earliest_entry=train.earliest_entry + steps,
        latest_arrival=later(train.latest_arrival),
        stops=tuple(stops),
    )


def resampled(problem: Problem, seed: int) -> Problem:
    """As many trains, on lines drawn with replacement. Each leaves at another's time, and keeps its own slack."""
    rng, last = random.Random(seed), max(train.latest_arrival for train in problem.trains)
    trains = []
    for timed in problem.trains:
        line = rng.choice(problem.trains)
        trains.append(_shifted(line, min(timed.earliest_entry - line.earliest_entry, last - line.latest_arrival)))
    return replace(problem, trains=trains)
