"""A budget profile: what each effort costs and earns, by size of instance and breakdown rate. Stored as a CSV file."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from planner.adapters.versions import has, is_flatland2
from planner.budget.ladder import Workload, usual_side
from planner.errors import PlannerError
from planner.system.files import naming
from planner.system.tables import parse_count, parse_number, parse_table, write_table

FORMAT_VERSION = 2
#: The `background` that a search without any limit on it amounts to.
FULL_BACKGROUND = 1.5
_COLUMNS_OF_FORMAT_1 = ("trains", "effort", "load", "first", "later", "sim", "reward", "chosen")
#: Format 1 has means over all breakdown rates. They stand for this one.
_MIDDLING_RATE = 0.001


@dataclass(frozen=True)
class Measurement:
    """Means over the episodes of one size and breakdown rate, played at one effort. docs/budget.md has the columns."""

    trains: int
    side: float
    breakdown_rate: float
    effort: float
    background: float
    episodes: float
    load: float
    first: float
    later: float
    sim: float
    seconds: float
    reward: float
    chosen: float = 1.0

    def workload(self) -> Workload:
        return Workload(self.trains, self.side, self.breakdown_rate)


def shipped_profile() -> Path:
    """Each generation of Flatland simulates at its own speed, and so has its own."""
    name = "round2" if is_flatland2() else "flatland4" if has("policies") else "flatland3"
    return Path(__file__).with_name(f"{name}.csv")


def _added_to_format_1(numbers: Mapping[str, float]) -> dict[str, float]:
    return {
        "side": usual_side(int(numbers["trains"])),
        "breakdown_rate": _MIDDLING_RATE,
        "background": FULL_BACKGROUND,
        "episodes": 1,
        "seconds": sum(numbers[part] for part in ("load", "first", "later", "sim")),
    }


def read_profile(path: Path) -> list[Measurement]:
    with naming(path):
        content = path.read_bytes()
        versions = {parse_count(row, "version") for row in parse_table(content, ["version"])}
        if unknown := versions - {1, FORMAT_VERSION}:
            raise PlannerError(f"profile format {min(unknown)} is unknown; this release reads 1 to {FORMAT_VERSION}")
        if not versions:
            raise PlannerError("the profile has no rows")
        columns = _COLUMNS_OF_FORMAT_1 if versions == {1} else tuple(field.name for field in fields(Measurement))
        profile = []
        for row in parse_table(content, columns):
            trains = parse_count(row, "trains")
            numbers = {column: parse_number(row, column) for column in columns} | {"trains": trains}
            if min(numbers.values()) < 0 or trains == 0:
                raise PlannerError(f"the row for {row['trains']} trains has no trains, or a negative number")
            numbers = _added_to_format_1(numbers) | numbers
            profile.append(Measurement(trains, *(numbers[field.name] for field in fields(Measurement)[1:])))
        return profile


def write_profile(path: Path, profile: list[Measurement]) -> None:
    rows = ({key: round(value, 6) for key, value in asdict(row).items()} for row in profile)
    write_table(path, ({"version": FORMAT_VERSION, **row} for row in rows))
