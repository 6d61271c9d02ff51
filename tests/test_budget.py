"""Profiles, limits and pacing."""

import json
from dataclasses import astuple, replace

import pytest

from planner import Dispatcher
from planner.adapters import adapt
from planner.arguments.options import Options
from planner.budget import pacing
from planner.budget.limits import Limits
from planner.budget.profile import FULL_BACKGROUND, read_profile, shipped_profile, write_profile
from planner.errors import PlannerError
from tests.helpers import ROOT, finish, make_env, only_posix


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("semicolons", [False, True])
def test_a_profile_as_people_save_it(tmp_path, encoding, semicolons):
    text = shipped_profile().read_text().replace("\n", "\r\n\r\n")
    (tmp_path / "p.csv").write_bytes(
        (text.replace(",", ";").replace(".", ",") if semicolons else text).encode(encoding)
    )
    assert read_profile(tmp_path / "p.csv") == read_profile(shipped_profile())


def test_a_profile_of_format_1_opens(tmp_path):
    profile = read_profile(ROOT / "tests" / "stored" / "profile-1.csv")
    row = profile[1]
    stored = row.trains, row.effort, row.load, row.first, row.later, row.sim, row.reward, row.chosen
    assert stored == (5, 1, 0.01, 0.1, 0.02, 0.03, 0.95, 0.25)
    assert (row.seconds, row.background) == (pytest.approx(0.16), FULL_BACKGROUND)
    write_profile(tmp_path / "p.csv", profile)
    assert [row.reward for row in read_profile(tmp_path / "p.csv")] == [row.reward for row in profile]


def test_a_profile_of_format_2_opens():
    (row,) = read_profile(ROOT / "tests" / "stored" / "profile-2.csv")
    assert astuple(row) == (34, 35, 0.004, 0.25, 0.25, 2, 0.003, 0.02, 0.03, 0.5, 0.55, 0.88, 0.5)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("\n2,", "\n3,", "format 3 is unknown"), ("0.003", "x", "'x' in column load"), ("reward", "x", "columns")],
)
def test_a_bad_profile_is_named(tmp_path, old, new, cause):
    (tmp_path / "p.csv").write_text((ROOT / "tests" / "stored" / "profile-2.csv").read_text().replace(old, new))
    with pytest.raises(PlannerError, match=f"p.csv: .*{cause}"):
        read_profile(tmp_path / "p.csv")


@only_posix
@pytest.mark.parametrize("flags", [(), ("--evaluator",)])
def test_calibrate_writes_a_profile_that_evaluate_follows(flags, cli, suite, tmp_path):
    calibrated = cli("calibrate", suite, "--output", tmp_path / "p.csv", "--efforts", "0,0.2", "--limit", 60, *flags)
    assert calibrated.status == 0, calibrated.err
    profile = read_profile(tmp_path / "p.csv")
    assert [(row.trains, row.side, row.breakdown_rate, row.effort) for row in profile] == [
        (trains, 30, rate, effort) for trains, rate in [(5, 0), (5, 0.01), (8, 0.005)] for effort in (0, 0.2)
    ]
    assert all(row.background == (row.effort if flags else FULL_BACKGROUND) for row in profile)
    assert all(row.seconds > 0 and row.reward > 0.5 for row in profile)
    assert "from 3 instance(s)" in cli("evaluate", "--tests", suite, "--profile", tmp_path / "p.csv").out
    idle = cli("evaluate", "--tests", suite, "--profile", tmp_path / "p.csv", "--effort", 0)
    assert (idle.status, "--profile has no effect" in idle.err) == (0, True)


@only_posix
def test_calibrating_under_the_evaluator_uses_each_seed_and_resumes(cli, suite, tmp_path):
    flags = "--evaluator", "--efforts", 0, "--deterministic", "--journal", tmp_path / "journal"
    assert cli("calibrate", suite, "--output", tmp_path / "p.csv", "--breakdown-seeds", "1-2", *flags).status == 0
    rows = [json.loads(line)["result"] for line in (tmp_path / "journal").read_text().split("\n")[1:]]
    played = cli(
        "play", suite, "--breakdown-seeds", "1-2", "--effort", 0, "--background", 0, "--deterministic", "--json"
    )
    expected = {(row["instance"], row["breakdown_seed"]): row["reward"] for row in played.rows}
    assert {(row["instance"], row["breakdown_seed"]): row["reward"] for row in rows} == pytest.approx(expected)
    again = cli("calibrate", suite, "--output", tmp_path / "q.csv", "--breakdown-seeds", "1-2", *flags)
    assert "Redis" not in again.err
    assert read_profile(tmp_path / "q.csv") == read_profile(tmp_path / "p.csv")
    refused = cli("calibrate", suite, "--output", tmp_path / "p.csv", "--evaluator", "--jobs", 2)
    assert (refused.status, "leave out --jobs" in refused.err) == (1, True)


@pytest.mark.parametrize("deterministic", [True, False])
def test_background_limits_the_search_beside_the_simulator(deterministic):
    def moves(background):
        env = make_env(1, trains=20, interval=500)
        with Dispatcher(env, effort=0, deterministic=deterministic, background=background) as dispatcher:
            assert finish(env, dispatcher).arrived() > 0.25
            return dispatcher.statistics()["moves"]

    assert moves(0) < moves(None) / 3
    if deterministic:
        assert moves(0) < moves(0.05) < moves(0.5) < moves(None) == moves(1e300)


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
