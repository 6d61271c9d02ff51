"""`generate`: a suite in the evaluator's layout."""

import logging
from argparse import Namespace

from planner.commands.output import progress_bar, say
from planner.errors import PlannerError
from planner.instances.generation import ladder_recipes, write_suite
from planner.instances.parameters import Recipe, read_parameters
from planner.simulator.versions import is_flatland2

log = logging.getLogger(__name__)


def _from_table(arguments: Namespace) -> list[Recipe]:
    recipes = [
        recipe
        for recipe in read_parameters(arguments.parameters, arguments.seed or 0)
        if recipe.test in (arguments.tests or [recipe.test]) and recipe.level in (arguments.levels or [recipe.level])
    ]
    if not recipes:
        raise PlannerError(f"{arguments.parameters}: has no rows for those tests and levels")
    if arguments.seed is not None and all(recipe.is_given for recipe in recipes):
        log.warning("--seed has no effect: the table has its own seeds")
    return recipes


def run(arguments: Namespace) -> int:
    if arguments.parameters:
        source, recipes = arguments.parameters.name, _from_table(arguments)
    else:
        source = arguments.ladder or ("round2" if is_flatland2() else "flatland3")
        tests, levels = arguments.tests or range(3), arguments.levels or range(2)
        recipes = ladder_recipes(source, tests, levels, arguments.seed or 0)
    with progress_bar() as progress:
        names = write_suite(arguments.folder, recipes, arguments.stops)
        written = list(progress.track(names, len(recipes), description="Generating"))
    say(f"Wrote {len(written)} {source} instance(s) to {arguments.folder}")
    return 0
