"""`compare`: is the difference between two results files more than noise?"""

import logging
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from planner.batches.comparison import Difference, compare
from planner.batches.results_file import MEASURES, ResultsFile
from planner.commands.output import print_json, print_table, say
from planner.commands.plots import BLUE, GREY, panels
from planner.errors import PlannerError
from planner.instances.loading import DEFAULT_BREAKDOWN_SEED
from planner.system.files import check_not_input, check_writable

_TITLES = {"reward": "Reward", "arrived": "Share arrived", "wait": "Wait, seconds"}
_LISTED = 5

log = logging.getLogger(__name__)


def _report_unpaired(own: ResultsFile, other: ResultsFile) -> int:
    alone = [f"{name} (seed {seed})" for name, seed in own.episodes if (name, seed) not in other.episodes]
    if own.lacks_seeds:
        log.warning(
            "%s: rows without a breakdown_seed are taken to have %d, as under Flatland's evaluator. If they were played"
            " otherwise, as by its runner without `--post-seed %d`, a pair has met different breakdowns",
            *(own.path, DEFAULT_BREAKDOWN_SEED, DEFAULT_BREAKDOWN_SEED),
        )
    if alone:
        listed = ", ".join(alone[:_LISTED]) + (", ..." if len(alone) > _LISTED else "")
        log.warning("%s: %d row(s) have no partner, and are left out: %s", own.path, len(alone), listed)
    return len(alone)


def _interval(difference: Difference) -> str:
    return "" if difference.low is None else f"{difference.low:+.4f} to {difference.high:+.4f}"


def _print(differences: Sequence[Difference], instances: int) -> None:
    for measure in MEASURES:
        rows = [
            {"size": f"{d.trains:,}" if d.trains else "all", "pairs": d.pairs, "a": d.a, "b": d.b}
            | {"difference": d.difference, "interval": _interval(d), "verdict": d.verdict()}
            for d in differences
            if d.measure == measure
        ]
        if rows:
            say(_TITLES[measure])
            print_table(rows)
            say("")
    overall = differences[-1]
    conclusion = {
        "too few pairs": "One pair cannot tell a gain from luck: play more seeds.",
        "within noise": "That is within noise.",
    }.get(overall.verdict(), f"That is a {overall.verdict()}, more than noise.")
    interval = f" (95% interval {_interval(overall)})" if overall.low is not None else ""
    say(f"B's reward differs from A's by {overall.difference:+.4f}{interval} in {overall.pairs} pair(s). {conclusion}")
    if more := overall.more_pairs:
        unit = "seeds" if instances == 1 else "instances"
        say(
            f"If that difference is real, about {more:,} more pair(s) on new {unit} would settle it four times in five."
        )
    elif overall.verdict() == "within noise":
        say("The means are equal, so no number of further pairs can be said to settle it.")
    if instances == 1:
        say("With only one instance, that says nothing about others.")


def _plot(differences: Sequence[Difference], path: Path) -> None:
    measures = [measure for measure in MEASURES if any(d.measure == measure for d in differences)]
    with panels(path, len(measures)) as all_axes:
        for axes, measure in zip(all_axes, measures, strict=True):
            shown = [d for d in differences if d.measure == measure]
            for place, d in enumerate(shown):
                error = None if d.high is None else d.high - d.difference
                axes.errorbar(place, d.difference, error, fmt="o", capsize=3, color=GREY if d.trains else BLUE)
            axes.axhline(0, color="black", linewidth=0.8)
            axes.set_xticks(range(len(shown)), [f"{d.trains:,}" if d.trains else "all" for d in shown], rotation=60)
            axes.set(title=f"{_TITLES[measure]}: B minus A, 95% interval", xlabel="Trains")


def run(arguments: Namespace) -> int:
    if arguments.plot:
        check_writable(arguments.plot)
        inputs = [arguments.a, arguments.b]
        check_not_input([arguments.plot], [*inputs, *(log for given in inputs for log in given.glob("**/*.tsv"))])
    a, b = ResultsFile(arguments.a), ResultsFile(arguments.b)
    unpaired = {"only_in_a": _report_unpaired(a, b), "only_in_b": _report_unpaired(b, a)}
    if a.simulators and b.simulators and a.simulators != b.simulators:
        log.warning("the simulators differ: flatland-rl %s", ", ".join(sorted(a.simulators | b.simulators)))
    if a.rewards and b.rewards and a.rewards != b.rewards:
        log.warning("the reward classes differ: %s", ", ".join(sorted(a.rewards | b.rewards)))
    if not (differences := compare(a, b)):
        raise PlannerError(f"{a.path} and {b.path} have no instance and breakdown seed in common")
    if arguments.plot:
        _plot(differences, arguments.plot)
    if arguments.json:
        for difference in differences:
            print_json(asdict(difference) | {"verdict": difference.verdict()} | ({} if difference.trains else unpaired))
    else:
        _print(differences, len({key[0] for key in a.episodes if key in b.episodes}))
    return 0
