"""Tables of parameters and seeds, as the organisers describe a competition's instances."""

import ast
import logging
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from planner.adapters.limits import check_size
from planner.adapters.shape import Shape
from planner.adapters.versions import has
from planner.errors import PlannerError
from planner.system.files import naming
from planner.system.tables import parse_count, parse_table

_REQUIRED = ("test_id", "env_id", "n_agents", "x_dim", "y_dim", "n_cities")
_OPTIONAL = (
    *("random_seed", "seed", "grid_mode", "speed_ratios", "max_rails_between_cities", "max_rail_pairs_in_city"),
    *("max_rails_in_city", "malfunction_interval", "malfunction_duration_min", "malfunction_duration_max"),
)
#: The organisers' tables have these, which say nothing about an instance.
_BOOKKEEPING = ("", "n_envs_run")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False, "": False}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Recipe:
    """One instance to generate."""

    test: int
    level: int
    shape: Shape
    seed: int
    #: The seed is a table's, and goes to Flatland as it is.
    is_given: bool = False


def _number_in(row: Mapping[str, str], column: str, prefix: str) -> int:
    if not (match := re.fullmatch(rf"{prefix}_(\d+)", row[column], re.IGNORECASE)):
        raise PlannerError(f"{row[column]!r} in column {column} is not like {prefix}_3")
    return int(match[1])


def _speeds(text: str) -> dict[float, float]:
    try:
        shares = {float(speed): float(share) for speed, share in ast.literal_eval(text or "{1: 1}").items()}
        if all(0 < speed <= 1 for speed in shares) and abs(sum(shares.values()) - 1) < 1e-6:
            return shares
    except (ValueError, SyntaxError, TypeError, AttributeError):
        pass
    raise PlannerError(f"{text!r} in column speed_ratios is not like {{1.0: 0.75, 0.5: 0.25}}")


def _rail_pairs(rails: int) -> float:
    """Flatland 2's generator counts a city's rails singly, and later ones in pairs."""
    if rails % 2 and has("timetables"):
        raise PlannerError(f"max_rails_in_city is {rails}, but this Flatland lays pairs; use max_rail_pairs_in_city")
    return rails / 2


def _recipe(row: Mapping[str, str], base_seed: int) -> Recipe:
    def count(column: str, default: int) -> int:
        return parse_count(row, column) if row.get(column) else default

    seed = row.get("random_seed") or row.get("seed") or ""
    if seed and not seed.isdecimal():  # A spreadsheet keeps 15 digits, and shows 8.40864E+18.
        raise PlannerError(f"{seed!r} in column random_seed is not a whole number with all its digits")
    if seed and int(seed) == 0 and not has("0 as a seed"):
        raise PlannerError("this Flatland takes 0 in column random_seed for no seed; choose another")
    if (grid_mode := row.get("grid_mode", "").lower()) not in _TRUTHS:
        raise PlannerError(f"{grid_mode!r} in column grid_mode is neither True nor False")
    speeds = _speeds(row.get("speed_ratios", ""))
    trains, width, height, cities = (parse_count(row, column) for column in _REQUIRED[2:])
    check_size(height, width, trains, None)
    shape = Shape(
        trains,
        width,
        height,
        cities,
        count("malfunction_interval", 0),
        speeds=tuple(speeds),
        speed_shares=tuple(speeds.values()),
        breakdown_lengths=(count("malfunction_duration_min", 20), count("malfunction_duration_max", 50)),
        rails_between_cities=count("max_rails_between_cities", 2),
        rail_pairs_in_city=count("max_rail_pairs_in_city", 0) or _rail_pairs(count("max_rails_in_city", 4)),
        grid_mode=_TRUTHS[grid_mode],
    )
    if shape.breakdown_lengths[0] > shape.breakdown_lengths[1]:
        raise PlannerError("malfunction_duration_min is above malfunction_duration_max")
    test, level = _number_in(row, "test_id", "Test"), _number_in(row, "env_id", "Level")
    return Recipe(test, level, shape, int(seed or zlib.crc32(f"table {base_seed} {test} {level}".encode())), bool(seed))


def read_parameters(path: Path, base_seed: int = 0) -> list[Recipe]:
    """Rows without a seed get one from `base_seed`."""
    recipes: dict[tuple[int, int], Recipe] = {}
    with naming(path):
        rows = parse_table(path.read_bytes(), _REQUIRED)
        if unread := {column for row in rows for column in row if row[column]} - {
            *_REQUIRED,
            *_OPTIONAL,
            *_BOOKKEEPING,
        }:
            log.warning("%s: these columns have no effect: %s", path, ", ".join(sorted(unread)))
        for row in rows:
            with naming(f"{row['test_id']}/{row['env_id']}"):
                recipe = _recipe(row, base_seed)
                if recipes.setdefault((recipe.test, recipe.level), recipe) is not recipe:
                    raise PlannerError("has more than one row")
    return list(recipes.values())
