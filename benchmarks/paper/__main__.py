"""Writes a table of the paper's claims beside our figures. The same command resumes a run that was interrupted."""

import argparse
import sys
from pathlib import Path

from benchmarks.paper.runs import Runs
from benchmarks.paper.table import lines
from benchmarks.published import RESULTS
from planner.adapters.versions import is_flatland2
from planner.errors import PlannerError
from planner.system.files import write_whole


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, help="for the suites, journal, rows and table; without it, the published table"
    )
    parser.add_argument("--quick", action="store_true", help="a few small instances for each claim")
    arguments = parser.parse_args(argv)
    if (folder := arguments.folder) is None:
        return print(*lines(Runs(RESULTS / "paper.csv")), sep="\n")
    folder = folder / "quick" if arguments.quick else folder
    if not is_flatland2():
        raise PlannerError("this needs flatland-rl 2.2.2; run `make paper`")
    runs = Runs(folder / "rows.csv", folder, arguments.quick)
    write_whole(folder / "table.md", (table := "\n".join([*lines(runs), ""])).encode())
    print(f"{table}\nThis is in {folder / 'table.md'}. docs/paper.md explains the runs, and where we differ.")
    if arguments.quick:
        print("The quick form has fewer and smaller instances, so it misses most of the smaller effects.")


if __name__ == "__main__":
    try:
        main()
    except PlannerError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
