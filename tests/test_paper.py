"""The instruments behind the table of the paper's claims, and the switches that they rest on."""

import pytest

from benchmarks.paper import measures, suites, table
from benchmarks.paper.claims import CLAIMS
from benchmarks.paper.runs import Runs
from benchmarks.published import RESULTS, column
from planner.errors import PlannerError
from tests.helpers import ROOT, first_forecast, make_env, only_flatland2, planned_loss


def rows(**columns):
    cells = zip(*columns.values(), strict=True)
    return [{"instance": str(index), **dict(zip(columns, own, strict=True))} for index, own in enumerate(cells)]


def test_the_measures_are_counted_as_by_hand():
    old = rows(reward=[0.8, 0.9, 0.5], wait=[1, 1, 2], sim=[1, 3, 2])
    new = rows(reward=[0.9, 0.9, 0.7], wait=[1, 5, 14], sim=[1, 3, 2])[::-1]
    assert measures.gain(old, new) == pytest.approx((0.1, 0.1 - 0.2484, 0.1 + 0.2484), abs=1e-4)
    assert measures.flow_time_cuts(old, new) == pytest.approx([0.5, 0.4])
    assert measures.ratios(old, new, "wait", "sim") == [1, 2, 4]
    assert measures.geometric_mean([1, 2, 4]).value == pytest.approx(2)
    assert f"{measures.share([True] * 8 + [False] * 2):.0%}" == "80% (49% to 94%)"


def test_an_interval_that_allows_both_answers_gives_neither():
    found = measures.Estimate(0.001, -0.001, 0.003)
    assert [measures.is_gain(found, claimed) for claimed in (0, 0.002, 0.004)] == [None, None, False]
    assert measures.is_gain(measures.Estimate(0.002, 0.001, 0.003), 0.004)
    assert measures.is_gain(measures.Estimate(-0.002, -0.003, -0.001)) is False


def test_a_negative_reward_is_kept_as_a_number(tmp_path, monkeypatch):
    monkeypatch.setattr(Runs, "_play", lambda *_: rows(reward=["-0.25", ""]))
    Runs(tmp_path / "rows.csv", tmp_path).rows("evaluate ladder0")
    assert column(Runs(tmp_path / "rows.csv").rows("evaluate ladder0"), "reward") == [-0.25, 0]


def test_round_1_has_the_papers_400_instances():
    recipes = suites.recipes("round1", False)
    assert len({recipe.seed for recipe in recipes}) == len({(recipe.test, recipe.level) for recipe in recipes}) == 400
    assert [recipe.shape.trains for recipe in recipes].count(80) == 140
    assert {recipe.shape.breakdown_interval for recipe in suites.recipes("round1-calm", False)} == {0}


def test_runs_are_described_by_what_they_share():
    assert table.describe_runs(["play a --x", "play a --x b=1"]) == "`play a --x`: alone, with `b=1`"
    assert table.describe_runs(["evaluate ladder0", "evaluate ladder1"]) == "`evaluate ladderN`"
    assert table.describe_runs(["play a", "play b"]) == "`play a` and `play b`"


def test_the_published_table_is_that_of_its_rows():
    lines = list(table.lines(Runs(RESULTS / "paper.csv")))
    assert len(lines) == len(CLAIMS) + 2
    assert "\n".join(lines) in (ROOT / "docs" / "paper.md").read_text()


@only_flatland2
def test_a_run_takes_its_settings_and_resumes(tmp_path):
    run = "play jams --deterministic --effort=none --replanning=none"
    runs = Runs(tmp_path / "rows.csv", tmp_path, True)
    played = runs.rows(run)
    assert column(runs.rows(f"{run} steering.track=30"), "reward") != column(played, "reward")
    assert Runs(tmp_path / "rows.csv").rows(run) == played
    assert Runs(tmp_path / "lost.csv", tmp_path, True).rows(run) == played  # With its times, so from the journal.
    with pytest.raises(PlannerError, match="has no rows for `play few`"):
        Runs(tmp_path / "rows.csv").rows("play few")
    with pytest.raises(PlannerError, match="has failed"):
        runs.rows("play jams no.such_value=1")


@only_flatland2
def test_the_global_observation_is_timed_and_cbs_reports_its_proofs(tmp_path):
    runs = Runs(tmp_path / "rows.csv", tmp_path, True)
    assert min(column(runs.rows("observe observed --global"), "sim")) > 0
    proofs = runs.rows("benchmark few --deterministic --solver=cbs --effort=0.01")
    assert (proofs[0]["optimal"], proofs[-1]["optimal"]) == ("1", "0")


@only_flatland2
@pytest.mark.parametrize("seed", range(1, 6))
def test_space_time_astar_and_sipp_find_equally_early_paths(seed, monkeypatch):
    def plan(tuning):
        monkeypatch.setenv("PLANNER_TUNING", f"steering.track=0,steering.against=0,steering.waiting=0,{tuning}")
        return first_forecast(make_env(seed, trains=40), effort=0, ordering="index", replanning="none")

    by_astar = "first_plan.by_space_time_astar=1"
    sipp, astar = plan("first_plan.least_work=0"), plan(by_astar)
    assert sipp[0].arrival == astar[0].arrival
    assert all(forecast.arrival for forecast in astar)
    assert planned_loss(astar) == pytest.approx(planned_loss(sipp), rel=0.25)
    assert astar != sipp
