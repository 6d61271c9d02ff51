"""The search's options, each in the real simulator."""

import gc
import weakref

import psutil
import pytest

from planner import Dispatcher, PlannerError
from planner.arguments.options import CHOICES
from tests.helpers import (
    FLATLAND_2,
    QUICK,
    finish,
    first_forecast,
    make_env,
    only_flatland2,
    planned_loss,
    play,
    wait_until,
)

CROWDED = {"trains": 50} if FLATLAND_2 else {"trains": 50, "speeds": (1.0, 0.5, 0.25)}


@pytest.mark.parametrize("threads", [1, 3])
def test_deterministic_mode_repeats_its_actions(threads):
    def actions(seed):
        return play(make_env(1, trains=25, interval=100), seed=seed, threads=threads, effort=0.5).actions

    assert actions(1) == actions(1) != actions(2)


def test_lns_improves_the_first_plan():
    assert planned_loss(first_forecast(make_env(1, **CROWDED), effort=1)) < planned_loss(
        first_forecast(make_env(1, **CROWDED), effort=0)
    )


@only_flatland2
def test_restarts_repeat_and_keep_the_best_plan(monkeypatch):
    def loss(seed, agreement):
        monkeypatch.setenv("PLANNER_TUNING", f"restarts.least_seconds=1e-4,restarts.agreement={agreement}")
        return planned_loss(first_forecast(make_env(seed, trains=30), effort=1 / 8, threads=2))

    # Where no start has to agree, it ends after the first search, which both have in common.
    once = [loss(seed, 0) for seed in range(4)]
    restarted = [loss(seed, 3) for seed in range(4)]
    assert sum(restarted) < sum(once)
    assert restarted[0] == loss(0, 3)


def test_replanning_during_the_episode_pays():
    def reward(replanning):
        return sum(
            play(make_env(seed, interval=200, **CROWDED), replanning=replanning, effort=0.3).reward() for seed in (1, 2)
        )

    assert reward("none") < min(reward("partial"), reward("continuous"))


@only_flatland2
def test_trains_that_cannot_leave_soon_are_deferred_but_have_a_forecast(monkeypatch):
    monkeypatch.setenv("PLANNER_TUNING", "online.admission_window=10")
    env = make_env(1, trains=60, interval=200, roomy=True)
    with Dispatcher(env, **QUICK) as dispatcher:
        dispatcher.act()
        assert None not in [forecast.arrival for forecast in dispatcher.forecast()]
        assert all(dispatcher.timetable())
        assert finish(env, dispatcher).arrived() == 1
        assert dispatcher.statistics()["planned_lazily"] > 60


def test_every_ordering_brings_all_trains_home_and_they_differ():
    scores = [
        play(make_env(1, trains=25, roomy=True), ordering=name, effort=0, replanning="none")
        for name in CHOICES["ordering"]
    ]
    assert all(score.arrived() == 1 for score in scores)
    assert len({tuple(score.arrivals) for score in scores}) >= 4


def test_the_portfolio_takes_the_plan_of_one_ordering_and_not_always_the_first():
    def plan(seed, **options):
        return [forecast.arrival for forecast in first_forecast(make_env(seed, **CROWDED), effort=0, **options)]

    chosen = {seed: plan(seed, portfolio="best") for seed in range(6)}
    assert all(chosen[seed] in [plan(seed, ordering=name) for name in CHOICES["ordering"]] for seed in chosen)
    assert any(chosen[seed] != plan(seed) for seed in chosen)


@only_flatland2
def test_the_portfolio_searches_as_well_as_a_single_start(monkeypatch):
    def loss(tuning, **options):
        monkeypatch.setenv("PLANNER_TUNING", f"restarts.most_rounds=0,{tuning}")
        envs = (make_env(seed, **CROWDED) for seed in range(4))
        return sum(planned_loss(first_forecast(env, effort=0.1, replanning="none", **options)) for env in envs)

    best = loss("", portfolio="best")
    assert best < loss("")
    assert best < loss("steering.kept_share=1", portfolio="best")
    assert best != loss("lns.first_temperature=0", portfolio="best")


def test_the_leader_portfolio_plans_every_train():
    env = make_env(1, trains=25, roomy=True)
    score = play(env, portfolio="leader", threads=4, deterministic=False, replanning="none")
    assert score.arrived() == 1
    assert score.statistics["planned_lazily"] == 0
    assert score.statistics["moves"] > 0


