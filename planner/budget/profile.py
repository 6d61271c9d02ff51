"""A budget profile: what each effort costs and earns, by size of instance. Stored as a CSV file."""

from dataclasses import asdict, dataclass, fields
from pathlib import Path

from planner.errors import PlannerError
from planner.simulator.versions import has, is_flatland2
from planner.system.files import naming
from planner.system.tables import parse_count, parse_number, parse_table, write_table

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Measurement:
    """Means over the instances of one test, played at one effort."""

    trains: int
    effort: float
    #: Seconds to load the instance, to wait for the planner's first step and its others, and to simulate.
    load: float
    first: float
    later: float
    sim: float
    reward: float
    #: The effort that simulated annealing chose for this test; the allocator starts from it.
    chosen: float = 1.0

    def evaluator_seconds(self) -> float:
        """The episode's time under the Redis evaluator.

        The service loads the instance, then the client does. Then both simulate side by side, so a step
        counts once; and a better plan, with fewer steps, saves the time of both.
        """
        return 2 * self.load + self.first + self.later + self.sim


def shipped_profile() -> Path:
    """Each generation of Flatland simulates at its own speed, and so has its own."""
    name = "round2" if is_flatland2() else "flatland4" if has("policies") else "flatland3"
    return Path(__file__).with_name(f"{name}.csv")


def read_profile(path: Path) -> list[Measurement]:
    columns = [field.name for field in fields(Measurement)]
    with naming(path):
        content = path.read_bytes()
        for row in parse_table(content, ["version"]):
            if parse_count(row, "version") != FORMAT_VERSION:
                raise PlannerError(f"profile format {row['version']} is unknown; this release reads {FORMAT_VERSION}")
        profile = []
        for row in parse_table(content, columns):
            numbers = [parse_number(row, column) for column in columns[1:]]
            if min(numbers) < 0 or parse_count(row, "trains") == 0:
                raise PlannerError(f"the row for {row['trains']} trains has no trains, or a negative number")
            profile.append(Measurement(parse_count(row, "trains"), *numbers))
        if not profile:
            raise PlannerError("the profile has no rows")
        return profile


def write_profile(path: Path, profile: list[Measurement]) -> None:
    rows = ({key: round(value, 5) for key, value in asdict(row).items()} for row in profile)
    write_table(path, ({"version": FORMAT_VERSION, **row} for row in rows))
