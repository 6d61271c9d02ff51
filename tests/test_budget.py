"""Profiles, the allocator and pacing, on made-up clocks."""

import itertools
import random
from dataclasses import replace

import pytest

from planner.budget import pacing
from planner.budget.allocator import Allocator, ladder_of
from planner.budget.annealing import EFFORTS, anneal, total_reward
from planner.budget.curves import Curves
from planner.budget.limits import Limits
from planner.budget.profile import Measurement, read_profile, shipped_profile, write_profile
from planner.dispatching.options import Options
from planner.errors import PlannerError
from planner.simulator import adapt
from tests.helpers import ROOT, make_env, only_posix

SIZES = [10] * 10 + [100] * 10 + [1000] * 10


def made_up_profile(rng):
    gains = {trains: rng.uniform(0.001, 0.05) for trains in set(SIZES)}
    return [
        Measurement(
            trains, effort, 0.01, 0.004 * trains * effort, 0.0, 0.03 * trains, 0.7 + gains[trains] * effort**0.25
        )
        for trains in sorted(gains)
        for effort in (0.0, 1.0, 4.0)
    ]


def efforts_chosen(seconds, slowdown=1.0, sizes=SIZES):
    profile = made_up_profile(random.Random(0))
    now = [0.0]
    allocator = Allocator(profile, seconds, sizes, lambda: now[0])
    efforts = []
    for trains in SIZES:
        efforts.append(allocator.next_effort(trains))
        now[0] += slowdown * Curves(profile).at(trains).seconds(efforts[-1])
    return efforts, now[0]


@pytest.mark.parametrize("seed", range(10))
def test_annealing_finds_what_trying_everything_finds(seed):
    rng = random.Random(seed)
    ladder = ladder_of(Curves(made_up_profile(rng)), SIZES)
    seconds = rng.uniform(20, 600)
    best = max(total_reward(ladder, efforts, seconds) for efforts in itertools.product(EFFORTS, repeat=3))
    assert total_reward(ladder, anneal(ladder, seconds, 3000), seconds) == pytest.approx(best, rel=2e-3)


def test_spare_time_is_spent_and_scarce_time_saved():
    assert set(efforts_chosen(7200)[0]) == {max(EFFORTS)}
    assert max(efforts_chosen(100)[0][20:]) < 1
    assert sum(efforts_chosen(2000, sizes=None)[0]) < sum(
        efforts_chosen(2000)[0]
    )  # an endless ladder has no spare time


def test_effort_is_not_free_where_calibration_converged_at_once():
    converged = [Measurement(5, effort, 0.01, 0.0, 0.0, 0.03, 0.9) for effort in (0.0, 1.0, 4.0)]
    profile = converged + [row for row in made_up_profile(random.Random(0)) if row.trains > 10]
    sizes = [5] * 10 + [100] * 1000
    assert Allocator(profile, 600, sizes).next_effort(5) == 0


def test_a_step_has_a_price_only_where_time_is_short():
    def step_costs(seconds):
        allocator = Allocator(made_up_profile(random.Random(0)), seconds, SIZES)
        allocator.next_effort(10)
        return allocator.step_cost(10), allocator.step_cost(100)

    assert step_costs(7200) == (0, 0)
    assert 0 < step_costs(100)[0] < step_costs(100)[1] < step_costs(20)[1]


def test_time_that_is_barely_spare_is_kept_in_hand():
    curves = Curves(made_up_profile(random.Random(0)))
    needed = sum(curves.at(trains).seconds(0) for trains in SIZES)
    barely, plenty = (efforts_chosen(share * needed)[0][20] for share in (1.3, 2))
    assert barely < 1 < plenty


def test_the_allocator_rescales_to_a_slower_machine():
    (fast, _), (slow, seconds) = efforts_chosen(800), efforts_chosen(800, slowdown=2)
    assert sum(slow) < sum(fast)
    assert 700 < seconds <= 800


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("semicolons", [False, True])
def test_a_profile_as_people_save_it(tmp_path, encoding, semicolons):
    text = shipped_profile().read_text().replace("\n", "\r\n\r\n")
    (tmp_path / "p.csv").write_bytes(
        (text.replace(",", ";").replace(".", ",") if semicolons else text).encode(encoding)
    )
    assert read_profile(tmp_path / "p.csv") == read_profile(shipped_profile())


def test_a_profile_of_format_1_opens():
    assert read_profile(ROOT / "tests" / "stored" / "profile-1.csv")[1] == Measurement(
        5, 1, 0.01, 0.1, 0.02, 0.03, 0.95, 0.25
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("\n1,", "\n2,", "format 2 is unknown"), ("0.01", "x", "'x' in column load"), ("reward", "r", "columns")],
)
def test_a_bad_profile_is_named(tmp_path, old, new, cause):
    write_profile(tmp_path / "p.csv", made_up_profile(random.Random(0)))
    (tmp_path / "p.csv").write_text((tmp_path / "p.csv").read_text().replace(old, new))
    with pytest.raises(PlannerError, match=f"p.csv: .*{cause}"):
        read_profile(tmp_path / "p.csv")


@only_posix
def test_calibrate_writes_a_profile_that_evaluate_follows(cli, suite, tmp_path):
    assert cli("calibrate", suite, "--output", tmp_path / "p.csv", "--efforts", "0,0.2", "--limit", 60).status == 0
    assert [(row.trains, row.effort) for row in read_profile(tmp_path / "p.csv")] == [
        (5, 0),
        (5, 0.2),
        (8, 0),
        (8, 0.2),
    ]
    assert "from 3 instance(s)" in cli("evaluate", "--tests", suite, "--profile", tmp_path / "p.csv").out
    idle = cli("evaluate", "--tests", suite, "--profile", tmp_path / "p.csv", "--effort", 0)
    assert (idle.status, "--profile has no effect" in idle.err) == (0, True)


def test_limits_come_from_the_evaluators_variables(monkeypatch):
    for name, value in {"OVERALL": "60", "INITIAL_PLANNING": "3", "PER_STEP": "1"}.items():
        monkeypatch.setenv(f"FLATLAND_{name}_TIMEOUT", value)
    assert Limits.from_environment() == Limits(60, 3, 1)
    monkeypatch.setenv("FLATLAND_PER_STEP_TIMEOUT", "soon")
    with pytest.raises(PlannerError, match="FLATLAND_PER_STEP_TIMEOUT"):
        Limits.from_environment()


@pytest.mark.parametrize("interval", [0, 20])
@pytest.mark.parametrize("slowdown", [0.1, 1, 3])
def test_a_time_limit_is_spent_but_kept(monkeypatch, slowdown, interval):
    env = make_env(1, interval=interval)
    problem = adapt(env).problem
    problem = replace(problem, trains=problem.trains * 50, rules=replace(problem.rules, horizon=500))
    step_seconds = slowdown * 4e-5 * len(problem.trains)
    now = [0.0]
    monkeypatch.setattr(pacing.time, "perf_counter", lambda: now[0])
    paced = pacing.Pacing(problem, Options(time_limit=60, step_limit=1), 0)
    for step in range(500):
        with paced.step(step) as repair_seconds:
            assert repair_seconds < 1
            now[0] += repair_seconds * bool(interval) if step else paced.settings().initial_seconds
        now[0] += step_seconds
    assert (30 if interval else 12) < now[0] < 60
