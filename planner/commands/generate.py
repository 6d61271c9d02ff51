"""`generate`: a suite in the evaluator's layout."""

import contextlib
import logging
from argparse import Namespace
from collections.abc import Iterable

from planner.adapters.versions import is_flatland2
from planner.commands.output import progress_bar, say
from planner.errors import PlannerError
from planner.instances import ecml_ladder
from planner.instances.generation import Generated, from_recipe, ladder_recipes, portable_ties, write_suite
from planner.instances.parameters import Recipe, read_parameters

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


def _instances(arguments: Namespace) -> tuple[str, int, Iterable[Generated]]:
    """Their source's name, their number, and the instances, which are made as they are asked for."""
    if arguments.ladder == ecml_ladder.NAME:
        if arguments.stops:
            raise PlannerError(f"the {ecml_ladder.NAME} ladder has its own stops; leave --stops out")
        tests, levels = arguments.tests or range(len(ecml_ladder.SETTINGS)), arguments.levels or range(5)
        seed = ecml_ladder.DEFAULT_SEED if arguments.seed is None else arguments.seed
        return (
            arguments.ladder,
            len(tests) * len(levels),
            ecml_ladder.ecml_instances(arguments.map, tests, levels, seed),
        )
    if arguments.map:
        raise PlannerError(f"--map is for --ladder {ecml_ladder.NAME}; the others generate their maps")
    if arguments.parameters:
        source, recipes = arguments.parameters.name, _from_table(arguments)
    else:
        source = arguments.ladder or ("round2" if is_flatland2() else "flatland3")
        recipes = ladder_recipes(source, arguments.tests or range(3), arguments.levels or range(2), arguments.seed or 0)
    return source, len(recipes), (from_recipe(recipe, arguments.stops) for recipe in recipes)


def run(arguments: Namespace) -> int:
    source, count, instances = _instances(arguments)
    with progress_bar() as progress, portable_ties() if arguments.portable else contextlib.nullcontext():
        written = list(progress.track(write_suite(arguments.folder, instances), count, description="Generating"))
    say(f"Wrote {len(written)} {source} instance(s) to {arguments.folder}")
    return 0
