"""The tables that the checkout holds: the rows behind the published figures, and the winners'."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from planner.system.files import naming
from planner.system.tables import parse_table

RESULTS = Path(__file__).parent / "results"
SUITES = Path(__file__).parent / "suites"
Row = Mapping[str, str]


def read_rows(path: Path) -> list[Row]:
    with naming(path):
        return list(parse_table(path.read_bytes(), ["instance"]))


def rows_by_instance(path: Path) -> dict[str, Row]:
    return {row["instance"]: row for row in read_rows(path)}


def column(rows: Iterable[Row], name: str) -> list[float]:
    """An empty cell counts as 0."""
    return [float(row[name] or 0) for row in rows]


def total(rows: Iterable[Row], name: str) -> float:
    return sum(column(rows, name))


def place(row: Row) -> tuple[int, int]:
    """The numbers of the instance's test and level."""
    test, level = (int(part.rpartition("_")[2]) for part in row["instance"].split("/"))
    return test, level
