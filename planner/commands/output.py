"""Progress bars, tables and messages. Names from users' files are shown as plain text."""

import json
import logging
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import mean
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

_COLUMNS = {
    "instance": ("Instance", "{}"),
    "breakdown_seed": ("Seed", "{}"),
    "trains": ("Trains", "{:,}"),
    "breakdown_rate": ("Breakdown rate", "{:.5f}"),
    "reward": ("Reward", "{:.4f}"),
    "replanned": ("Replanned", "{:.4f}"),
    "bound": ("Bound", "{:.4f}"),
    "gap": ("Gap", "{:.4f}"),
    "arrived": ("Arrived", "{:.1%}"),
    "steps": ("Steps", "{:,}"),
    "wait": ("Wait s", "{:.2f}"),
    "sim": ("Sim s", "{:.2f}"),
    "seconds": ("Seconds", "{:.1f}"),
    "expected": ("Expected s", "{:.1f}"),
    "moves_per_second": ("Moves/s", "{:,}"),
    "memory_mb": ("Peak MB", "{:,}"),
    "rewards": ("Scored by", "{}"),
    "effort": ("Effort", "{:.3g}"),
    "chosen": ("Chosen", "{:.3g}"),
    "status": ("Status", "{}"),
    "size": ("Trains", "{}"),
    "pairs": ("Pairs", "{:,}"),
    "a": ("A", "{:.4f}"),
    "b": ("B", "{:.4f}"),
    "difference": ("B - A", "{:+.4f}"),
    "interval": ("95% interval", "{}"),
    "verdict": ("Verdict", "{}"),
    "cause": ("Cause", "{}"),
    "share_lost": ("Reward lost", "{:.4f}"),
}


def printable(text: str) -> str:
    """Control characters in a file's name must not reach the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    return console


def say(text: str) -> None:
    print(printable(text), flush=True)


def print_json(row: Mapping[str, Any]) -> None:
    print(json.dumps(row), flush=True)


def complain(text: str) -> None:
    _console(stderr=True).print(printable(f"error: {text}"), soft_wrap=True)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _console(stderr=True).print(printable(f"{record.levelname.lower()}: {record.getMessage()}"), soft_wrap=True)


def show_warnings() -> None:
    """Prints what the package logs as `complain` does, above any progress bar."""
    log = logging.getLogger("planner")
    if not any(isinstance(handler, _Warnings) for handler in log.handlers):
        log.addHandler(_Warnings(logging.INFO))
        log.setLevel(min(log.getEffectiveLevel(), logging.INFO))


def progress_bar() -> Progress:
    console = _console(stderr=True)
    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False)


def print_table(rows: Sequence[Mapping[str, Any]]) -> None:
    keys = [key for key in _COLUMNS if any(key in row for row in rows)]
    table = Table(box=None, header_style="bold")
    for key in keys:
        table.add_column(
            _COLUMNS[key][0],
            justify="left" if key in ("instance", "rewards", "status", "verdict", "cause") else "right",
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(printable(_COLUMNS[key][1].format(row[key])) if key in row else "" for key in keys))
    _console().print(table)


def print_scores(rows: Sequence[Mapping[str, Any]], missing: int) -> None:
    """With several seeds, an instance counts once, with the mean of those that it has."""
    if not rows:
        return
    print_table(rows)
    by_instance = defaultdict(list)
    for row in rows:
        by_instance[row["instance"]].append(row)
    rewards, arrived = (
        [mean(row[key] for row in own) for own in by_instance.values()] for key in ("reward", "arrived")
    )
    seeds = len({row.get("breakdown_seed") for row in rows} - {None})
    source = (
        f" a seed, from {len(rewards)} instance(s) and {seeds} seeds"
        if seeds > 1
        else f" from {len(rewards)} instance(s)"
    )
    scorers = " and ".join(sorted({row["rewards"] for row in rows}))
    say(
        f"\nScore {sum(rewards):.4f}{source}: mean reward {mean(rewards):.4f}, {mean(arrived):.1%} arrived, "
        f"scored by {scorers}"
    )
    if missing:
        say(f"{missing} of {len(rows) + missing} episodes are missing, and count in neither the score nor the means.")
