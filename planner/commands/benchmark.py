"""`benchmark`: `play`, with the search's own figures and a plot."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from planner.commands.batch import Batch
from planner.commands.play import play_and_report
from planner.commands.plots import BLUE, GREY, panels

_PANELS = {
    "Reward": {"bound": "each train alone", "reward": "played"},
    "Seconds": {"sim": "simulating", "wait": "waiting for the planner"},
    "LNS moves per second": {"moves_per_second": "all threads"},
}


def _plot(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    shown = {title: series for title, series in _PANELS.items() if any(row.get(key) for key in series for row in rows)}
    with panels(path, len(shown)) as all_axes:
        for axes, (title, series) in zip(all_axes, shown.items(), strict=True):
            for (key, label), marker, colour in zip(series.items(), "xo", (GREY, BLUE), strict=False):
                if points := [(row["trains"], row[key]) for row in rows if row.get(key)]:
                    axes.scatter(*zip(*points, strict=True), s=18, marker=marker, color=colour, label=label)
            axes.set(title=title, xlabel="Trains", xscale="log", yscale="linear" if title == "Reward" else "log")
            axes.legend()


def run(arguments: Namespace) -> int:
    return play_and_report(Batch(arguments, analyse=True), arguments, _plot)
