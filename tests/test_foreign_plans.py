"""Checking other solvers' plans, starting from them, and playing them as they are."""

import json
from itertools import groupby

import pytest

from benchmarks.disturbances import set_target
from planner import Closure, Dispatcher, PlannerError, Violation, check
from tests.helpers import FLATLAND_2, MIXED_SPEEDS, QUICK, finish, make_env, needs, simulator
from tests.test_instructions import HOME, REPLANNING, all_arrived, first_timetable

SPEEDS = (1.0,) if FLATLAND_2 else MIXED_SPEEDS


def recorded(env, dispatcher):
    """Each train's cell after each step, as the env shows it."""
    positions = [[None] for _ in env.agents]
    while not env.dones["__all__"]:
        env.step(dispatcher.act())
        for cells, place in zip(positions, map(simulator.configuration, env.agents), strict=True):
            cells.append(place and [int(place[0][0]), int(place[0][1])])
    return positions


def shifted(route, steps):
    return [waypoint._replace(step=waypoint.step + steps) for waypoint in route]


@pytest.mark.parametrize("seed", range(3))
def test_our_own_plan_is_sound_in_every_step(seed):
    env = make_env(seed, interval=100, speeds=SPEEDS, stops=seed)
    with Dispatcher(env, **QUICK) as dispatcher:
        while not env.dones["__all__"]:
            actions = dispatcher.act()
            assert env._elapsed_steps % 3 or check(env, dispatcher.timetable()) == []
            env.step(actions)


