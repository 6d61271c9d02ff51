"""Why a train stands, asked live."""

import json

import pytest

from benchmarks.disturbances import close_area, set_breakdown
from planner import Closure, Dispatcher, Explanation, PlannerError
from tests.helpers import FLATLAND_2, MIXED_SPEEDS, QUICK, finish, make_env, needs, simulator
from tests.test_tracks import EAST, WEST, drawn

IN_ORDER = QUICK | {"ordering": "index", "replanning": "none", "effort": 0, "bring_all_home": True}


def line(*journeys):
    env = drawn(["<----------->"], *journeys)
    env._max_episode_steps = 300
    for agent in env.agents:
        agent.earliest_departure, agent.latest_arrival = 0, 300
    return env


def convoy():
    return line(*[((0, 1), EAST, (0, 11))] * 3)


def cell_of(agent):
    return (place := simulator.configuration(agent)) and tuple(place[0])


def test_a_queue_ends_at_the_breakdown_at_its_head():
    env = convoy()
    with Dispatcher(env, **IN_ORDER) as dispatcher:
        finish(env, dispatcher, 7)
        set_breakdown(env.agents[0], 20)
        finish(env, dispatcher, 12)
        dispatcher.act()
        first, second, third = map(dispatcher.explain, range(3))
        head = cell_of(env.agents[0])
        assert first == (0, "breakdown", None, head, 28, False, "breakdown", 0, head)
        assert second == (1, "train", 0, head, 28, False, "breakdown", 0, head)
        assert (third.other, third.cell, third.cause_train) == (1, cell_of(env.agents[1]), 0)
        assert str(first) == f"Train 0 has broken down in cell {head}, and stays there until step 28."
        assert str(third) == (
            f"Train 2 waits until step 28 for train 1 to pass cell {third.cell} first, because train 0 has broken down."
        )
        finish(env, dispatcher, 27)
        assert cell_of(env.agents[0]) == head
        finish(env, dispatcher, 28)
        assert cell_of(env.agents[0]) != head
        finish(env, dispatcher)
        dispatcher.act()
        assert str(dispatcher.explain(2)) == "Train 2 has arrived."


def test_a_train_stays_at_home_for_one_that_is_still_far_off():
    env = line(((0, 1), EAST, (0, 11)), ((0, 10), WEST, (0, 2)))
    with Dispatcher(env, **IN_ORDER) as dispatcher:
        finish(env, dispatcher, 3)
        dispatcher.act()
        assert dispatcher.explain(0).reason == "running"
        waiting = dispatcher.explain("agent_1")
        assert waiting[:4] == (1, "train", 0, (0, 10))
        assert (waiting.at_home, waiting.cause, waiting.until) == (True, None, dispatcher.timetable()[1][0].step)


def test_a_hold_ends_a_chain():
    env = convoy()
    with Dispatcher(env, **IN_ORDER) as dispatcher:
        finish(env, dispatcher, 7)
        for _ in range(5):
            env.step(dispatcher.act({0: 4}))
        assert dispatcher.explain(0).reason == "hold"
        assert str(dispatcher.explain(2)).endswith("because train 0 is being held.")


@pytest.mark.parametrize("is_announced", [True, False])
def test_a_closure_ends_a_chain(is_announced):
    env = convoy()
    with Dispatcher(env, **IN_ORDER) as dispatcher:
        finish(env, dispatcher, 6)
        dispatcher.announce(Closure([(0, 9)], 7, 40)) if is_announced else close_area(env, (0, 9))
        finish(env, dispatcher, 20)
        first, last = dispatcher.explain(0), dispatcher.explain(2)
        assert (first.reason, first.cell, first.until is None) == ("closure", (0, 9), not is_announced)
        assert (last.cause, last.cause_cell) == ("closure", (0, 9))


def test_a_train_at_home_names_the_closure_that_shuts_it_in():
    env = convoy()
    with Dispatcher(env, closures=[Closure([(0, 9)], 0)], **QUICK) as dispatcher:
        finish(env, dispatcher, 20)
        assert {(why.cause, why.cause_cell) for why in map(dispatcher.explain, range(3))} == {("closure", (0, 9))}


@pytest.mark.parametrize("seed", range(4))
def test_every_explanation_agrees_with_the_timetable_and_the_env(seed):
    env = make_env(seed, trains=20, interval=100, speeds=(1.0,) if FLATLAND_2 else MIXED_SPEEDS, stops=seed % 2)
    reasons = set()
    with Dispatcher(env, **QUICK) as dispatcher:
        while not env.dones["__all__"] and env._elapsed_steps < 250:
            actions, now, routes = dispatcher.act(), env._elapsed_steps, dispatcher.timetable()
            for agent, route in zip(env.agents, routes, strict=True):
                why = dispatcher.explain(agent.handle)
                reasons.add(why.reason)
                assert str(Explanation(*json.loads(json.dumps(why)))) == str(why)
                assert (why.reason == "arrived") == simulator.has_arrived(agent)
                if why.until is not None:
                    assert why.until == next(waypoint.step for waypoint in route if waypoint.step > now) > now + 1
                if why.cause == "breakdown":
                    assert simulator.steps_broken(env.agents[why.cause_train]) > 0
                if why.reason == "train":
                    own, others = (
                        [waypoint.step for waypoint in routes[train] if waypoint.cell == why.cell]
                        for train in (why.train, why.other)
                    )
                    assert min(others) < max(own)
            env.step(actions)
    assert reasons >= {"running", "train", "breakdown", "arrived"}


@needs("4.2.6")
def test_a_departure_delay_is_no_breakdown():
    from flatland.envs.malfunction_effects_generators import IntermediateStopMalfunctionEffectsGenerator

    env = make_env(3, stops=1)
    env.effects_generator = IntermediateStopMalfunctionEffectsGenerator(1, 2, 5)
    reasons = set()
    with Dispatcher(env, **QUICK) as dispatcher:
        while not env.dones["__all__"]:
            env.step(dispatcher.act())
            reasons |= {dispatcher.explain(handle).reason for handle in range(12)}
    assert reasons >= {"departure_delay", "stop", "not_due"}
    assert "breakdown" not in reasons


def test_what_cannot_be_explained_is_refused():
    with Dispatcher(env := make_env(), **QUICK) as dispatcher:
        with pytest.raises(PlannerError, match="before the first step"):
            dispatcher.explain(0)
        dispatcher.act()
        with pytest.raises(PlannerError, match="handles are 0 to 11"):
            dispatcher.explain(12)
    with Dispatcher(env, execution="cpr") as dispatcher, pytest.raises(PlannerError, match="cpr"):
        dispatcher.explain(0)
