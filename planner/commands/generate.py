"""`generate`: a suite in the evaluator's layout."""

from argparse import Namespace

from planner.commands.output import progress_bar, say
from planner.instances.generation import write_suite
from planner.simulator.versions import is_flatland2


def run(arguments: Namespace) -> int:
    ladder = arguments.ladder or ("round2" if is_flatland2() else "flatland3")
    names = write_suite(arguments.folder, ladder, arguments.tests, arguments.levels, arguments.seed, arguments.stops)
    with progress_bar() as progress:
        written = list(progress.track(names, len(arguments.tests) * len(arguments.levels), description="Generating"))
    say(f"Wrote {len(written)} {ladder} instance(s) to {arguments.folder}")
    return 0
