"""Draws the plots of the README and of docs/results.md from the published rows."""

import itertools
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.ladder_score import TIMED_ROWS
from benchmarks.published import RESULTS, SUITES, column, place, read_rows
from planner.budget.profile import Measurement, read_profile
from planner.commands.plots import BLUE, GREY, panels

DOCS = Path(__file__).parent.parent / "docs"
_LEVELS = ("Round 2 of 2020, without breakdowns", "With the most breakdowns")


def draw_real_instances(path: Path) -> None:
    ours, log = read_rows(RESULTS / "round2.csv"), read_rows(SUITES / "round2-winner.csv")
    trains = {place(row)[0]: int(row["trains"]) for row in ours}
    with panels(path, len(_LEVELS)) as all_axes:
        for level, (axes, title) in enumerate(zip(all_axes, _LEVELS, strict=True)):
            for rows, label, colour in ((ours, "This planner", BLUE), (log, "The winner's log", GREY)):
                own = sorted((row for row in rows if place(row) in itertools.product(trains, [level])), key=place)
                sizes = [trains[place(row)[0]] for row in own]
                axes.plot(sizes, column(own, "reward"), ".-", label=label, color=colour)
            axes.set(title=title, xlabel="Trains", xscale="log", ylim=(0.35, 1))
        all_axes[0].set(ylabel="Reward")
        all_axes[0].legend(loc="lower left")


def draw_score_against_clock(path: Path) -> None:
    runs = (
        (read_rows(RESULTS / TIMED_ROWS), "elapsed", "This planner, on a look-alike ladder and another machine", BLUE),
        (read_rows(SUITES / "round2-winner.csv"), "seconds", "The winner's log", GREY),
    )
    with panels(path, 1) as (axes,):
        for rows, clock, label, colour in runs:
            minutes, scores = np.cumsum(column(rows, clock)) / 60, np.cumsum(column(rows, "reward"))
            axes.step(minutes, scores, where="post", label=label, color=colour)
        axes.set(xlabel="Minutes", ylabel="Score", xscale="log", xlim=(0.1, 480))
        axes.legend(loc="lower right")


def draw_reward_against_search(path: Path) -> None:
    by_trains: dict[int, dict[float, list[Measurement]]] = defaultdict(lambda: defaultdict(list))
    for row in read_profile(RESULTS / "flatland3-efforts.csv"):
        by_trains[row.trains][row.effort].append(row)
    with panels(path, 1) as (axes,):
        for trains, by_effort in sorted(by_trains.items()):
            points = [
                np.average([(row.first + row.later, row.reward) for row in rows], 0, [row.episodes for row in rows])
                for _, rows in sorted(by_effort.items())
            ]
            axes.plot(*np.transpose(points), "o-", label=f"{trains} trains")
        axes.set(xlabel="Seconds waited for the planner in an episode", ylabel="Mean reward", xscale="log")
        axes.legend()


def main(folder: Path = DOCS) -> None:
    draw_real_instances(folder / "overview.png")
    draw_score_against_clock(folder / "clock.png")
    draw_reward_against_search(folder / "search-time.png")


if __name__ == "__main__":
    main()
