"""Draws train lines on a map of the Flatland Association's drawing tool, in the manner of ECML 2026's."""

import math
import random
from collections import deque
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from planner.adapters.limits import check_size
from planner.adapters.network import COLUMN_STEP, ROW_STEP, Cell, Configuration
from planner.errors import PlannerError

#: The organisers' categories: intercity, regional, suburban and cargo.
SPEEDS = {"IC": 1.0, "RE": 0.8, "S": 0.6, "C": 0.5}
_HUB = 1
_HUB_SHARE = 0.3
#: A timetable allows so many times the running time.
_SLACK = 1.1
_FEWEST_CELLS = 70
_MOST_STEPS = 290
_MOST_DRAWS = 5000


class Region(NamedTuple):
    stations: set[int]
    most_stops: int
    #: Those of the lines that are drawn for it.
    categories: str


_NORTH, _WEST, _SOUTH = {1, *range(6, 11), 12, 13, 14}, {1, *range(22, 31)}, {1, *range(14, 25)}
#: Each also gets two of the lines that the map comes with, as far as they go.
_REGIONS = (
    Region(_NORTH, 3, "RE RE S S C C"),
    Region(_WEST, 3, "RE RE RE RE S S C C C"),
    Region(_SOUTH, 4, "RE RE RE RE S S S S C C C C"),
    Region(_NORTH | _SOUTH, 6, "IC IC RE RE"),
    Region(_NORTH | _WEST | _SOUTH, 6, "IC IC S S S S S S S S"),
)


class Line(NamedTuple):
    category: str
    #: The start, and the platforms of each stop.
    calls: list[list[Configuration]]
    target: Cell
    #: The timetabled steps from each call to the next, and to the target.
    legs: list[int]


class LineMap:
    """Rails and stations. On any map but the competition's, every region has all stations, and any line will do."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        self.grid = np.array(scenario["grid"], np.uint16)
        check_size(self.grid.shape[0], self.grid.shape[1], 0, None)
        self.overpasses = [(row, column) for row, column in scenario.get("overpasses", [])]
        self._stations: dict[Cell, int] = {(given["r"], given["c"]): given["id"] for given in scenario["stations"]}
        self._has_regions = _REGIONS[-1].stations <= set(self._stations.values())
        if len(set(self._stations.values())) < 2:
            raise PlannerError("it has fewer than two stations, so no line can be drawn")
        given, times = scenario["flatlandLine"], scenario["flatlandTimetable"]
        self._given_lines = [
            Line(
                "IC",
                [list(zip(map(tuple, cells), headings, strict=True)) for cells, headings in zip(*calls, strict=False)],
                (target[0], target[1]),
                [arrival - departure for departure, arrival in zip(departures, arrivals[1:], strict=False)],
            )
            for *calls, target, departures, arrivals in zip(
                *(given["agent_positions"], given["agent_directions"], given["agent_targets"]),
                *(times["earliest_departures"], times["latest_arrivals"]),
                strict=True,
            )
        ]

    def lines_by_region(self, draw: random.Random) -> list[list[Line]]:
        return [
            self._given_lines[2 * index : 2 * index + 2] + self._drawn_lines(draw, region)
            for index, region in enumerate(_REGIONS)
        ]

    def _drawn_lines(self, draw: random.Random, region: Region) -> list[Line]:
        """In opposing pairs, as the published ones are. Of two candidates, the one with more stops is taken."""
        categories = region.categories.split()
        lines: list[Line] = []
        for category in categories[::2]:
            first, second = (self._opposing_pair(draw, region, category) for _ in range(2))
            lines += first if len(first[0].legs) >= len(second[0].legs) else second
        return lines[: len(categories)]

    def _opposing_pair(self, draw: random.Random, region: Region, category: str) -> list[Line]:
        stations = sorted(region.stations if self._has_regions else set(self._stations.values()))
        for _ in range(_MOST_DRAWS):
            ends = draw.sample(stations, 2)
            if _HUB not in ends and draw.random() < _HUB_SHARE:
                ends[0] = _HUB
            there, back = (self._line(draw, way, category, region.most_stops) for way in (ends, ends[::-1]))
            if there and back:
                return [there, back]
        raise PlannerError("no two of its stations are joined in both directions")

    def _line(self, draw: random.Random, ends: list[int], category: str, most_stops: int) -> Line | None:
        path, speed = self._shortest_path(draw, *ends), SPEEDS[category]
        passed = [index for index, (cell, _) in enumerate(path[1:-1], 1) if cell in self._stations]
        is_typical = passed and _FEWEST_CELLS <= len(path) <= _MOST_STEPS * speed / _SLACK
        if not (is_typical if self._has_regions else path):
            return None
        marks = [0, *sorted(draw.sample(passed, min(most_stops, len(passed)))), len(path) - 1]
        stops = [
            [(cell, heading) for cell in self._cells_of(self._stations[here]) if self._successors((cell, heading))]
            for here, heading in (path[index] for index in marks[1:-1])
        ]
        legs = [math.ceil((end - start + 1) / speed * _SLACK) for start, end in pairwise(marks)]
        return Line(category, [[path[0]], *stops], path[-1][0], legs)

    def _cells_of(self, station: int) -> list[Cell]:
        return [cell for cell, number in self._stations.items() if number == station]

    def _successors(self, place: Configuration) -> list[Configuration]:
        (row, column), heading = place
        exits = (out for out in range(4) if int(self.grid[row, column]) >> (15 - 4 * heading - out) & 1)
        return [((row + int(ROW_STEP[out]), column + int(COLUMN_STEP[out])), out) for out in exits]

    def _shortest_path(self, draw: random.Random, origin: int, target: int) -> list[Configuration]:
        """From any platform of one station to any of the other; empty if there is none."""
        starts = [(cell, heading) for cell in self._cells_of(origin) for heading in range(4)]
        draw.shuffle(starts)
        parents: dict[Configuration, Configuration | None] = dict.fromkeys(filter(self._successors, starts))
        queue = deque(parents)
        while queue and self._stations.get(queue[0][0]) != target:
            place = queue.popleft()
            unseen = [after for after in self._successors(place) if after not in parents]
            parents |= dict.fromkeys(unseen, place)
            queue += unseen
        path = list(queue)[:1]
        while path and (parent := parents[path[-1]]):
            path.append(parent)
        return path[::-1]
