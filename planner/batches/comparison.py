"""Paired differences between two sets of results, with 95% intervals."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev

from scipy.special import ndtri, stdtrit

from planner.batches.results_file import MEASURES, EpisodeId, ResultsFile

#: Files round their figures, so smaller differences are none.
_ROUNDING = 1e-9
#: The chance with which the advised number of pairs shows a real difference.
_POWER = 0.8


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
    #: For a difference that is within noise and not zero: so many more pairs would probably show it, if it is real.
    more_pairs: int | None = None

    def verdict(self) -> str:
        if self.low is None or self.high is None:
            return "too few pairs"
        if self.low <= _ROUNDING and self.high >= -_ROUNDING:
            return "within noise"
        return "clear gain" if (self.difference > 0) != (self.measure == "wait") else "clear loss"


def independent_units(figures: Sequence[tuple[str, float]]) -> list[float]:
    """Of (instance, figure) pairs. An instance's seeds are alike, so each instance counts once, with its mean.

    Only where there is just one are its seeds the units.
    """
    by_instance: dict[str, list[float]] = defaultdict(list)
    for instance, figure in figures:
        by_instance[instance].append(figure)
    return list(map(fmean, by_instance.values())) if len(by_instance) > 1 else [figure for _, figure in figures]


def half_width(differences: Sequence[tuple[str, float]]) -> float | None:
    """Of Student's 95% interval for the mean of the units of (instance, difference) pairs."""
    if len(units := independent_units(differences)) < 2:
        return None
    return float(stdtrit(len(units) - 1, 0.975)) * stdev(units) / math.sqrt(len(units))


def _units_to_settle(noise: float) -> int:
    """For a standard deviation of `noise` times the difference. The 2 is Guenther's correction for Student's test."""
    return math.ceil((float(ndtri(0.975) + ndtri(_POWER)) * noise) ** 2 + 2)


def paired_difference(measure: str, pairs: Sequence[tuple[str, float, float]], trains: int | None = None) -> Difference:
    """Each pair is an instance, and its figure in A and in B."""
    mean_a = fmean(independent_units([(instance, before) for instance, before, _ in pairs]))
    mean_b = fmean(independent_units([(instance, after) for instance, _, after in pairs]))
    mean = mean_b - mean_a
    width = half_width([(instance, after - before) for instance, before, after in pairs])
    low, high = (None, None) if width is None else (mean - width, mean + width)
    found = Difference(measure, trains, len(pairs), mean_a, mean_b, mean, low, high)
    if found.verdict() != "within noise" or abs(mean) <= _ROUNDING:
        return found
    units = independent_units([(instance, after - before) for instance, before, after in pairs])
    more_units = max(_units_to_settle(stdev(units) / abs(mean)) - len(units), 1)
    return replace(found, more_pairs=math.ceil(more_units * len(pairs) / len(units)))


def _differences(a: ResultsFile, b: ResultsFile, keys: Sequence[EpisodeId], trains: int | None) -> Iterable[Difference]:
    for measure in reversed(MEASURES):
        pairs = [
            (key[0], a.episodes[key][measure], b.episodes[key][measure])
            for key in keys
            if measure in a.episodes[key] and measure in b.episodes[key]
        ]
        if pairs:
            yield paired_difference(measure, pairs, trains)


def compare(a: ResultsFile, b: ResultsFile) -> list[Difference]:
    """For each size and then for all, over the episodes that both have. The last is the overall reward."""
    paired = [key for key in a.episodes if key in b.episodes]
    by_size = defaultdict(list)
    for key in paired:
        if trains := a.episodes[key].get("trains") or b.episodes[key].get("trains"):
            by_size[int(trains)].append(key)
    groups = [*sorted(by_size.items()), (None, paired)]
    return [difference for trains, keys in groups for difference in _differences(a, b, keys, trains)]
