import random

import numpy as np
import pytest

from planner.adapters import adapt, reachability
from planner.adapters.shape import Shape
from planner.instances.generation import generate_env

SHAPE = Shape(20, 35, 30, 4, 100)


@pytest.mark.parametrize("seed", range(3))
def test_the_answers_are_flatlands(seed):
    rail = generate_env(SHAPE, seed).rail
    path_exists, rng = reachability.path_test(rail.grid), random.Random(seed)
    cells = [tuple(cell) for cell in np.argwhere(rail.grid).tolist()]
    questions = [(rng.choice(cells), rng.randrange(4), rng.choice(cells)) for _ in range(60)]
    answers = [rail.check_path_exists(*question) for question in questions]
    assert [path_exists(*question) for question in questions] == answers
    assert set(answers) == {True, False}


def test_the_lines_are_the_stock_generators(monkeypatch):
    quick = adapt(generate_env(SHAPE, 1)).problem
    monkeypatch.setattr(reachability, "path_test", lambda grid: None)
    stock = adapt(generate_env(SHAPE, 1)).problem
    assert (quick.trains, quick.rules) == (stock.trains, stock.rules)


def test_rails_that_run_off_the_map_are_left_to_flatland():
    assert reachability.path_test(np.array([[0b1000_0000_0010_0000]])) is None
