"""Fleets large enough for the presets of crowded maps, in the core's simulator."""

from dataclasses import replace

import pytest

from benchmarks.rehearsal import rehearse
from planner.adapters import adapt
from tests.helpers import make_env


@pytest.mark.parametrize(("trains", "interval"), [(300, 0), (300, 1000), (900, 0), (900, 2000)])
def test_every_train_of_a_large_fleet_arrives(trains, interval, monkeypatch):
    monkeypatch.setenv("PLANNER_VALIDATE", "0")  # Checking each edit of so many routes would take minutes.
    problem = adapt(make_env(1, trains=100, cities=12, side=55, interval=interval, roomy=True)).problem
    played = rehearse(
        replace(problem, trains=problem.trains * (trains // 100)), 1, search=0.005, effort=0.02, threads=2
    )
    assert played.arrived == 1
