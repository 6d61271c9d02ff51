"""`act(prefer=...)`: the shield."""

import random

import pytest

from benchmarks.disturbances import holding_action, random_wishes
from planner import Dispatcher, PlannerError
from tests.helpers import FLATLAND_2, MIXED_SPEEDS, finish, make_env, simulator
from tests.test_changing_world import HOME, on_map, until_busy
from tests.test_explain import IN_ORDER, cell_of, convoy
from tests.test_tracks import EAST, WEST, drawn

FORWARD, STOP = 2, 4


@pytest.mark.parametrize("share", [0.1, 1])
@pytest.mark.parametrize("seed", range(3))
def test_most_random_wishes_are_granted_and_all_trains_arrive(seed, share):
    env = make_env(seed, trains=12, interval=200, speeds=(1.0,) if FLATLAND_2 else MIXED_SPEEDS, roomy=True)
    rng, granted = random.Random(seed), []
    with Dispatcher(env, **HOME) as dispatcher:
        while env._elapsed_steps < 150 and not env.dones["__all__"]:
            wishes = random_wishes(env, rng, share)
            actions = dispatcher.act(prefer=wishes)
            stops = [env.agents[handle] for handle, wish in wishes.items() if wish == STOP]
            assert all(actions[agent.handle] in (STOP, holding_action(agent)) for agent in stops)
            granted += [
                actions[agent.handle] == wishes[agent.handle] for agent in on_map(env) if agent.handle in wishes
            ]
            env.step(actions)
        assert finish(env, dispatcher).arrived() == 1
        assert dispatcher.statistics()["recoveries"] == 0
    assert sum(granted) > 0.8 * len(granted)


def facing_trains():
    """On a single track only one can be on the map."""
    env = drawn(["<-------->"], ((0, 2), EAST, (0, 7)), ((0, 6), WEST, (0, 1)))
    env._max_episode_steps = 200
    env.step({})
    return env


def test_a_wish_changes_the_order_of_trains_but_leads_into_no_deadlock():
    env = facing_trains()
    with Dispatcher(env, **HOME) as dispatcher:
        own = dispatcher.act()
        first, second = sorted(own, key=own.get, reverse=True)
        assert dispatcher.act({second: FORWARD}) == {second: FORWARD, first: 0}
        assert dispatcher.timetable()[second][0].step == env._elapsed_steps + 1
        assert list(dispatcher.act({first: FORWARD, second: FORWARD}).values()).count(FORWARD) == 1
        assert dispatcher.act() == own
        env.step(dispatcher.act({second: FORWARD}))
        assert dispatcher.act({first: FORWARD})[first] == 0
        assert finish(env, dispatcher).arrived() == 1


def test_a_later_call_replaces_a_stop():
    env = make_env(1, trains=8, roomy=True)
    with Dispatcher(env, **HOME, replanning="none") as dispatcher:
        until_busy(env, dispatcher, 2)
        own, routes = dispatcher.act(), dispatcher.timetable()
        assert set(dispatcher.act(dict.fromkeys(own, STOP)).values()) == {STOP}
        assert dispatcher.timetable() != routes
        assert (dispatcher.act(), dispatcher.timetable()) == (own, routes)


@pytest.mark.parametrize("execution", ["mcp", "cpr"])
def test_a_train_that_is_wished_to_stand_goes_on_at_once_afterwards(execution):
    env = make_env(1, trains=1, roomy=True)
    with Dispatcher(env, **HOME, execution=execution) as dispatcher:
        until_busy(env, dispatcher, 1)
        place = simulator.configuration(env.agents[0])
        for _ in range(30):
            env.step(dispatcher.act({0: STOP}))
        assert simulator.configuration(env.agents[0]) == place
        env.step(dispatcher.act())
        assert simulator.configuration(env.agents[0]) != place


@pytest.mark.parametrize(
    ("prefer", "cause"),
    [([2], "is a list"), ({12: 2}, "names train 12"), ({0: 5}, "has 5"), ({0: "left"}, "has 'left'")],
)
def test_bad_wishes_are_named(prefer, cause):
    with Dispatcher(make_env(), **HOME) as dispatcher, pytest.raises(PlannerError, match=cause):
        dispatcher.act(prefer)


def test_wishes_take_their_time_from_the_steps_limit():
    def granted(limit):
        """Of the same wishes in the same state, how many moves are granted."""
        moves = 0
        for step in 10, 25, 40:
            env, rng = make_env(1, trains=30, roomy=True), random.Random(step)
            with Dispatcher(env, deterministic=True, effort=0, replanning="partial", step_limit=limit) as dispatcher:
                finish(env, dispatcher, steps=step)
                wishes = {handle: rng.randrange(1, 5) for handle in range(30)}
                actions = dispatcher.act(wishes)
            on_map = [handle for handle in wishes if simulator.configuration(env.agents[handle])]
            assert all(actions[handle] == 4 for handle in on_map if wishes[handle] == 4)
            moves += sum(actions[handle] == wishes[handle] for handle in wishes)
        return moves

    assert granted(0) < granted(None)


@pytest.mark.parametrize("release", range(14, 17))
def test_a_wish_does_not_slip_in_behind_a_held_train_that_is_offered_its_move(release):
    env = convoy()
    with Dispatcher(env, **IN_ORDER) as dispatcher:
        finish(env, dispatcher, 7)
        while not simulator.has_arrived(follower := env.agents[1]):
            now, before = env._elapsed_steps, cell_of(follower)
            actions = dispatcher.act(prefer={1: FORWARD})
            is_due = any(point.step == now + 1 for point in dispatcher.timetable()[1])
            env.step(actions | ({0: STOP} if now < release else {}))
            assert is_due or cell_of(follower) == before
