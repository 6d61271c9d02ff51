"""Paired differences between two sets of results, with 95% intervals."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from scipy.special import stdtrit

from planner.batches.results_file import MEASURES, EpisodeId, ResultsFile

#: From so many instances on, the interval also allows for the luck of which instances were played.
ENOUGH_INSTANCES = 8
#: Files round their figures, so smaller differences are none.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Difference:
    """The mean of B minus A in one measure. `low` and `high` are None for a single pair."""

    measure: str
    #: The size of instance; None for all together.
    trains: int | None
    pairs: int
    a: float
    b: float
    difference: float
    low: float | None
    high: float | None

    def verdict(self) -> str:
        if self.low is None or self.high is None:
            return "too few pairs"
        if self.low <= _ROUNDING and self.high >= -_ROUNDING:
            return "within noise"
        return "clear gain" if (self.difference > 0) != (self.measure == "wait") else "clear loss"


def half_width(differences: Sequence[tuple[str, float]]) -> float | None:
    """Of Student's 95% interval for the mean of (instance, difference) pairs.

    An instance's seeds are alike, so given enough instances each is one cluster (Liang and Zeger, 1986).
    """
    mean = fmean(difference for _, difference in differences)
    by_instance: dict[str, float] = defaultdict(float)
    for instance, difference in differences:
        by_instance[instance] += difference - mean
    clustered = len(by_instance) >= ENOUGH_INSTANCES
    residuals = list(by_instance.values()) if clustered else [difference - mean for _, difference in differences]
    if (units := len(residuals)) < 2:
        return None
    error = math.sqrt(units / (units - 1) * sum(residual**2 for residual in residuals)) / len(differences)
    return float(stdtrit(units - 1, 0.975)) * error


def _differences(a: ResultsFile, b: ResultsFile, keys: Sequence[EpisodeId], trains: int | None) -> Iterable[Difference]:
    for measure in reversed(MEASURES):
        pairs = [
            (key[0], a.episodes[key][measure], b.episodes[key][measure])
            for key in keys
            if measure in a.episodes[key] and measure in b.episodes[key]
        ]
        if pairs:
            mean_a, mean_b = fmean(pair[1] for pair in pairs), fmean(pair[2] for pair in pairs)
            mean = mean_b - mean_a
            width = half_width([(instance, after - before) for instance, before, after in pairs])
            low, high = (None, None) if width is None else (mean - width, mean + width)
            yield Difference(measure, trains, len(pairs), mean_a, mean_b, mean, low, high)


def compare(a: ResultsFile, b: ResultsFile) -> list[Difference]:
    """For each size and then for all, over the episodes that both have. The last is the overall reward."""
    paired = [key for key in a.episodes if key in b.episodes]
    by_size = defaultdict(list)
    for key in paired:
        if trains := a.episodes[key].get("trains") or b.episodes[key].get("trains"):
            by_size[int(trains)].append(key)
    groups = [*sorted(by_size.items()), (None, paired)]
    return [difference for trains, keys in groups for difference in _differences(a, b, keys, trains)]
