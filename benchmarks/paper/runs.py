"""Plays the runs that the claims ask for, each once, and keeps their rows."""

import os
import subprocess
import sys
from pathlib import Path

from benchmarks.paper.suites import ensure_suite
from benchmarks.published import Row, read_rows
from planner.errors import PlannerError
from planner.system.tables import write_table

_COLUMNS = ("run", "instance", "trains", "reward", "arrived", "wait", "sim", "first_plan", "optimal", "simulator")
_COMMANDS = {
    "play": "planner play {suite} --journal {journal}",
    "benchmark": "planner benchmark {suite} --journal {journal}",
    "evaluate": "planner evaluate --tests {suite}",
    "observe": "benchmarks.observation_cost {suite}",
}


class Runs:
    """A run is written as a command, a suite, and settings: flags, variables, and values for PLANNER_TUNING.

    An example is `play round1 --effort=none online.admission_window=0`. Without a `folder` nothing is played.
    """

    def __init__(self, table: Path, folder: Path | None = None, is_quick: bool = False) -> None:
        self._table = table
        self._folder = folder
        self.is_quick = is_quick
        self._rows = read_rows(table) if table.exists() or folder is None else []
        #: The runs whose rows have been asked for.
        self.asked: list[str] = []

    def rows(self, run: str) -> list[Row]:
        self.asked.append(run)
        if not any(row["run"] == run for row in self._rows):
            played = [{"run": run, **row} for row in self._play(run)]
            self._rows += [{name: row.get(name, "") for name in _COLUMNS} for row in played]
            self._save()
        return [row for row in self._rows if row["run"] == run]

    def _save(self) -> None:
        # As text, the negative reward of an episode that was cut short would be quoted like a formula.
        write_table(self._table, ({**row, "reward": row["reward"] and float(row["reward"])} for row in self._rows))

    def _play(self, run: str) -> list[Row]:
        if self._folder is None:
            raise PlannerError(f"{self._table}: has no rows for `{run}`")
        print(f"Playing `{run}`", file=sys.stderr, flush=True)
        command, name, *settings = run.split()
        ensure_suite(suite := self._folder / name, self.is_quick)
        journal, results = self._folder / "journal.jsonl", self._folder / "last-run.csv"
        words = [word.format(suite=suite, journal=journal) for word in _COMMANDS[command].split()]
        flags = [setting for setting in settings if setting.startswith("--")]
        variables = dict(setting.split("=") for setting in settings if setting[0].isupper())
        variables["PLANNER_TUNING"] = ",".join(setting for setting in settings if setting[0].islower())
        arguments = [sys.executable, "-m", *words, *flags, "--results", str(results)]
        if subprocess.run(arguments, env=os.environ | variables, stdout=subprocess.DEVNULL).returncode:
            raise PlannerError(f"`{run}` has failed; the same command goes on from here")
        return read_rows(results)