def test_lazy_planning_adds_the_trains_that_the_first_step_had_no_time_for():
    env = make_env(1, trains=40, interval=300, roomy=True)
    score = play(env, first_step_limit=0, replanning="none")
    assert score.statistics["planned_lazily"] == 39
    assert score.arrived() == 1


@pytest.mark.parametrize("seed", range(3))
def test_complete_path_reservation_is_free_of_deadlock_but_slower(seed):
    baseline = play(make_env(seed, trains=25, interval=200, roomy=True), execution="cpr")
    assert baseline.arrived() == 1
    assert sum(play(make_env(seed, trains=25, interval=200, roomy=True)).arrivals) < sum(baseline.arrivals)


@pytest.mark.parametrize(
    "options",
    [
        {"threads": 0},
        {"threads": "2"},
        {"effort": -1},
        {"effort": float("nan")},
        {"ordering": "random"},
        {"group_size": 0},
        {"deterministic": True, "time_limit": 5},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(PlannerError, match=list(options)[-1]):
        Dispatcher(make_env(), **options)


def test_a_finished_episode_is_freed():
    env = make_env(1, interval=100)
    play(env)
    kept = [weakref.ref(env), weakref.ref(env.rail)]
    del env
    make_env(2)
    gc.collect()
    assert [reference() for reference in kept] == [None, None]


def test_no_thread_outlives_its_dispatcher():
    env = make_env(1, interval=100, **CROWDED)
    before = psutil.Process().num_threads()
    dispatcher = Dispatcher(env, **(QUICK | {"deterministic": False, "threads": 4}))
    finish(env, dispatcher, steps=5)
    del dispatcher  # never closed
    gc.collect()
    wait_until(lambda: psutil.Process().num_threads() <= before)


@only_flatland2
def test_a_price_on_steps_shortens_episodes():
    def steps(step_cost):
        envs = [make_env(seed, **CROWDED) for seed in range(10)]
        return sum(max(play(env, effort=0.3, step_cost=step_cost).arrivals) for env in envs)

    assert steps(0.002) < steps(None)


@only_flatland2
@pytest.mark.parametrize("seed", range(4))
def test_cbs_proves_its_plan_optimal_and_it_is_played_as_it_stands(seed):
    env = make_env(seed, trains=4)
    with Dispatcher(env, deterministic=True, solver="cbs", effort=0.5) as dispatcher:
        dispatcher.act()
        routes, loss = dispatcher.timetable(), planned_loss(dispatcher.forecast())
        assert finish(env, dispatcher).arrivals == [route[-1].step for route in routes]
        assert (dispatcher.timetable(), dispatcher.statistics()["optimal"]) == (routes, 1)
    assert loss <= planned_loss(first_forecast(make_env(seed, trains=4), effort=4))


def test_cbs_falls_back_on_the_default():
    score = play(make_env(1, trains=40, interval=300, roomy=True), solver="cbs", effort=0.01)
    assert (score.arrived(), score.statistics["optimal"]) == (1, 0)


@only_flatland2
def test_a_group_gets_the_best_plan_that_cbs_finds(monkeypatch):
    def loss(**options):
        options |= {"effort": 0.3, "ordering": "longest-first", "replanning": "none"}
        return sum(planned_loss(first_forecast(make_env(seed, trains=4), **options)) for seed in range(6))

    monkeypatch.setenv("PLANNER_TUNING", "lns.stall_limit=0")
    assert loss(solver="cbs") == loss(group_size=4) < loss()
    assert play(make_env(1, trains=20), group_size=3).arrived() == 1


@only_flatland2
@pytest.mark.parametrize("seed", [3, 7, 8])
def test_admission_lets_a_train_leave_whose_detour_is_longer_than_the_window(seed, monkeypatch):
    monkeypatch.setenv("PLANNER_TUNING", "online.admission_window=1,steering.kept_share=0.05,steering.against=2000")
    env = make_env(seed, trains=80, cities=8, side=50, interval=500, roomy=True)
    with Dispatcher(env, **QUICK) as dispatcher:
        assert None not in finish(env, dispatcher, 2000).arrivals
