"""What programs may rely on, against the stored list. A line that leaves it is a break of the promise to them.

After an addition, `python -m tests.test_public_surface` adds its lines. It never removes one.
"""

import argparse
import dataclasses
import inspect

import planner
from planner.arguments.options import CHOICES, NAMED_EFFORTS
from planner.batches.comparison import Difference
from planner.budget.profile import Measurement
from planner.commands.cli import _parser
from planner.episodes.result import EpisodeResult
from tests.helpers import QUICK, ROOT, make_env, only_flatland4

STORED = ROOT / "tests" / "stored" / "public-surface.txt"


def of_function(name, function):
    yield name
    for place, given in enumerate(inspect.signature(function).parameters.values()):
        where = f" at {place}" if given.kind is given.POSITIONAL_OR_KEYWORD else ""
        default = "" if given.default is given.empty else f" = {given.default!r}"
        is_needed = not default and given.kind not in (given.VAR_KEYWORD, given.VAR_POSITIONAL)
        yield f"{name}({given.name}{where}{default}){' is required' * is_needed}"


def of_class(name, kind):
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:-1] if "planner" not in base.__module__)
    if not issubclass(kind, Exception):
        yield from of_function(name, kind)
    for member, function in inspect.getmembers(kind, inspect.isfunction):
        if not member.startswith("_") or member in ("__enter__", "__exit__"):
            yield from of_function(f"{name}.{member}", function)


def of_commands():
    (commands,) = (action for action in _parser()._actions if isinstance(action, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"{command} {flag}{' takes a value' * (action.nargs != 0)}{' is required' * action.required}"
                yield from (f"{command} {flag} {choice}" for choice in action.choices or ())


def surface():
    from planner.policy import Policy

    for name, value in [*((name, getattr(planner, name)) for name in planner.__all__), ("Policy", Policy)]:
        describe = of_class if isinstance(value, type) else of_function if callable(value) else lambda name, _: [name]
        yield from describe(name, value)
    yield from (
        f"{option}={choice}" for option, choices in (CHOICES | {"effort": NAMED_EFFORTS}).items() for choice in choices
    )
    yield from of_commands()
    yield from (f"column of results: {column}" for column in EpisodeResult.__annotations__)
    yield from (f"column of profiles: {field.name}" for field in dataclasses.fields(Measurement))
    yield from (f"column of compare: {field.name}" for field in dataclasses.fields(Difference))
    with planner.Dispatcher(make_env(), **QUICK) as dispatcher:
        dispatcher.act()
        yield from (f"key of statistics: {key}" for key in dispatcher.statistics())
        yield from (f"key of a forecast: {key}" for key in dispatcher.forecast()[0].planned)


@only_flatland4
def test_nothing_has_left_the_public_surface_or_entered_it_unnoticed():
    stored, present = set(STORED.read_text().splitlines()), set(surface())
    assert sorted(stored - present) == []
    assert sorted(present - stored) == []


if __name__ == "__main__":
    STORED.write_text("\n".join(sorted({*STORED.read_text().splitlines(), *surface()})) + "\n")
