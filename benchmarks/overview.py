"""Draws the README's plot, reward against trains, from the rows in benchmarks/results."""

from collections import defaultdict
from pathlib import Path
from statistics import fmean

from planner.batches.results_file import ResultsFile
from planner.commands.plots import panels

HERE = Path(__file__).parent
SUITES = {
    "neurips2020": "NeurIPS 2020, flatland-rl 2.2.2",
    "flatland3": "Flatland 3, 3.0.15",
    "ecml2026": "ECML 2026 look-alike, 4.2.6",
}


def main() -> None:
    with panels(HERE.parent / "docs" / "overview.png", 1) as (axes,):
        for name, label in SUITES.items():
            by_size = defaultdict(list)
            for figures in ResultsFile(HERE / "results" / f"{name}.csv").episodes.values():
                by_size[figures["trains"]].append(figures["reward"])
            axes.plot(sorted(by_size), [fmean(by_size[size]) for size in sorted(by_size)], marker="o", label=label)
        axes.set(xlabel="Trains", ylabel="Mean normalised reward", xscale="log")
        axes.legend()


if __name__ == "__main__":
    main()