@pytest.mark.parametrize("seed", range(3))
def test_recorded_positions_are_sound_and_are_played_again_exactly(seed, caplog):
    def fresh():
        return make_env(seed, speeds=SPEEDS, stops=seed, roomy=True)

    with Dispatcher(env := fresh(), **HOME) as dispatcher:
        positions = recorded(env, dispatcher)
    env = fresh()
    assert check(env, positions) == []
    with Dispatcher(env, start_from=positions, locked=range(12), **QUICK) as dispatcher:
        assert recorded(env, dispatcher) == positions
    with Dispatcher(env := fresh(), **HOME) as dispatcher:
        finish(env, dispatcher, len(positions[0]) // 2)
    assert check(env, positions) == [] == caplog.messages


def test_each_fault_is_found_with_its_train_cell_and_step():
    env = make_env(roomy=True)
    route = max(sound := first_timetable(env), key=len)
    train, middle = sound.index(route), route[8]

    def found(alone, closures=None):
        return check(env, [alone if handle == train else [] for handle in range(12)], closures)

    def violation(kind, waypoint):
        return Violation(kind, (train,), waypoint.cell, waypoint.step)

    assert found(route) == []
    assert found(route[1:]) == [violation("wrong_place", route[1])]
    assert found(route[:7] + route[8:]) == [violation("off_rails", middle)]
    assert found(route[:9]) == [violation("unfinished", middle)]
    assert found([*route, beyond := route[-2]._replace(step=9000)]) == [violation("past_target", beyond)]
    assert found(route, [Closure([middle.cell], 0)]) == [violation("closure", middle)]
    if not FLATLAND_2:
        early = shifted(route, 1 - route[0].step)
        assert found(early) == [violation("too_early", early[0])]


def test_a_slow_train_cannot_take_a_fast_ones_times():
    timetable = first_timetable(make_env(trains=1, roomy=True))
    slow = make_env(trains=1, roomy=True)
    if FLATLAND_2:
        slow.agents[0].speed_data["speed"] = 0.5
    else:
        slow.agents[0].speed_counter = type(slow.agents[0].speed_counter)(0.5)
    assert [violation.kind for violation in check(slow, timetable)] == ["too_fast"]


def all_at_once(env):
    return [shifted(route, 1000 - route[0].step) for route in first_timetable(env)]


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_conflicts_that_looking_at_every_step_finds(seed):
    env = make_env(seed, trains=20, roomy=True)
    timetable = all_at_once(env)
    cells = [
        {
            step: here.cell
            for here, after in zip(route, [*route[1:], *shifted(route[-1:], 1)], strict=True)
            for step in range(here.step, after.step)
        }
        for route in timetable
    ]
    pairs = [(a, b, step) for b in range(20) for a in range(b) for step in cells[a].keys() & cells[b].keys()]
    collisions = {(a, b) for a, b, step in pairs if cells[a][step] == cells[b][step]}
    swaps = {
        (a, b, step)
        for a, b, step in pairs
        if cells[a].get(step - 1) == cells[b][step] != cells[a][step] == cells[b].get(step - 1)
    }
    violations = check(env, timetable)
    assert {found.trains for found in violations if found.kind == "collision"} == collisions != set()
    assert {(*found.trains, found.step) for found in violations if found.kind == "swap"} == swaps
    assert [found.step for found in violations] == sorted(found.step for found in violations)


def test_routes_that_are_dropped_are_logged_and_locked_ones_are_an_error(caplog):
    env = make_env(trains=20, roomy=True)
    timetable = all_at_once(env)
    a, b = next(found.trains for found in check(env, timetable) if found.kind == "collision")
    with pytest.raises(PlannerError, match=rf"train ({a}|{b}) is locked, but it meets the locked train ({a}|{b})"):
        Dispatcher(env, start_from=timetable, locked=[a, b])
    with Dispatcher(env, start_from=timetable, locked=[b], **HOME) as dispatcher:
        dispatcher.act()
        assert [waypoint[:2] for waypoint in dispatcher.timetable()[b]] == [waypoint[:2] for waypoint in timetable[b]]
    (message,) = caplog.messages
    dropped = message.split(": ")[-1].split(";")[0].split(", ")
    assert str(a) in dropped and str(b) not in dropped


@pytest.mark.parametrize("replanning", REPLANNING)
@pytest.mark.parametrize("locked", [range(20), range(0, 20, 2)], ids=["all", "half"])
def test_locked_trains_keep_their_routes_and_turns_amid_breakdowns(locked, replanning):
    env = make_env(2, trains=20, interval=60, speeds=SPEEDS, roomy=True)
    given = first_timetable(env, effort=0, ordering="longest-first")

    def turns(timetable):
        visits = sorted((waypoint.cell, waypoint.step, train) for train in locked for waypoint in timetable[train])
        return {cell: [train for *_, train in own] for cell, own in groupby(visits, lambda visit: visit[0])}

    with Dispatcher(env, start_from=json.loads(json.dumps(given)), locked=locked, replanning=replanning, **HOME) as own:
        with pytest.raises(PlannerError, match="train 0 is locked"):
            own.replan([0])
        finish(env, own)
        own.act()
        assert turns(own.timetable()) == turns(given) and own.timetable() != given
    assert all_arrived(env)


def test_a_locked_train_cannot_be_sent_elsewhere():
    env = make_env(roomy=True)
    given = first_timetable(env)
    other = next(agent for agent, route in zip(env.agents, given, strict=True) if route[-1].cell != given[0][-1].cell)
    with Dispatcher(env, start_from=given, locked=[0], **HOME) as dispatcher:
        set_target(env.agents[0], other)
        with pytest.raises(PlannerError, match="train 0 is locked, but its target has changed"):
            dispatcher.act()


@needs("4.2.4")
def test_an_edit_that_breaks_a_lock_on_the_way_can_be_undone():
    env = make_env(roomy=True)
    given = first_timetable(env)
    with Dispatcher(env, start_from=given, locked=range(12), **HOME) as dispatcher:
        finish(env, dispatcher, given[0][2].step)
        targets = env.agents[0].targets
        env.agents[0].targets = {*targets, given[0][-3][:2]}  # Its route now leads past a target.
        for _ in range(2):
            with pytest.raises(PlannerError, match="train 0 is locked, but its route does not lead"):
                dispatcher.act()
        env.agents[0].targets = targets
        assert finish(env, dispatcher).arrivals == [route[-1].step for route in given]


@pytest.mark.parametrize("timetable", [None, [[]], [[(1, "a")]] * 12, [[None, (1, 2, 3)]] * 12])
def test_what_is_no_plan_for_this_env_is_refused(timetable):
    with pytest.raises(PlannerError, match=r"^timetable"):
        check(make_env(), timetable)
