"""Samples futures of forks, and sums them up."""

import random
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.adapters.adapter import Adapter
from planner.adapters.rewards import shares_lost
from planner.answers import Risk, TrainRisk, WhatIf
from planner.engine.fork import Fork
from planner.engine.problem import NOWHERE, Problem
from planner.errors import PlannerError

_QUANTILES = (0.1, 0.5, 0.9)


class Futures(NamedTuple):
    """A row for each future, and in the first two a column for each train."""

    #: Infinite for never.
    arrivals: NDArray[np.float64]
    late: NDArray[np.bool_]
    rewards: NDArray[np.float64]


def _futures(problem: Problem, fates: NDArray[Any]) -> Futures:
    arrivals = np.where(fates["arrival"] == NOWHERE, np.inf, fates["arrival"])
    rewards = 1 - shares_lost(problem, fates["penalty"]).sum(axis=1)
    if problem.objective.flow_time:  # In the step in which the last train arrives, each gets a point.
        rewards += np.isfinite(arrivals).all(axis=1) / problem.rules.horizon
    return Futures(arrivals, arrivals > [train.latest_arrival for train in problem.trains], rewards)


class Sampler(NamedTuple):
    """Plays the same futures for any number of forks. It does not read the env."""

    simulator: Adapter
    samples: int
    seed: int
    threads: int
    is_closed: Callable[[], bool]

    def futures(self, forks: Sequence[Fork]) -> list[Futures]:
        first_seed = random.Random(self.seed).getrandbits(64)
        pool = ThreadPoolExecutor(self.threads)
        try:
            plays = [
                [pool.submit(fork.play, first_seed + sample, self.simulator.delays) for sample in range(self.samples)]
                for fork in forks
            ]
            for play in (play for own in plays for play in own):
                while not self.is_closed() and wait([play], timeout=0.1).not_done:
                    pass
                if self.is_closed():
                    raise PlannerError("this dispatcher is closed")
            return [_futures(self.simulator.problem, np.stack([play.result() for play in own])) for own in plays]
        except BaseException:
            for fork in forks:
                fork.cancel()
            raise
        finally:
            pool.shutdown(cancel_futures=True)


def _steps(values: NDArray[np.float64]) -> Any:
    """Quantiles that are values of the sample, as whole steps."""
    quantiles = np.quantile(values, _QUANTILES, method="inverted_cdf") if len(values) else [np.inf] * len(_QUANTILES)
    return tuple(int(step) if np.isfinite(step) else None for step in quantiles)


def _reward(values: NDArray[np.float64]) -> tuple[float, tuple[float, float], float]:
    from scipy.special import stdtrit  # It is slow to import, and most programs never ask.

    low, _, high = np.quantile(values, _QUANTILES).tolist()
    if len(values) == 1 or values.min() == values.max():  # A sum of floats would not give the value back.
        return low, (low, high), 0.0
    error = stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values))
    return float(values.mean()), (low, high), float(error)


def as_risk(futures: Futures) -> Risk:
    trains = [
        TrainRisk(float(late.mean()), float(np.isfinite(arrivals).mean()), _steps(arrivals))
        for late, arrivals in zip(futures.late.T, futures.arrivals.T, strict=True)
    ]
    return Risk(trains, *_reward(futures.rewards))


def as_what_if(before: Futures, after: Futures) -> WhatIf:
    risks = as_risk(before), as_risk(after)
    trains = []
    for train, (old, new) in enumerate(zip(risks[0].trains, risks[1].trains, strict=True)):
        both = np.isfinite(before.arrivals[:, train] + after.arrivals[:, train])
        delays = after.arrivals[both, train] - before.arrivals[both, train]
        trains.append(TrainRisk(new.late - old.late, new.arrives - old.arrives, _steps(delays)))
    return WhatIf(trains, *_reward(after.rewards - before.rewards), *risks)
