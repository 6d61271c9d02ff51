"""The generated suites on which the paper's claims are tested. The same maps come out on every machine."""

import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

from planner.instances.generation import from_recipe, portable_ties, write_suite
from planner.instances.ladders import shape_of
from planner.instances.parameters import Recipe

#: The instances of each test in the paper's table 1.
_ROUND1_COUNTS = (50, 50, 50, 40, 30, 30, 30, 30, 20, 20, 20, 10, 10, 10)
#: So many ladders are played under the evaluator, in the full form and in the quick one.
LADDERS = {False: 5, True: 2}


class Setting(NamedTuple):
    ladder: str
    test: int
    #: Round 2's level of breakdowns. Round 1 has none at 0, and otherwise table 1's highest rate.
    level: int


def _round1(counts: Iterable[int], level: int) -> list[Setting]:
    return [Setting("round1", test, level) for test, count in enumerate(counts) for _ in range(count)]


def _round2(tests: Iterable[int], *levels: int) -> list[Setting]:
    return [Setting("round2", test, level) for test in tests for level in levels]


def _settings(is_quick: bool) -> dict[str, list[Setting]]:
    ladders = [f"ladder{number}" for number in range(LADDERS[is_quick])]
    if is_quick:
        return dict.fromkeys(ladders, _round2(range(0, 24, 2), 0, 1, 5)) | {
            "round1": _round1([2] * 5, 1),
            "round1-calm": _round1([2] * 4, 0),
            "few": _round2((2, 5, 9), 0, 0),
            "middle": _round2((6, 10, 14, 18), 0, 3),
            "calm": _round2((14, 18), 0, 0),
            "jams": _round2((14, 18), 1, 1),
            "large": _round2([21], 0, 3, 7),
            "largest": _round2([24], 0, 0),
            "observed": _round2([18], 0, 0),
        }
    return dict.fromkeys(ladders, _round2(range(25), 0, 1, 4, 7)) | {
        "round1": _round1(_ROUND1_COUNTS, 1),
        "round1-calm": _round1([count // 5 for count in _ROUND1_COUNTS], 0),
        "few": _round2(range(1, 12), *[0] * 10),
        "middle": [Setting("round2", test, (test + shift) % 10) for test in range(2, 28) for shift in (0, 3, 6)],
        "calm": _round2((14, 18, 22, 24, 26), 0, 0),
        "jams": _round2(range(20, 26), *[1] * 12),
        "large": _round2([33], *range(10)),
        "largest": _round2([36], 0, 0, 0),
        "observed": _round2([27], 0, 0, 0),
    }


def recipes(name: str, is_quick: bool) -> list[Recipe]:
    """The instances of a test are numbered in turn, whatever their breakdowns."""
    made: list[Recipe] = []
    for ladder, test, level in _settings(is_quick)[name]:
        shape, number = shape_of(ladder, test, level), sum(recipe.test == test for recipe in made)
        shape = shape if level else replace(shape, breakdown_interval=0)
        made.append(Recipe(test, number, shape, crc32(f"paper {name} {test} {number}".encode())))
    return made


def ensure_suite(folder: Path, is_quick: bool) -> None:
    """Generates the suite of the folder's name, unless it is there."""
    if folder.exists():
        return
    shutil.rmtree(partial := folder.with_suffix(".partial"), ignore_errors=True)
    with portable_ties():
        list(write_suite(partial, (from_recipe(recipe, 0) for recipe in recipes(folder.name, is_quick))))
    partial.rename(folder)
