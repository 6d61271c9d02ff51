"""Seeded episodes in the real simulator: no deadlock, and plans that come true."""

import pytest

from planner import Dispatcher, PlannerError
from planner.adapters.versions import is_at_least
from planner.instances.loading import load_env
from tests.helpers import (
    FLATLAND_2,
    MIXED_SPEEDS,
    QUICK,
    edited,
    finish,
    instance,
    make_env,
    only_flatland2,
    play,
    simulator,
)


def is_ready(agent):
    return (agent.status if FLATLAND_2 else agent.state).name == "READY_TO_DEPART"


def mixed_env(seed, **shape):
    if not FLATLAND_2:
        # With stops, early generators give some trains a target that they cannot reach.
        return make_env(seed, speeds=MIXED_SPEEDS, stops=seed % 3 * is_at_least("4.2.5"), **shape)
    env = make_env(seed, **shape)
    env.close_following = seed % 2 == 0
    for agent in env.agents if seed % 3 == 0 else []:
        agent.speed_data["speed"] = (1.0, 0.5, 1 / 3, 0.25)[agent.handle % 4]
    return env


@pytest.mark.parametrize("seed", range(12))
def test_frequent_breakdowns_cause_no_deadlock(seed):
    options = {
        "deterministic": False,
        "threads": 1 + seed % 3,
        "replanning": ("continuous", "continuous", "partial", "none")[seed % 4],
    }
    score = play(mixed_env(seed, trains=20, interval=80, roomy=True), **options)
    assert score.arrived() == 1
    assert score.statistics["recoveries"] == 0


@pytest.mark.parametrize("seed", range(8))
def test_without_breakdowns_trains_arrive_in_the_planned_step(seed):
    env = mixed_env(seed, trains=20, roomy=True)
    for agent in env.agents if FLATLAND_2 else []:
        agent.speed_data["speed"] = 1.0  # slower ones are not timed exactly there: docs/limits.md
    with Dispatcher(env, **QUICK, replanning="none") as dispatcher:
        dispatcher.act()
        planned = [forecast.arrival for forecast in dispatcher.forecast()]
        score = finish(env, dispatcher)
    assert None not in planned
    assert score.arrivals == planned


@only_flatland2
def test_round_1_rule_is_detected():
    def follows_higher_index(close_following):
        env = make_env(2, trains=30)
        env.close_following = close_following
        found = False
        with Dispatcher(env, **QUICK) as dispatcher:
            while not env.dones["__all__"]:
                before = {agent.position: agent.handle for agent in env.agents if agent.position}
                env.step(dispatcher.act())
                found |= any(before.get(agent.position, -1) > agent.handle for agent in env.agents)
                # No order was refused: a refused move would stay committed.
                assert not any(agent.speed_data["position_fraction"] for agent in env.agents)
        return found

    assert follows_higher_index(True)
    assert not follows_higher_index(False)


@only_flatland2
def test_committed_moves_occur_and_are_respected():
    env = make_env(4, trains=40, interval=60, roomy=True)
    committed = 0
    with Dispatcher(env, **QUICK) as dispatcher:
        while not env.dones["__all__"]:
            env.step(dispatcher.act())
            committed += sum(agent.speed_data["position_fraction"] > 0 for agent in env.agents)
        assert dispatcher.statistics()["recoveries"] == 0
    assert committed > 0
    assert all(map(simulator.has_arrived, env.agents))


@pytest.mark.parametrize("seed", range(6))
def test_taking_over_an_episode_under_way(seed):
    env = mixed_env(seed, trains=25, interval=200, roomy=True)
    with Dispatcher(env, **QUICK) as first:
        while sum(simulator.configuration(agent) is not None for agent in env.agents) < 5:
            env.step(first.act())
        finish(env, first, steps=env._elapsed_steps + 10)
    assert play(env, seed=1).arrived() == 1


@pytest.mark.parametrize("seed", range(4))
def test_a_train_that_is_not_where_the_plan_has_it_is_planned_again(seed):
    env = make_env(seed, trains=40, roomy=True)
    with Dispatcher(env, **QUICK) as dispatcher:
        while dispatcher.statistics()["recoveries"] == 0:
            actions = dispatcher.act()
            waiting = [h for h, agent in enumerate(env.agents) if is_ready(agent) and actions[h] == 0]
            env.step(actions | dict.fromkeys(waiting[-1:], 2))  # enters the map unasked
            dispatcher.act()
        assert finish(env, dispatcher).arrived() == 1


def test_ignored_orders_only_delay():
    env = make_env(1, roomy=True)
    with Dispatcher(env, **QUICK) as dispatcher:
        while not env.dones["__all__"]:
            actions = dispatcher.act()
            env.step(dict.fromkeys(actions, 4) if env._elapsed_steps % 7 == 3 else actions)
    assert all(map(simulator.has_arrived, env.agents))


def test_a_dispatcher_serves_one_episode():
    env = load_env(edited(instance(), max_episode_steps=50), 1)
    dispatcher = Dispatcher(env, **QUICK)
    assert dispatcher.act() == dispatcher.act()
    finish(env, dispatcher, steps=5)
    env._elapsed_steps = 0
    with pytest.raises(PlannerError, match="reset"):
        dispatcher.act()
    env._elapsed_steps = 5
    dispatcher.close()
    dispatcher.close()
    with pytest.raises(PlannerError, match="closed"):
        dispatcher.act()


def test_the_planner_needs_no_random_state():
    env = make_env(1, interval=100, roomy=True)
    names = [name for name in ("np_random", "malfunction_generator", "effects_generator") if hasattr(env, name)]
    dispatcher = None
    while not env.dones["__all__"]:
        hidden = {name: vars(env).pop(name) for name in names}
        dispatcher = dispatcher or Dispatcher(env, **QUICK)
        actions = dispatcher.act()
        vars(env).update(hidden)
        env.step(actions)
    dispatcher.close()
    assert all(map(simulator.has_arrived, env.agents))
