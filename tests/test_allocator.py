"""The allocator, on measured episode times and a fake clock."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.allocation import LADDERS, SLOWDOWNS, allocated, level_of, measured_run, scores
from planner.budget.allocator import Allocator
from planner.budget.annealing import Outlook, anneal, rungs_of
from planner.budget.curves import EFFORTS, Curves
from planner.budget.ladder import Workload, read_ladder, still_to_come
from planner.budget.profile import read_profile, shipped_profile
from planner.budget.slowdown import Slowdown, features
from tests.helpers import ROOT

PROFILES = {name: read_profile(shipped_profile().with_stem(name)) for name in ("round2", "flatland3")}
PROFILES["of 1.3.0"] = read_profile(ROOT / "tests" / "stored" / "profile-1-round2.csv")
TIMES = {
    version: read_profile(ROOT / "benchmarks" / "results" / f"episode-times-{version}.csv")
    for version in ("2.2.2", "3.0.15")
}
RUN = measured_run(TIMES["2.2.2"], 1, 0)


@pytest.mark.parametrize("slowdown", SLOWDOWNS)
@pytest.mark.parametrize("ladder", LADDERS)
@pytest.mark.parametrize(
    ("version", "profile", "most_lost"),
    [
        ("2.2.2", "round2", 0.01),
        ("3.0.15", "flatland3", 0.012),
        ("2.2.2", "of 1.3.0", 0.02),
        ("3.0.15", "round2", 0.035),
    ],
)
def test_it_is_near_the_best_choice_also_with_a_stale_profile(version, profile, most_lost, ladder, slowdown):
    found = scores(measured_run(TIMES[version], slowdown, 1), PROFILES[profile], ladder)
    assert found.allocator > max(found.fixed) * (1 - most_lost)
    assert found.hindsight * (1 - most_lost - 0.015) < found.allocator < found.hindsight + 0.2


@pytest.mark.parametrize(("version", "profile"), [("2.2.2", "round2"), ("3.0.15", "flatland3")])
def test_with_time_to_spare_it_beats_the_effort_that_is_best_without(version, profile):
    run = measured_run(TIMES[version], 1, 2)
    easy, endless = (scores(run, PROFILES[profile], ladder) for ladder in ("fits easily", "never ends"))
    assert easy.allocator > easy.fixed[np.argmax(endless.fixed)] + 0.2
    assert endless.allocator > endless.fixed[np.argmax(easy.fixed)] + 2


@pytest.mark.parametrize("seed", range(10))
def test_annealing_finds_what_trying_everything_finds(seed):
    rng = np.random.default_rng(seed)
    ladder = [Workload(trains, None, 0.001) for trains in (10, 100, 1000) for _ in range(10)]
    seconds = np.array([0.03 * trains + 0.004 * trains * EFFORTS for trains, _, _ in ladder])
    rewards = 0.7 + rng.uniform(0.001, 0.05, 3).repeat(10)[:, None] * EFFORTS**0.25
    outlook = Outlook(rungs_of(ladder), seconds, rewards, np.full(30, 0.05), rng.uniform(20, 600))
    best = max(outlook.reward(np.array(levels)) for levels in itertools.product(range(len(EFFORTS)), repeat=3))
    assert outlook.reward(anneal(outlook, 3000)) == pytest.approx(best, rel=1e-4)


def test_spare_time_is_spent_and_scarce_time_saved():
    def efforts(multiple, is_listed=True):
        return [
            choice.effort for choice in allocated(RUN, PROFILES["round2"], multiple * RUN.least_seconds(), is_listed)
        ]

    assert set(efforts(100)[-100:]) == {max(EFFORTS)}
    assert max(efforts(0.5)[-10:]) < 1
    assert sum(efforts(4, is_listed=False)) < sum(efforts(4)) > sum(efforts(1.3))


def test_effort_is_not_free_where_calibration_converged_at_once():
    converged = [replace(row, first=0, later=0, seconds=row.sim) for row in PROFILES["round2"]]
    ladder = [Workload(5, 25, 0)] * 10 + [Workload(34, 35, 0)] * 1000
    assert Allocator(converged, 60, ladder).choose(ladder[0]).effort < 0.25


def test_a_step_has_a_price_only_where_time_is_short():
    def last_price(multiple):
        return allocated(RUN, PROFILES["round2"], multiple * RUN.least_seconds())[-1].step_cost

    assert 0 == last_price(100) < last_price(0.5)


def test_the_search_beside_the_simulators_is_limited_only_where_it_takes_their_cores():
    ladder = [Workload(181, 62, 0.001)] * 100
    shared, spare = (Allocator(PROFILES["round2"], 60, ladder, spare).choose(ladder[0]) for spare in (False, True))
    assert (shared.background, spare.background) == (shared.effort, None)
    assert spare.effort <= shared.effort < 1


@pytest.mark.parametrize("slowdown", SLOWDOWNS)
@pytest.mark.parametrize("profile", PROFILES)
def test_it_learns_what_episodes_take(profile, slowdown):
    run = measured_run(TIMES["2.2.2"], slowdown, 3)
    choices = allocated(run, PROFILES[profile], run.least_seconds())
    taken = sum(seconds[level_of(choice)] for seconds, choice in zip(run.seconds, choices, strict=False))
    assert sum(choice.expected for choice in choices) == pytest.approx(taken, rel=0.15 if profile == "round2" else 0.3)


def test_it_learns_by_size_and_breakdown_rate_and_knows_what_it_has_not_seen():
    rng, slowdown = np.random.default_rng(0), Slowdown()
    calm, broken, small, huge = features(
        [Workload(100, 50, 0), Workload(100, 50, 0.004), Workload(5, 25, 0), Workload(3000, 230, 0)]
    )

    def doubt(row):
        return slowdown.doubt(np.array([row] * 50), np.ones(50), 1e6)[-1]

    at_first = doubt(calm)
    for row, truth in [(small, 1), (calm, 2), (broken, 4)] * 40:
        slowdown.observe(row, truth * rng.lognormal(0, 0.1), 0.001)
    slowdown.observe(calm, 1000, 0.001)  # A timeout changes little.
    assert slowdown.expected(np.array([small, calm, broken])) == pytest.approx([1, 2, 4], rel=0.15)
    assert 3 * doubt(calm) < doubt(huge) < at_first


@pytest.mark.parametrize("profile", PROFILES)
def test_curves_are_sound_at_any_size(profile):
    curves = Curves(PROFILES[profile])
    for workload in itertools.starmap(Workload, itertools.product((0, 1, 77, 50_000), (None, 3, 2000), (0, 1e-5, 250))):
        work, waits, reward = curves.at(workload)
        assert np.all(work > 0) and np.all(np.diff(waits) >= 0) and np.all(np.diff(reward) > 0)


def test_the_ladder_comes_from_the_metadata_as_far_as_that_tells(tmp_path):
    for name in ("Test_10", "Test_9"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "Level_0.pkl").touch()
    (tmp_path / "metadata.csv").write_text(
        "test_id;env_id;n_agents;x_dim;y_dim;malfunction_interval\n"
        "Test_10;Level_0;20;;;\nTest_9;Level_0;10;30;40;250\nTest_9;Level_1;10;30;40;0\n"
    )
    ladder = read_ladder(tmp_path)
    assert list(ladder.items()) == [("Test_9/Level_0.pkl", (10, 35, 0.004)), ("Test_10/Level_0.pkl", (20, None, None))]
    ((trains, side, rate),) = still_to_come(list(ladder.values()), [Workload(10, 35, 0.004)])
    assert (trains, rate) == (20, 0.004) and 35 < side < 45
    assert read_ladder(tmp_path / "Test_9") == {}
    assert still_to_come([], [Workload(10, 35, 0)])[-1].trains >= 20_000
