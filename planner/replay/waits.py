"""The one account of why trains stood in a replayed episode, by the reasons that `Dispatcher.explain` gives.

As there, a train waits for the first that it would have met if it had left at once, and had not waited again.
"""

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.adapters.adapter import Adapter
from planner.answers import REASONS
from planner.engine.problem import NOWHERE, RESOURCE_COLUMN
from planner.replay.journeys import Distances, Journey, Visit, read_journeys
from planner.replay.recording import cell_of
from planner.replay.verification import Replay

_RUNNING, _BREAKDOWN, _DELAY, _STOP, _TRAIN, _CHOICE, _CANCELLED = map(
    REASONS.index, ("running", "breakdown", "departure_delay", "stop", "train", "choice", "cancelled")
)
#: Where the recording ends before a train moves on, so many cells of its shortest way stand in for its route.
_GUESSED_CELLS = 2
#: Most waits are for a train close by, so the way ahead is searched in pieces that begin at these steps.
_PIECES = (0, 8, 64, None)


class Wait(NamedTuple):
    """Steps on end in which a train stood in one place, for one reason and one cause."""

    train: int
    first: int
    steps: int
    reason: str
    #: The index of its visit; None at home.
    visit: int | None
    #: The trains that it waited for, in turn.
    others: tuple[int, ...]
    #: "breakdown" or "departure_delay", if the chain of waits ended at one in each of these steps.
    cause: str | None
    cause_train: int | None


class Breakdown(NamedTuple):
    train: int
    step: int
    length: int
    is_delay: bool


class Jam(NamedTuple):
    """Steps on end in which trains on the map waited in chains that ended at one train."""

    cell: tuple[int, int]
    first: int
    last: int
    train: int
    #: What that train did: "breakdown", "departure_delay", or None if it only went first.
    cause: str | None
    trains_behind: int
    steps_lost: int


class _Run:
    """A train's way, step by step, if it waited for nothing but the departure times of its stops."""

    def __init__(self, journey: Journey, distances: Distances, resources: NDArray[np.int32], steps: int) -> None:
        visits, departures = list(journey.visits), journey.departures()
        if not journey.arrival:
            guessed = islice(distances.way_on(visits[-1].node, journey.given.targets), _GUESSED_CELLS)
            visits += [Visit(node, 2 * steps + visits[-1].dwell, 0, 1, []) for node in guessed]
        stays = [visit.dwell + (index in departures) for index, visit in enumerate(visits)]
        #: For each visit, the index of its first step in the arrays below.
        self.offsets = np.cumsum([0, *stays])
        self.resources = np.repeat(resources[[visit.node for visit in visits]], stays)
        # A lag is a step of the episode minus its index here.
        self.real_lags = np.repeat([visit.enter for visit in visits] - self.offsets[:-1], stays)
        least = np.full(len(visits) + 1, -len(self.resources))
        for index, due in departures.items():
            least[index + 1] = min(due, visits[index].leave) - self.offsets[index + 1]
        self.least_lags = np.repeat(np.maximum.accumulate(least)[:-1], stays)


