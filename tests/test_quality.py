"""A guard on the search's quality: fixed work on generated instances, in the core's simulator.

After a change that is meant to move these figures, confirm it with benchmarks/paired.py, and store the new ones.
"""

from functools import cache
from statistics import fmean
from typing import NamedTuple

import pytest

from benchmarks import paired
from benchmarks.rehearsal import rehearse
from planner.adapters import adapt
from planner.adapters.versions import installed_version
from tests.helpers import make_env

SEEDS = 8
MIXED = (1.0, 0.5, 0.33, 0.25)


class Guard(NamedTuple):
    shape: dict
    #: The mean reward, and by how much it may fall: about four times its standard error.
    reward: float
    margin: float
    #: A real regression, which the guard must catch.
    fault: str


ECML = {
    "trains": 60,
    "cities": 5,
    "side": 45,
    "interval": 270,
    "stops": 1,
    "speeds": (1.0, 0.8, 0.6),
    "rewards": "ECML2026Rewards",
}
NO_SEARCH = "lns.stall_limit=0"
GUARDS = {
    "2.2.2": Guard({"trains": 80, "cities": 8, "side": 42, "interval": 250}, 0.822, 0.008, NO_SEARCH),
    "3.0.15": Guard({"trains": 60, "cities": 4, "side": 35, "interval": 540, "speeds": MIXED}, 0.947, 0.008, NO_SEARCH),
    "4.2.6": Guard(ECML, 0.813, 0.008, "risk.halt=0,risk.delay=0"),
    "4.3.0": Guard(ECML, 0.906, 0.008, NO_SEARCH),
}
guarded = pytest.mark.applies(installed_version() in GUARDS)


@pytest.fixture(autouse=True)
def unvalidated(monkeypatch):
    monkeypatch.setenv("PLANNER_VALIDATE", "0")  # Other tests check each edit, which would treble the time here.


@cache
def problems():
    return [adapt(make_env(seed, **GUARDS[installed_version()].shape)).problem for seed in range(1, 6)]


def mean_reward():
    episodes = [problem for problem in problems() for _ in range(SEEDS)]
    return fmean(rehearse(problem, seed, search=0.2, effort=0.05).reward for seed, problem in enumerate(episodes))


@guarded
def test_the_mean_reward_has_not_fallen():
    guard = GUARDS[installed_version()]
    assert mean_reward() > guard.reward - guard.margin


@guarded
def test_the_guard_catches_a_regression(monkeypatch):
    guard = GUARDS[installed_version()]
    monkeypatch.setenv("PLANNER_TUNING", guard.fault)
    assert mean_reward() < guard.reward - guard.margin


def test_paired_episodes_tell_a_fault_from_no_change(suite, capsys):
    sides = [
        "--side=",
        f"--side={paired.CHECKOUT}",
        "--side=lns.bound_slack=100,effort=0,search=0",
    ]
    paired.main([str(suite), "--seeds", "3", "--resample", "2", "--effort", "0.05", "--search", "0.2", *sides])
    first, same, other = capsys.readouterr().out.splitlines()
    assert same.endswith("+0.0000 ± 0.0000, within noise")
    assert first.split()[4] == same.split()[2] != other.split()[2]
