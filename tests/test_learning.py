"""Inside learning code: wrappers, several envs, named trains, resets and forks."""

import gc
import logging
import multiprocessing
import weakref
from types import SimpleNamespace

import numpy as np
import pytest

from planner import Dispatcher, PlannerError
from tests.helpers import QUICK, finish, make_env, only_flatland4, only_posix, play, simulator
from tests.test_policy import drive, policy

pytestmark = only_flatland4


class PassingOn:
    """Has the env only in a closure, and passes on what is public."""

    def __init__(self, env):
        self._get = lambda name: getattr(env, name)

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        return self._get(name)


@pytest.mark.parametrize(
    "wrap",
    [
        PassingOn,
        lambda env: SimpleNamespace(env=env, rail=env.rail, agents=env.agents),
        lambda env: SimpleNamespace(env=SimpleNamespace(_simulation=env)),
        lambda env: SimpleNamespace(envs=[env]),
    ],
)
def test_an_env_in_a_wrapper_is_played_as_a_bare_one(wrap):
    expected = play(make_env(trains=4)).actions
    env, driver = make_env(trains=4), policy(**QUICK)
    with Dispatcher(wrapper := wrap(env), **QUICK) as dispatcher:
        for actions in expected:
            assert dispatcher.act() == actions
            assert [action.value for action in driver.act_many(range(4), [wrapper] * 4).values()] == [*actions.values()]
            env.step(actions)


def test_a_wrapper_without_one_env_is_refused():
    with pytest.raises(PlannerError, match="holds 2 envs; pass the one RailEnv"):
        Dispatcher(SimpleNamespace(envs=[make_env(trains=4), make_env(trains=4)]))
    with pytest.raises(PlannerError, match="pass the RailEnv"):
        Dispatcher(SimpleNamespace(rail=1, agents=[]))


def test_one_policy_gives_each_env_the_actions_of_its_own():
    expected = [play(make_env(seed, trains=6)).actions for seed in (1, 2)]
    envs, driver = [make_env(seed, trains=6) for seed in (1, 2)], policy(**QUICK)
    for step in zip(*expected, strict=False):
        for env, actions in zip(envs, step, strict=True):
            assert {train: action.value for train, action in driver.act_many(range(6), [env] * 6).items()} == actions
            env.step(actions)
    with pytest.raises(PlannerError, match="once for each env"):
        driver.act_many([0, 0], envs)


def test_a_policy_keeps_no_abandoned_env_alive():
    driver, env = policy(**QUICK), make_env(trains=4)
    drive(env, driver, steps=5)
    watched, env = weakref.ref(env), make_env(2, trains=4)
    gc.collect()
    assert watched() is None
    assert drive(env, driver)


def test_trains_asked_for_in_turn_share_one_decision(monkeypatch):
    expected = play(make_env(trains=4)).actions
    env, driver, decisions, act = make_env(trains=4), policy(**QUICK), [], Dispatcher.act
    monkeypatch.setattr(Dispatcher, "act", lambda self: decisions.append(None) or act(self))
    for actions in expected:
        assert {train: driver.act(env, handle=f"agent_{train}").value for train in range(4)} == actions
        env.step(actions)
    assert len(decisions) == len(expected)


def test_trains_keep_the_names_that_they_are_given():
    env, driver = make_env(trains=4), policy(**QUICK)
    names = [f"agent_{train}" for train in range(4)]
    assert driver.act_many(names, dict.fromkeys(names, env), prefer={"agent_2": 4})["agent_2"].value == 4
    assert list(driver.act_many(np.arange(4), np.array([env] * 4))) == [0, 1, 2, 3]
    for name in ("agent_4", "agent", "agent_-1", -1):
        with pytest.raises(PlannerError, match="the handles are 0 to 3"):
            driver.act_many([name], [env])


@pytest.mark.parametrize("wait", [0, 3, 60])
def test_an_earlier_episodes_books_do_not_count(wait):
    def second_episode(env):
        env.reset(regenerate_rail=False, regenerate_schedule=False, random_seed=7)
        for _ in range(wait):
            env.step({})
        timetables = []
        while not env.dones["__all__"]:
            with Dispatcher(env, **QUICK) as dispatcher:
                finish(env, dispatcher, env._elapsed_steps + 15)
                timetables.append(dispatcher.timetable())
        return timetables

    fresh, used = (make_env(2, "ECML2026Rewards", trains=4, stops=1) for _ in range(2))
    play(used)
    expected = second_episode(fresh)
    assert any(point.stop is not None for route in expected[-1] for point in route)
    assert second_episode(used) == expected


@pytest.mark.parametrize("stops", [0, 1])
def test_the_forecast_of_arrived_trains_after_a_snapshot(stops):
    from planner.instances.generation import instance_bytes
    from planner.instances.loading import load_as_saved

    env = make_env(3, trains=8, stops=stops)
    with Dispatcher(env, **QUICK) as dispatcher:
        while sum(map(simulator.has_arrived, env.agents)) < 4:
            env.step(dispatcher.act())
    with Dispatcher(load_as_saved(instance_bytes(env)), **QUICK) as dispatcher:
        dispatcher.act()
        for agent, forecast in zip(env.agents, dispatcher.forecast(), strict=True):
            if simulator.has_arrived(agent):
                late = max(agent.arrival_time - agent.latest_arrival, 0)
                assert (forecast.arrival, sum(forecast.planned.values())) == (agent.arrival_time, late)


def in_the_worker(env, dispatcher, plays):
    with pytest.raises(PlannerError, match="forked"):
        dispatcher.timetable()
    assert not plays or finish(env, dispatcher).arrived() == 1
    dispatcher.close()


@only_posix
@pytest.mark.parametrize("plays", [True, False])
@pytest.mark.parametrize("deterministic", [True, False])
def test_a_forked_worker_plays_on_or_closes(plays, deterministic):
    env = make_env(roomy=True)
    with Dispatcher(env, threads=2, effort=0, deterministic=deterministic) as dispatcher:
        finish(env, dispatcher, 10)
        worker = multiprocessing.get_context("fork").Process(target=in_the_worker, args=(env, dispatcher, plays))
        worker.start()
        worker.join(100)
        worker.kill()
        assert worker.exitcode == 0
        assert finish(env, dispatcher).arrived() == 1


def test_each_outage_is_logged_with_its_place_and_halts_trains_for_one_step(monkeypatch, caplog):
    env, driver, planned, act = make_env(trains=4, roomy=True), policy(**QUICK), [], Dispatcher.act

    def failing_now_and_then(self):
        if env._elapsed_steps % 5 == 2:
            raise KeyError(7)
        planned.append(env._elapsed_steps)
        return act(self)

    monkeypatch.setattr(Dispatcher, "act", failing_now_and_then)
    with caplog.at_level(logging.ERROR):
        drive(env, driver, steps=20)
    assert planned == [step for step in range(20) if step % 5 != 2]
    assert "KeyError: 7, in failing_now_and_then" in caplog.text
