"""Results as a CSV file: writing ours, and reading any that has an instance and a reward in each row."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

from planner.batches.stock_results import stock_rows
from planner.episodes.result import EpisodeResult
from planner.errors import PlannerError
from planner.instances.loading import DEFAULT_BREAKDOWN_SEED
from planner.system.files import naming
from planner.system.tables import parse_count, parse_number, parse_table, parse_text, write_table

FORMAT_VERSION = 1
#: The columns that can be compared.
MEASURES = ("reward", "arrived", "wait")

#: An instance's name and its breakdown seed.
EpisodeId = tuple[str, int]

log = logging.getLogger(__name__)


def write_results(path: Path, rows: Sequence[EpisodeResult]) -> None:
    write_table(path, ({**row, "version": FORMAT_VERSION} for row in rows))


def _figures(row: Mapping[str, str]) -> dict[str, float]:
    if row.get("version") and parse_count(row, "version") != FORMAT_VERSION:
        raise PlannerError(f"results format {row['version']} is unknown; this release reads {FORMAT_VERSION}")
    figures = {measure: parse_number(row, measure) for measure in MEASURES if measure == "reward" or row.get(measure)}
    return figures | ({"trains": parse_count(row, "trains")} if row.get("trains") else {})


def _rows(path: Path) -> list[dict[str, str]]:
    try:
        return parse_table(path.read_bytes(), ["instance", "reward"])
    except (PlannerError, OSError):
        if not path.exists() or (rows := stock_rows(path)) is None:
            raise
        return rows


class ResultsFile:
    """The figures of each episode in a file, and the simulators that it names."""

    def __init__(self, path: Path) -> None:
        self.path = path
        repeats: dict[EpisodeId, list[dict[str, float]]] = defaultdict(list)
        with naming(path):
            rows = [row for row in _rows(path) if row["instance"]]
            if not rows:
                raise PlannerError("has no results")
            seed_column = "breakdown_seed" if "breakdown_seed" in rows[0] else "seed"
            for row in rows:
                name = parse_text(row, "instance").replace("\\", "/").removesuffix(".pkl")
                with naming(name):
                    seed = parse_count(row, seed_column) if row.get(seed_column) else DEFAULT_BREAKDOWN_SEED
                    repeats[name, seed].append(_figures(row))
        #: Whether some rows name no seed, and were given the evaluator's.
        self.lacks_seeds = not all(row.get(seed_column) for row in rows)
        self.simulators = {row["simulator"] for row in rows if row.get("simulator")}
        self.rewards = {row["rewards"] for row in rows if row.get("rewards")}
        self.episodes = {
            key: {column: fmean(row[column] for row in same if column in row) for column in same[0]}
            for key, same in repeats.items()
        }
        if len(repeats) < len(rows):
            log.warning("%s: %d row(s) repeat an instance and seed; their mean counts", path, len(rows) - len(repeats))
