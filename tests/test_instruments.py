"""The benchmarks behind the figures on answers, on knock-on delay and on the timed run."""

from dataclasses import replace

import pytest

from benchmarks import answer_speed, capacity, knock_on, plots, risk_calibration, timed_run
from benchmarks.rehearsal import rehearse
from benchmarks.risk_calibration import NEVER, Row
from planner.adapters import adapt
from planner.engine.problem import NO_DELAYS
from tests.helpers import ROOT, make_env, only_flatland2, only_flatland4, only_posix

RESULTS = ROOT / "benchmarks" / "results"
PAGE = (ROOT / "docs" / "results.md").read_text()


def test_briers_score_and_the_coverage_are_counted_as_by_hand():
    rows = [
        Row(0, 0, deadline=50, forecast=40, chance_late=0.5, earliest=40, latest=70, arrival=60),
        Row(0, 0, deadline=50, forecast=40, chance_late=0.1, earliest=41, latest=45, arrival=40),
        Row(1, 0, deadline=50, forecast=NEVER, chance_late=1, earliest=NEVER, latest=NEVER, arrival=NEVER),
    ]
    assert risk_calibration.scores(rows) == pytest.approx((0.26 / 3, 1 / 3, 1 / 2))


@only_flatland4
def test_a_calibration_is_not_played_twice(tmp_path, capsys):
    arguments = [str(tmp_path / "rows.csv"), "--episodes", "1", "--plot", str(tmp_path / "plot.png")]
    risk_calibration.main(arguments)
    rows = risk_calibration.read_rows(tmp_path / "rows.csv")
    risk_calibration.main(arguments)
    assert risk_calibration.read_rows(tmp_path / "rows.csv") == rows
    assert (sum(row.step == 0 for row in rows), len({row.step for row in rows})) == (20, 2)
    assert "Brier" in capsys.readouterr().out
    assert (tmp_path / "plot.png").stat().st_size > 1000


def test_the_published_calibration_is_that_of_its_rows():
    ours, plain, held = risk_calibration.scores(risk_calibration.read_rows(RESULTS / "risk-calibration.csv"))
    assert f"| {ours:.3f} | {plain:.3f} |" in PAGE
    assert f"| {held:.1%} (" in PAGE


def test_each_question_is_timed():
    seconds = answer_speed.measure(make_env(1, trains=4))
    assert min(min(own) for own in seconds.values()) > 0
    assert len(seconds["explain"]) > len(seconds["risk(100)"]) == len(seconds["alternatives(3)"])


@only_posix
def test_a_timed_run_plays_with_the_allocator_and_without(suite, tmp_path, capsys):
    timed_run.main([str(tmp_path / "rows.csv"), "--tests", str(suite), "--factors", "40"])
    (none, without), (allocator, chosen) = timed_run.runs(timed_run.read_rows(tmp_path / "rows.csv")).items()
    assert (none[0], allocator[0], len(without), len(chosen)) == ("none", "allocator x40", 3, 3)
    assert float(allocator[1]) == max(round(40 * timed_run.total(without, "elapsed")), 1)
    assert timed_run.total(without, "effort") == 0 < timed_run.total(chosen, "effort")
    assert f"score {timed_run.total(chosen, 'reward'):.2f} from 3 episodes" in capsys.readouterr().out


@pytest.mark.parametrize("simulator", ["2.2.2", "3.0.15"])
def test_the_published_timed_runs_are_those_of_their_rows(simulator):
    for rows in timed_run.runs(timed_run.read_rows(RESULTS / f"timed-{simulator}.csv")).values():
        assert f"| {timed_run.total(rows, 'reward'):.2f} " in PAGE


def test_every_plot_is_drawn_from_the_rows_and_is_shown(tmp_path):
    plots.main(tmp_path)
    drawn = {path.name: path.stat().st_size for path in tmp_path.iterdir()}
    assert len(drawn) == 3 and min(drawn.values()) > 10_000
    assert all(f"{name})" in PAGE + (ROOT / "README.md").read_text() for name in drawn)


def test_the_fit_of_knock_on_costs_is_counted_as_by_hand():
    rows = [knock_on.Row("", 1, 0, predicted, lost, 2) for predicted, lost in ((1, 4), (2, 8), (3, 12))]
    assert knock_on.fit(rows) == pytest.approx((1 / 4, 1, 1 - 2 / (32 / 3)))


def test_knock_on_costs_follow_the_model_and_foretell_the_losses(monkeypatch):
    problem = adapt(make_env(1, trains=60, cities=4, side=35, interval=250)).problem

    def fit(tuning):
        monkeypatch.setenv("PLANNER_VALIDATE", "0")
        monkeypatch.setenv("PLANNER_TUNING", tuning)
        return knock_on.fit(list(knock_on.measure("", problem, [1, 40], 10, NO_DELAYS)))

    assert fit("risk.delay=0,risk.halt=0").seen == 0
    priced = fit("risk.delay=1")
    assert priced.seen > 0.1
    assert priced.explained > 0.1


@only_flatland2
def test_a_lane_carries_less_the_longer_it_is():
    rules = adapt(make_env(1, interval=250)).problem.rules
    assert capacity.lane_capacity(8, replace(rules, breakdown_rate=0)) == 1
    mean = (rules.shortest_breakdown + rules.longest_breakdown) / 2
    assert capacity.lane_capacity(1, rules) == pytest.approx(1 / (1 + mean / 250), abs=0.02)
    assert capacity.lane_capacity(32, rules) < capacity.lane_capacity(8, rules) < capacity.lane_capacity(1, rules)


@only_flatland2
def test_the_capacity_bound_is_above_what_is_reached():
    once = adapt(make_env(1, trains=60, interval=250)).problem
    thrice = replace(once, trains=once.trains * 3)
    assert rehearse(once, 1, effort=0.1).reward < capacity.bound(once).reward < 1
    assert rehearse(thrice, 1, effort=0.1).reward < capacity.bound(thrice).reward < capacity.bound(once).reward
