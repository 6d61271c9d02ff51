"""Scores a ladder under the Redis evaluator within several limits, with the allocator and with `--effort none`.

    python -m benchmarks.timed_run rows.csv --tests SUITE --factors 0.5,1.05,3

A limit is a factor times what `--effort none` needs for the whole ladder. Runs are added to the file. Without --tests
it only sums up the runs that the file has. Nothing else may run on the machine.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from benchmarks.published import Row, read_rows, total

COLUMNS = ("run", "limit", "instance", "trains", "reward", "arrived", "effort", "elapsed", "service", "simulator")
AMPLE_SECONDS = 100_000


def add_run(path: Path, name: str, limit: float, rows: Iterable[Row]) -> None:
    is_new = not path.exists()
    with path.open("a", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, extrasaction="ignore", lineterminator="\n")
        if is_new:
            writer.writeheader()
        writer.writerows({**row, "run": name, "limit": f"{limit:g}"} for row in rows)


def evaluate(tests: Path, limit: float, *options: str) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        results = Path(folder, "results.csv")
        command = [sys.executable, "-m", "planner", "evaluate", "--tests", str(tests), "--results", str(results)]
        variables = os.environ | {"FLATLAND_OVERALL_TIMEOUT": f"{limit:g}"}
        subprocess.run([*command, *options], env=variables, stdout=subprocess.DEVNULL, check=True)
        return read_rows(results)


def runs(rows: Iterable[Row]) -> dict[tuple[str, str], list[Row]]:
    """By name and limit."""
    found: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        found.setdefault((row["run"], row["limit"]), []).append(row)
    return found


def summary(rows: Sequence[Row]) -> Iterator[str]:
    for (name, limit), own in runs(rows).items():
        elapsed, service = total(own, "elapsed"), total(own, "service")
        line = f"{name}, limit {limit} s: score {total(own, 'reward'):.2f} from {len(own)} episodes"
        yield line + (f" in {elapsed:.0f} s, {elapsed / service:.2f} times the service's" if service else "")


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", type=Path)
    parser.add_argument("--tests", type=Path)
    parser.add_argument("--factors", default="0.5,1.05,3", type=lambda text: list(map(float, text.split(","))))
    parser.add_argument("--label", default="", help="tells a repeat from the runs that the file has")
    arguments = parser.parse_args(argv)
    if arguments.tests:
        whole = evaluate(arguments.tests, AMPLE_SECONDS, "--effort", "none")
        add_run(arguments.rows, f"{arguments.label} none".strip(), AMPLE_SECONDS, whole)
        for factor in arguments.factors:
            limit = max(round(factor * total(whole, "elapsed")), 1)
            # With time for the whole ladder, `--effort none` would only repeat its first run.
            for name, options in [("allocator", ()), *[("none", ("--effort", "none"))] * (factor < 1)]:
                played = evaluate(arguments.tests, limit, *options)
                add_run(arguments.rows, f"{arguments.label} {name} x{factor:g}".strip(), limit, played)
    print(*summary(read_rows(arguments.rows)), sep="\n")


if __name__ == "__main__":
    main()
