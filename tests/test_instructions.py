"""Announced closures, priorities, orderings of one's own and replan()."""

import copy
import json
import logging
from fractions import Fraction

import pytest

from benchmarks.disturbances import close_area, set_breakdown
from benchmarks.instructed_turmoil import InstructedTurmoil
from benchmarks.turmoil import left_behind
from planner import Closure, Dispatcher, PlannerError, check
from planner.engine.problem import NO_DELAYS
from planner.episodes.fallback import GuardedDispatcher
from tests.helpers import (
    FLATLAND_2,
    MIXED_SPEEDS,
    QUICK,
    finish,
    first_forecast,
    make_env,
    needs,
    only_flatland4,
    planned_loss,
    play,
    simulator,
)

REPLANNING = ("continuous", "partial", "none")
HOME = QUICK | {"bring_all_home": True}


def first_timetable(env, **options):
    with Dispatcher(env, **HOME | options) as dispatcher:
        dispatcher.act()
        return dispatcher.timetable()


def in_the_way(env):
    """A closure in the middle of the longest route."""
    route = max(first_timetable(env), key=len)
    middle = route[len(route) // 2]
    return Closure([middle.cell], middle.step - 1, middle.step + 25)


def steps_inside(env, act, closure, last=None):
    """Plays on, and returns the steps after which a train is in the closure's cells."""
    steps = []
    while not env.dones["__all__"] and env._elapsed_steps != last:
        env.step(act())
        places = filter(None, map(simulator.configuration, env.agents))
        steps += [env._elapsed_steps for cell, _ in places if tuple(cell) in closure.cells]
    return steps


def kept(closure, steps):
    return not any(closure.start <= step <= (closure.end or step) for step in steps)


def all_arrived(env):
    return all(map(simulator.has_arrived, env.agents))


@pytest.mark.parametrize("replanning", REPLANNING)
@pytest.mark.parametrize("announced", [None, 0, 3])
@pytest.mark.parametrize("seed", range(2))
def test_a_closure_is_kept_and_the_forecast_is_true(seed, announced, replanning):
    env = make_env(seed, roomy=True, speeds=(1.0,) if FLATLAND_2 else MIXED_SPEEDS)
    closure = in_the_way(env)
    given = [closure] if announced is None else None
    with Dispatcher(env, closures=given, replanning=replanning, **HOME) as dispatcher:
        score = finish(env, dispatcher, announced or 0)
        assert given or dispatcher.announce(closure) == []
        dispatcher.act()
        assert check(env, dispatcher.timetable(), [closure]) == []
        said = [forecast.arrival for forecast in dispatcher.forecast()]
        while not env.dones["__all__"]:
            finish(env, dispatcher, env._elapsed_steps + 1, score)
            inside = any(place and place[0] in closure.cells for place in map(simulator.configuration, env.agents))
            assert not inside or kept(closure, [env._elapsed_steps])
    assert all_arrived(env)
    assert replanning == "continuous" or score.arrivals == said


@pytest.mark.parametrize("replanning", REPLANNING)
def test_trains_go_on_when_an_endless_closure_is_withdrawn(replanning):
    env = make_env(roomy=True)
    closure = Closure([route[-1].cell for route in first_timetable(env)], 1)
    with Dispatcher(env, closures=json.loads(json.dumps([closure])), replanning=replanning, **HOME) as dispatcher:
        assert steps_inside(env, dispatcher.act, closure, 150) == []
        assert not any(map(simulator.has_arrived, env.agents))
        dispatcher.withdraw(closure)
        finish(env, dispatcher, 1500)
    assert all_arrived(env)


@pytest.mark.parametrize("replanning", REPLANNING)
def test_trains_leave_home_soon_after_a_long_closure_is_withdrawn(replanning):
    env = make_env(roomy=True)
    closure = Closure([route[-1].cell for route in first_timetable(env)], 1, 9000)
    with Dispatcher(env, closures=[closure], replanning=replanning, **HOME) as dispatcher:
        finish(env, dispatcher, 5)
        dispatcher.withdraw(closure)
        finish(env, dispatcher, 1000)
    assert all_arrived(env)


def test_a_closure_that_troubles_nobody_costs_nothing():
    env = make_env(roomy=True)
    options = {"effort": 0, "replanning": "none"}
    late = in_the_way(env)._replace(start=10_000, end=10_010)
    assert first_timetable(env, closures=[late], **options) == first_timetable(env, **options)


def test_a_train_that_cannot_get_out_is_reported_once(caplog):
    env = make_env(roomy=True)
    with Dispatcher(env, **HOME) as dispatcher:
        while not (running := [agent for agent in env.agents if simulator.configuration(agent)]):
            env.step(dispatcher.act())
        set_breakdown(running[0], 20)
        dispatcher.act()
        cell, handle = simulator.configuration(running[0])[0], running[0].handle
        assert dispatcher.announce(Closure([cell], env._elapsed_steps + 5, env._elapsed_steps + 60)) == [handle]
        finish(env, dispatcher, 1500)
    (message,) = caplog.messages
    assert f"train {handle} cannot be out of cell {tuple(map(int, cell))}" in message
    assert all_arrived(env)


BAD = {
    "off the map": lambda cell: ("announce", Closure([cell, (30, 0)], 1)),
    "negative": lambda cell: ("announce", Closure([(-1, 3)], 1)),
    "no cells": lambda cell: ("announce", Closure([], 1)),
    "a bare cell": lambda cell: ("announce", Closure(cell, 1)),
    "backwards": lambda cell: ("announce", Closure([cell], 9, 8)),
    "a fraction": lambda cell: ("announce", Closure([cell], 1.5)),
    "no closure": lambda cell: ("announce", None),
    "not announced": lambda cell: ("withdraw", Closure([cell], 1)),
    "zero": lambda cell: ("prioritize", {1: 20, 0: 0}),
    "nan": lambda cell: ("prioritize", {0: float("nan")}),
    "text": lambda cell: ("prioritize", {0: "2"}),
    "no such train": lambda cell: ("prioritize", {12: 2}),
    "a list": lambda cell: ("prioritize", [2]),
    "twice": lambda cell: ("replan", [1, 1]),
    "below zero": lambda cell: ("replan", [-1]),
    "one number": lambda cell: ("replan", 1),
}


def test_bad_instructions_are_refused_and_change_nothing():
    env = make_env(interval=200)
    cell = in_the_way(env).cells[0]
    with Dispatcher(env, **QUICK) as dispatcher:
        score = finish(env, dispatcher, 10)
        for method, argument in (bad(cell) for bad in BAD.values()):
            with pytest.raises(PlannerError):
                getattr(dispatcher, method)(argument)
        assert finish(env, dispatcher, score=score).actions == play(make_env(interval=200)).actions


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"closures": Closure([(1, 1)], 1)}, "a list of Closures"),
        ({"closures": [Closure([(99, 1)], 1)]}, "30 rows"),
        ({"priorities": {0: 1e6}}, "from 0.01 to 1,000"),
        ({"priorities": {50: 2}}, "train 50"),
        ({"ordering": [0, 1, 0]}, "train 0 twice"),
        ({"ordering": [12]}, "train 12"),
        ({"ordering": 3}, "ordering is 3"),
        ({"locked": [0]}, "needs start_from"),
        ({"priorities": {0: 2}, "execution": "cpr"}, "cpr"),
    ],
)
def test_bad_keywords_are_named(keywords, cause):
    with pytest.raises(PlannerError, match=cause):
        Dispatcher(make_env(), **keywords)


