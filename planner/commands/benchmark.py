"""`benchmark`: `play`, with the search's own figures and a plot."""

import io
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from planner.commands.output import print_scores
from planner.commands.shared import Batch, print_json, write_results
from planner.evaluation.episode import Result
from planner.files import check_writable, write_whole


def _plot(rows: Sequence[Result], path: Path) -> None:
    from matplotlib.figure import Figure

    panels = {
        "Reward": {"bound": "each train alone", "reward": "played"},
        "Seconds": {"sim": "simulating", "wait": "waiting for the planner"},
        "LNS moves per second": {"moves_per_second": "all threads"},
    }
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    for axes, (title, series) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        for (key, label), marker, colour in zip(series.items(), "xo", ("#8a94a3", "#1668c4"), strict=False):
            points = [(row["trains"], row[key]) for row in rows if row.get(key)]
            axes.scatter([x for x, _ in points], [y for _, y in points], s=18, marker=marker, color=colour, label=label)
        axes.set(title=title, xlabel="Trains", xscale="log", yscale="linear" if title == "Reward" else "log")
        axes.grid(alpha=0.25)
        axes.legend()
    image = io.BytesIO()
    figure.savefig(image, format="svg" if path.suffix.lower() == ".svg" else "png", dpi=100)
    write_whole(path, image.getvalue())


def _with_gap(result: Result) -> Result:
    return result | {"gap": round(result["bound"] - result["reward"], 5)} if "bound" in result else result


def run(arguments: Namespace) -> int:
    for path in filter(None, (arguments.results, arguments.plot)):
        check_writable(path)
    batch = Batch(arguments, analyse=True)
    played = batch.play(arguments.journal, (lambda result: print_json(_with_gap(result))) if arguments.json else None)
    rows = [_with_gap(result) for _, result in played]
    if not arguments.json:
        print_scores(rows)
    if rows and arguments.results:
        write_results(arguments.results, rows)
    if rows and arguments.plot:
        _plot(rows, arguments.plot)
    return int(batch.failed)
