"""From rows to figures with 95% intervals. Each instance is one observation."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from scipy.stats import binomtest

from benchmarks.published import Row, column
from planner.batches.comparison import half_width


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def __format__(self, form: str) -> str:
        return f"{self.value:{form}} ({self.low:{form}} to {self.high:{form}})"


def mean(values: Sequence[float]) -> Estimate:
    middle, width = fmean(values), half_width([("", value) for value in values])
    return Estimate(middle, *(middle + sign * (math.inf if width is None else width) for sign in (-1, 1)))


def share(outcomes: Sequence[bool]) -> Estimate:
    """With Wilson's interval."""
    return Estimate(fmean(outcomes), *binomtest(sum(outcomes), len(outcomes)).proportion_ci(method="wilson"))


def paired(before: Sequence[Row], after: Sequence[Row], name: str = "reward") -> list[tuple[float, float]]:
    later = dict(zip((row["instance"] for row in after), column(after, name), strict=True))
    return [(float(row[name]), later[row["instance"]]) for row in before]


def gain(before: Sequence[Row], after: Sequence[Row]) -> Estimate:
    return mean([new - old for old, new in paired(before, after)])


def is_gain(found: Estimate, claimed: float = 0, neutral: float = 0) -> bool | None:
    """None if the interval allows both no effect and the claimed one."""
    if found.low > neutral:
        return True
    return False if found.high < claimed else None


def ratios(before: Sequence[Row], after: Sequence[Row], *names: str) -> list[float]:
    """Of the sums of these columns of seconds, which the rows give to a thousandth."""
    by_instance = zip(*(paired(before, after, name) for name in names), strict=True)
    sums = [[max(sum(side), 1e-3) for side in zip(*own, strict=True)] for own in by_instance]
    return [new / old for old, new in sums]


def geometric_mean(values: Sequence[float]) -> Estimate:
    return Estimate(*map(math.exp, mean(list(map(math.log, values)))))


def flow_time_cuts(before: Sequence[Row], after: Sequence[Row]) -> list[float]:
    """For the instances that gain, the share by which their loss falls. But for one step, the loss is flow time."""
    return [(new - old) / (1 - old) for old, new in paired(before, after) if new > old + 1e-9]