def delays(forecasts):
    return [sum(forecast.planned.values()) - sum(forecast.alone.values()) for forecast in forecasts]


@pytest.mark.parametrize("later", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_a_high_priority_halves_a_trains_loss(seed, later):
    env = make_env(seed, trains=50, cities=2)
    for agent in [] if FLATLAND_2 else env.agents:
        agent.earliest_departure, agent.latest_arrival = 0, 0
    with Dispatcher(env, **QUICK) as dispatcher:
        dispatcher.act()
        before = delays(dispatcher.forecast())
        worst = before.index(max(before))
        if later:
            dispatcher.prioritize({worst: 20})
            dispatcher.act()
        after = delays(dispatcher.forecast() if later else first_forecast(env, priorities={worst: 20}))
    assert after[worst] < before[worst] / 2


@only_flatland4
@pytest.mark.parametrize("low", [0.01, 1])
@pytest.mark.parametrize("seed", range(1, 4))
def test_no_priority_keeps_a_train_at_home_if_all_must_arrive(seed, low):
    env = make_env(seed, "ECML2026Rewards", trains=20, cities=2, interval=150)
    env._max_episode_steps = 1500
    priorities = {handle: low if handle % 2 else 1000 for handle in range(20)}
    assert None not in [train.arrival for train in first_forecast(env, bring_all_home=True, priorities=priorities)]


@pytest.mark.parametrize("step", [0, 1])
def test_the_first_train_of_an_ordering_has_the_map_to_itself(step):
    env = make_env(trains=40, cities=2, roomy=True)
    for _ in range(step):
        env.step({})
    options = {"effort": 0, "replanning": "none", "bring_all_home": True}
    arrivals = [
        [forecast.arrival for forecast in first_forecast(env, ordering=order, **options)]
        for order in (range(40), range(39, -1, -1), [39])
    ]
    assert sum(arrivals[0][:10]) < sum(arrivals[1][:10]) and sum(arrivals[1][30:]) < sum(arrivals[0][30:])
    assert arrivals[2][39] <= arrivals[0][39] and arrivals[2] != arrivals[1]


def test_replan_returns_the_change_and_never_makes_it_worse():
    env = make_env(trains=50, cities=2)
    with Dispatcher(env, effort=0, deterministic=True, replanning="none", ordering="longest-first") as dispatcher:
        changes = [dispatcher.replan([])]
        for first in range(45):
            before, routes, trains = (
                planned_loss(dispatcher.forecast()),
                dispatcher.timetable(),
                range(first, first + 5),
            )
            changes.append(dispatcher.replan(reversed(trains)))
            assert planned_loss(dispatcher.forecast()) - before == pytest.approx(changes[-1], abs=0.01)
            assert all(
                route == routes[train] for train, route in enumerate(dispatcher.timetable()) if train not in trains
            )
        assert max(changes) == 0 > min(changes)
        dispatcher.act()
        said = [forecast.arrival for forecast in dispatcher.forecast()]
        assert finish(env, dispatcher).arrivals == said


def test_a_new_engine_and_the_fallback_keep_what_they_were_told(monkeypatch, caplog):
    env = make_env(roomy=True)
    closure = in_the_way(env)
    guarded = GuardedDispatcher(env, **HOME)
    guarded.dispatcher().announce(closure)
    guarded.dispatcher().prioritize({3: 5})
    env.step(guarded.act())
    guarded.dispatcher()._plan_anew()
    told, failing = guarded.instructions(), guarded.dispatcher()
    monkeypatch.setattr(failing, "_follow_env", None)
    assert kept(closure, steps_inside(env, guarded.act, closure))
    assert guarded.dispatcher() is not failing and guarded.instructions().keywords() == told.keywords()
    assert [record.levelno for record in caplog.records] == [logging.ERROR] and all_arrived(env)


@only_flatland4
def test_a_policy_takes_the_keywords_and_its_copy_keeps_announcements():
    from planner.policy import Policy

    env = make_env(roomy=True)
    closure, policy = in_the_way(env), Policy(priorities={1: 3}, **HOME)
    assert policy.dispatcher(env) is policy.dispatcher(env)
    policy.dispatcher(env).announce(closure)
    env.step(policy.act_many(range(12), [env]))
    twin = copy.deepcopy(policy)
    assert kept(closure, steps_inside(env, lambda: twin.act_many(range(12), [env]), closure))
    other = make_env(2)
    assert twin.dispatcher(other)._instructions.keywords() == {"priorities": {1: 3}}
    with pytest.raises(PlannerError, match="train 40"):
        Policy(priorities={40: 2}).act_many([0], [other])


@needs("4.2.5")
@pytest.mark.parametrize("way", ["cpr", "brakes"])
@pytest.mark.parametrize("seed", range(3))
def test_without_a_timetable_to_mend_it_refuses_or_waits(way, seed):
    env = make_env(seed, trains=8, roomy=True)
    closure = in_the_way(env)
    if way == "brakes":
        env.braking_delta = Fraction(-1, 4)
    with Dispatcher(env, execution="cpr" if way == "cpr" else "mcp", **HOME) as dispatcher:
        finish(env, dispatcher, 3)
        for call, argument in (dispatcher.announce, closure), (dispatcher.prioritize, {0: 2}), (dispatcher.replan, [0]):
            with pytest.raises(PlannerError, match="cannot"):
                call(argument)
        while not any(map(simulator.configuration, env.agents)):
            env.step(dispatcher.act())
        reopen = close_area(env, closure.cells[0])
        finish(env, dispatcher, env._elapsed_steps + 60)
        reopen()
        finish(env, dispatcher, 3000)
    assert all_arrived(env)


@pytest.mark.parametrize("seed", [*range(12), 79, 112, 121, 146, 315, 331, 782, 947, 1220, 1419, 3974])
def test_all_arrive_under_an_operator_in_turmoil(seed):
    assert left_behind(seed, InstructedTurmoil, replanning=REPLANNING[seed // 2 % 3]) == []


@pytest.mark.parametrize("interval", [0, 100])
def test_a_fork_plays_the_forecast_and_leaves_the_episode_as_it_is(interval):
    env = make_env(3, interval=interval, stops=1)
    closure = in_the_way(env)
    with Dispatcher(env, closures=[closure], **QUICK) as dispatcher:
        score = None
        for step in range(0, 60, 10):
            score = finish(env, dispatcher, step, score)
            dispatcher.act()
            fates, forecasts = dispatcher._engine.fork().play(step, NO_DELAYS), dispatcher.forecast()
            assert interval or fates["arrival"].tolist() == [forecast.arrival or -1 for forecast in forecasts]
            assert interval or fates["penalty"].sum() == pytest.approx(planned_loss(forecasts))
        actions = finish(env, dispatcher, score=score).actions
    assert actions == play(make_env(3, interval=interval, stops=1), closures=[closure]).actions
