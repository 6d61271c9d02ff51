"""The sizes of the competitions' tests."""

import math

from planner.adapters.shape import Shape
from planner.errors import PlannerError

#: Trains, width, height, cities and the shortest mean interval between breakdowns (Li et al., table 1).
_ROUND_1 = (
    (5, 25, 25, 2, 50),
    (10, 30, 30, 2, 100),
    (20, 30, 30, 3, 200),
    (50, 20, 35, 3, 500),
    (80, 35, 20, 5, 800),
    (80, 35, 35, 5, 800),
    (80, 40, 60, 9, 800),
    (80, 60, 40, 13, 800),
    (80, 60, 60, 17, 800),
    (100, 80, 120, 21, 1000),
    (100, 100, 80, 25, 1000),
    (200, 100, 100, 29, 2000),
    (200, 150, 150, 33, 2000),
    (400, 150, 150, 37, 4000),
)
#: Trains, width, height and cities in Round 2 of Flatland 3.
_FLATLAND_3 = (
    (7, 30, 30, 2),
    (10, 30, 30, 2),
    (20, 30, 30, 3),
    (50, 30, 35, 3),
    (80, 35, 30, 5),
    (80, 45, 35, 7),
    (80, 40, 60, 9),
    (80, 60, 40, 13),
    (80, 60, 60, 17),
    (100, 80, 120, 21),
    (100, 100, 80, 25),
    (200, 100, 100, 29),
    (200, 150, 150, 33),
    (400, 150, 150, 37),
    (425, 158, 158, 41),
)
LAST_TEST = {"round1": len(_ROUND_1) - 1, "round2": 45, "flatland3": len(_FLATLAND_3) - 1}


def shape_of(ladder: str, test: int, level: int) -> Shape:
    if not 0 <= test <= LAST_TEST[ladder]:
        raise PlannerError(f"{ladder} has tests 0 to {LAST_TEST[ladder]}, not {test}")
    if ladder == "round1":
        return Shape(*_ROUND_1[test])
    if ladder == "flatland3":
        return Shape(*_FLATLAND_3[test], 540, (1.0, 0.5, 0.33, 0.25))
    trains = 1
    for _ in range(test):
        trains += math.ceil(0.75 * 10 ** (len(str(trains)) - 1))
    cities = trains // 10 + 2
    side = math.ceil(math.sqrt(150 * cities)) + 7
    return Shape(trains, side, side, cities, 250 * level)
