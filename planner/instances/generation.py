"""Writes suites in the evaluator's layout, with the installed simulator's own generators."""

import contextlib
import io
import tempfile
import warnings
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planner.adapters import generation
from planner.adapters.adapter import Env
from planner.adapters.shape import Shape
from planner.adapters.versions import is_flatland2
from planner.errors import PlannerError
from planner.instances.ladders import shape_of
from planner.instances.parameters import Recipe
from planner.system.files import naming, write_whole
from planner.system.tables import write_table

_ATTEMPTS = 20


class Generated(NamedTuple):
    test: int
    level: int
    env: Env
    #: What else metadata.csv says of it.
    columns: Mapping[str, object]


def generate_env(shape: Shape, seed: int, stops: int = 0, is_given: bool = False) -> Env:
    """A reset env. Flatland's generators fail on some seeds, so others are derived, unless this one is given."""
    for attempt in range(1 if is_given else _ATTEMPTS):
        try:
            with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
                warnings.simplefilter("ignore")
                derived = zlib.crc32(f"{seed} {attempt}".encode()) % 2**30 + 1
                return generation().generate_env(shape, seed if is_given else derived, stops)
        except PlannerError:
            raise
        except Exception as error:
            failure = error
    raise PlannerError(f"Flatland's generator fails on a {shape.width} x {shape.height} map: {failure}")


def instance_bytes(env: Env) -> bytes:
    from flatland.envs.persistence import RailEnvPersister

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.pkl")
        RailEnvPersister.save(env, str(path))
        return path.read_bytes()


def ladder_recipes(ladder: str, tests: Sequence[int], levels: Sequence[int], seed: int) -> list[Recipe]:
    if ladder == "flatland3" and is_flatland2():
        raise PlannerError("timetables need flatland-rl 3 or 4; under 2.2.2, generate round1 or round2")
    return [
        Recipe(test, level, shape_of(ladder, test, level), zlib.crc32(f"{ladder} {seed} {test} {level}".encode()))
        for test in tests
        for level in levels
    ]


@contextlib.contextmanager
def portable_ties() -> Iterator[None]:
    """Flatland sorts cities by distance with NumPy, whose order of ties otherwise depends on the processor."""
    usual = np.argsort
    np.argsort = partial(usual, kind="stable")
    try:
        yield
    finally:
        np.argsort = usual


def from_recipe(recipe: Recipe, stops: int) -> Generated:
    shape = recipe.shape
    with naming(f"Test_{recipe.test}/Level_{recipe.level}"):
        env = generate_env(shape, recipe.seed, stops, recipe.is_given)
    sizes = {"x_dim": shape.width, "y_dim": shape.height, "n_cities": shape.cities}
    return Generated(recipe.test, recipe.level, env, sizes | {"malfunction_interval": shape.breakdown_interval})


def write_suite(folder: Path, instances: Iterable[Generated]) -> Iterator[str]:
    """Yields each instance's name once it is written. The metadata always lists what is there."""
    with naming(folder):
        if folder.exists() and any(folder.iterdir()):
            raise PlannerError("is not empty; name a new folder")
    rows = []
    for test, level, env, columns in instances:
        write_whole(folder / f"Test_{test}" / f"Level_{level}.pkl", instance_bytes(env))
        rows.append({"test_id": f"Test_{test}", "env_id": f"Level_{level}", "n_agents": len(env.agents), **columns})
        write_table(folder / "metadata.csv", rows)
        yield f"Test_{test}/Level_{level}"