class Waits:
    def __init__(self, replay: Replay, simulator: Adapter) -> None:
        self._replay, self._simulator = replay, simulator
        self._resources = simulator.problem.nodes[:, RESOURCE_COLUMN]
        self.distances = Distances(simulator.problem)
        self.journeys = read_journeys(replay, simulator)
        self._steps, trains = replay.positions.shape
        kind = np.min_scalar_type(-trains - 1)
        self._occupants = np.full((self._resources.max(initial=0) + 1, self._steps + 2), NOWHERE, kind)
        for train, journey in enumerate(self.journeys):
            for visit in journey.visits:
                self._occupants[self._resources[visit.node], visit.enter : visit.leave] = train

        # A row for each step from 0, and a column for each train.
        self._reasons = np.full((self._steps + 1, trains), _RUNNING, np.uint8)
        self._others = np.full(self._reasons.shape, NOWHERE, kind)
        self.breakdowns = [list(self._own_breakdowns(train)) for train in range(trains)]
        for train in range(trains):
            self._explain(train)
        self._heads = np.array([_ends_of_chains(row) for row in self._others])
        self._causes = np.take_along_axis(self._reasons, self._heads, axis=1)
        self._causes[(self._causes != _BREAKDOWN) & (self._causes != _DELAY)] = _RUNNING
        self.by_train = [list(self._own_waits(train)) for train in range(trains)]

    def _visit_at(self, train: int, steps: Any) -> Any:
        """The index of the train's visit in each of these steps; -1 at home."""
        return np.searchsorted([visit.enter for visit in self.journeys[train].visits], steps, "right") - 1

    def _own_breakdowns(self, train: int) -> Iterator[Breakdown]:
        replay, journey, delays = self._replay, self.journeys[train], self._simulator.delays
        stops = {journey.given.start, *(node for stop in journey.given.stops for node in stop.platforms)}
        ends = np.flatnonzero(~np.append(replay.broken[:, train], False) | np.append(replay.breaks[:, train], False))
        for first in np.flatnonzero(replay.breaks[:, train]).tolist():
            length = int(ends[np.searchsorted(ends, first, "right")]) - first
            index = self._visit_at(train, first)
            stood = index >= 0 and journey.visits[index].node in stops and first in journey.visits[index].standing
            yield Breakdown(train, first + 1, length, bool(stood and delays.rate and length <= delays.longest))

    def _explain(self, train: int) -> None:
        journey, reasons = self.journeys[train], self._reasons[:, train]
        for breakdown in self.breakdowns[train]:
            reasons[breakdown.step : breakdown.step + breakdown.length] = _DELAY if breakdown.is_delay else _BREAKDOWN
        # It loses nothing before it may leave, after it has arrived, or in a step in which it enters a cell.
        reasons[: min(journey.ready, journey.left_home)] = reasons[journey.arrival or len(reasons) :] = _RUNNING
        reasons[[visit.enter for visit in journey.visits]] = _RUNNING

        at_home = journey.ready + np.flatnonzero(reasons[journey.ready : journey.left_home] == _RUNNING)
        if not journey.visits:
            reasons[at_home] = _CHOICE if journey.arrival else _CANCELLED
            return
        run, departures = _Run(journey, self.distances, self._resources, self._steps), journey.departures()
        self._look_ahead(train, run, 0, at_home, at_home)
        for index, visit in enumerate(journey.visits):
            if not visit.standing:
                continue
            steps = np.array(visit.standing)
            reasons[steps] = _CHOICE
            rolled = np.cumsum(reasons[visit.enter + 1 : visit.leave] == _RUNNING)[steps - visit.enter - 1]
            soonest = steps + np.maximum(visit.dwell - 1 - rolled, 0)
            serving = max(int(np.sum(soonest < departures[index])), 1) if index in departures else 0
            reasons[steps[:serving]] = _STOP
            self._look_ahead(train, run, index + 1, steps[serving:], soonest[serving:])

    def _look_ahead(self, train: int, run: _Run, visit: int, steps: NDArray[Any], soonest: NDArray[Any]) -> None:
        """For the steps in which a train stood, when it could have begun that visit by `soonest`."""
        self._reasons[steps, train] = _CHOICE
        ahead = np.arange(run.offsets[visit], run.offsets[-1])
        lags = soonest - run.offsets[visit]
        for first, last in pairwise(_PIECES):
            if not len(piece := ahead[first:last]) or not len(steps):
                return
            shifted = np.maximum(lags[:, None], run.least_lags[piece])
            is_ahead = np.logical_and.accumulate(shifted < run.real_lags[piece], axis=1)
            times, resources = np.clip(shifted + piece, 1, self._steps + 1), run.resources[piece]
            # A train that has only just left a cell may be coming the other way, or be too close to follow.
            there, just_left = self._occupants[resources, times], self._occupants[resources, times - 1]
            met = np.where(there == NOWHERE, just_left, there)
            meets = is_ahead & (met != NOWHERE) & (met != train)
            found = meets.any(axis=1)
            self._reasons[steps[found], train] = _TRAIN
            self._others[steps[found], train] = met[found, meets[found].argmax(axis=1)]
            steps, lags = steps[~found & is_ahead[:, -1]], lags[~found & is_ahead[:, -1]]

    def _own_waits(self, train: int) -> Iterator[Wait]:
        reasons, causes = self._reasons[:, train], self._causes[:, train]
        culprits = np.where(causes == _RUNNING, NOWHERE, self._heads[:, train])
        changes = np.flatnonzero(np.diff([reasons, causes, culprits], axis=1).any(axis=0)) + 1
        firsts, visits = changes.tolist(), self._visit_at(train, changes).tolist()
        for first, end, visit in zip(firsts, [*firsts[1:], len(reasons)], visits, strict=False):
            if reasons[first] == _RUNNING:
                continue
            others = tuple(dict.fromkeys(self._others[first:end, train].tolist())) if reasons[first] == _TRAIN else ()
            cause = (None, None) if causes[first] == _RUNNING else (REASONS[causes[first]], int(culprits[first]))
            yield Wait(train, first, end - first, REASONS[reasons[first]], None if visit < 0 else visit, others, *cause)

    def jams(self, count: int) -> list[Jam]:
        """Those in which most steps were lost."""
        rows, trains = np.nonzero((self._reasons[1:] == _TRAIN) & (self._replay.positions >= 0))
        steps = rows + 1
        heads, causes = self._heads[steps, trains].astype(int), self._causes[steps, trains].astype(int)
        order = np.lexsort((steps, causes, heads))
        breaks = (np.diff(heads[order]) != 0) | (np.diff(causes[order]) != 0) | (np.diff(steps[order]) > 1)
        groups = sorted(np.split(order, np.flatnonzero(breaks) + 1) if len(order) else [], key=len, reverse=True)
        jams = []
        for group in groups[:count]:
            first, last, head, cause = map(int, (steps[group[0]], steps[group[-1]], heads[group[0]], causes[group[0]]))
            places, counts = np.unique(self._replay.positions[rows[group], trains[group]], return_counts=True)
            code = self._replay.positions[first - 1, head] if cause != _RUNNING else NOWHERE
            code = int(code if code >= 0 else places[counts.argmax()])
            named = None if cause == _RUNNING else REASONS[cause]
            jams.append(Jam(cell_of(code), first, last, head, named, len(set(trains[group].tolist())), len(group)))
        return jams


def _ends_of_chains(awaited: NDArray[Any]) -> NDArray[Any]:
    """For each train the last of the chain in which it waits, or one of a circle. By pointer jumping."""
    ends = np.where(awaited == NOWHERE, np.arange(len(awaited), dtype=awaited.dtype), awaited)
    for _ in range(len(awaited).bit_length()):
        ends = ends[ends]
    return ends
