"""Holds, closures, edits and roll-backs, which the dispatcher notices by itself."""

import copy
from itertools import pairwise

import pytest

from benchmarks.disturbances import close_area, holding_action, rail_cells, set_breakdown, set_rails, set_target
from benchmarks.turmoil import left_behind
from planner import Dispatcher, PlannerError
from planner.adapters.penalties import Ledger
from tests.helpers import QUICK, finish, make_env, needs, only_flatland2, only_flatland4, simulator

HOME = QUICK | {"bring_all_home": True}


def on_map(env):
    return [agent for agent in env.agents if simulator.configuration(agent)]


def until_busy(env, dispatcher, trains=3):
    while len(on_map(env)) < trains:
        env.step(dispatcher.act())


def ahead(env, dispatcher):
    dispatcher.act()
    return [[point.cell for point in route if point.step > env._elapsed_steps] for route in dispatcher.timetable()]


# Under 3.0.15, seed 359 restores a train that is committed to a move out of its turn.
@pytest.mark.parametrize("seed", [*range(12), 359])
def test_after_any_mix_of_events_every_train_arrives(seed):
    assert left_behind(seed) == []


@pytest.mark.parametrize("seed", range(3))
def test_nobody_waits_for_a_train_that_is_held_at_home_and_it_is_taken_back_in(seed):
    env = make_env(seed, trains=10, roomy=True)
    with Dispatcher(env, **HOME) as dispatcher:
        dispatcher.act()
        held = min(env.agents, key=lambda agent: dispatcher.timetable()[agent.handle][0].step)
        while sum(map(simulator.has_arrived, env.agents)) < 9:
            env.step(dispatcher.act() | {held.handle: holding_action(held)})
            assert env._elapsed_steps < 1000
        finish(env, dispatcher, steps=env._elapsed_steps + 6)
        assert simulator.configuration(held)
        assert finish(env, dispatcher).arrived() == 1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("how", ["hold", "breakdown", "closure"])
def test_a_train_on_the_map_goes_on_soon_after_it_is_free(seed, how):
    env = make_env(seed, trains=1, roomy=True)
    (train,) = env.agents
    with Dispatcher(env, **HOME) as dispatcher:
        until_busy(env, dispatcher, 1)
        place = simulator.configuration(train)
        set_breakdown(train, 10**12 * (how == "breakdown"))
        reopen = close_area(env, place[0]) if how == "closure" else None
        for _ in range(50):
            env.step(dispatcher.act() | ({0: 4} if how == "hold" else {}))
        assert simulator.configuration(train) == place
        reopen() if reopen else set_breakdown(train, 0)
        finish(env, dispatcher, steps=env._elapsed_steps + 4)
        assert simulator.configuration(train) != place
        assert finish(env, dispatcher).arrived() == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_closure_that_no_train_needs_changes_no_route(seed):
    env = make_env(seed, trains=8, roomy=True)
    with Dispatcher(env, **HOME, replanning="none") as dispatcher:
        until_busy(env, dispatcher, 2)
        before = ahead(env, dispatcher)
        used = {point.cell for route in dispatcher.timetable() for point in route}
        close_area(env, next(cell for cell in rail_cells(env) if cell not in used))
        assert ahead(env, dispatcher) == before


def test_with_a_target_closed_for_good_the_others_arrive():
    env = make_env(1, trains=12, roomy=True)
    with Dispatcher(env, **HOME) as dispatcher:
        targets = [cells[-1] for cells in ahead(env, dispatcher)]
        starts = [route[0].cell for route in dispatcher.timetable()]
        reopen = close_area(env, targets[0])
        finish(env, dispatcher, steps=700)
        assert [simulator.has_arrived(agent) for agent in env.agents] == [
            targets[0] not in ends for ends in zip(starts, targets, strict=True)
        ]
        reopen()
        assert finish(env, dispatcher).arrived() == 1


def test_track_that_was_closed_before_the_first_step_is_used_once_it_opens():
    env = make_env(1, trains=6, roomy=True)
    with Dispatcher(env, **HOME) as dispatcher:
        target = ahead(env, dispatcher)[0][-1]
    rails = int(env.rail.grid[target])
    set_rails(env, target, 0)
    with Dispatcher(env, **HOME) as dispatcher:
        finish(env, dispatcher, steps=40)
        set_rails(env, target, rails)
        assert finish(env, dispatcher).arrived() == 1


def test_an_edited_target_is_where_the_train_goes():
    env = make_env(1, trains=6, roomy=True)
    with Dispatcher(env, **HOME, replanning="none") as dispatcher:
        finish(env, dispatcher, steps=1)
        before = ahead(env, dispatcher)
        late = max(range(6), key=lambda train: dispatcher.timetable()[train][0].step)
        other = next(train for train in range(6) if before[train][-1] not in before[late])
        set_target(env.agents[late], env.agents[other])
        after = ahead(env, dispatcher)
        assert after.pop(late)[-1] == before[other][-1]
        assert after == before[:late] + before[late + 1 :]
        assert finish(env, dispatcher).arrived() == 1


@pytest.mark.parametrize("seed", range(3))
def test_after_overrides_the_timetable_is_what_happened(seed):
    env = make_env(seed, trains=30, roomy=True)
    seen = [[] for _ in env.agents]
    with Dispatcher(env, **HOME) as dispatcher:
        while dispatcher.statistics()["recoveries"] == 0:
            actions = dispatcher.act()
            waiting = [a.handle for a in env.agents if not seen[a.handle] and not actions[a.handle]]
            env.step(actions | dict.fromkeys(waiting[-10:], 2))
            for visits, place in zip(seen, map(simulator.configuration, env.agents), strict=True):
                if place and (not visits or visits[-1][:2] != place):
                    visits.append((*place, env._elapsed_steps))
            dispatcher.act()
        for visits, route in zip(seen, dispatcher.timetable(), strict=True):
            assert [point[:3] for point in route[: len(visits)]] == visits
            assert all(a.step < b.step and a.cell != b.cell for a, b in pairwise(route))


@only_flatland4
def test_after_overrides_the_forecast_is_what_was_charged():
    env = make_env(2, "ECML2026Rewards", trains=12, stops=1, cities=4, side=35)
    ledger = Ledger(env)
    with Dispatcher(env, **QUICK) as dispatcher:
        while not env.dones["__all__"]:
            env.step(
                dispatcher.act() | ({agent.handle: 4 for agent in on_map(env)} if env._elapsed_steps % 50 == 49 else {})
            )
        dispatcher.act()
        for forecast, charged in zip(dispatcher.forecast(), ledger.by_train(), strict=True):
            assert forecast.planned["collision"] == pytest.approx(charged["collision"])
            assert forecast.planned["late"] == charged["late"]


@only_flatland4
def test_served_stops_stay_served_in_a_new_dispatcher():
    env = make_env(2, trains=6, stops=1, cities=4, side=35)
    with Dispatcher(env, **QUICK) as dispatcher:
        served = []
        while not served:
            env.step(dispatcher.act())
            routes, now = dispatcher.timetable(), env._elapsed_steps
            served = [
                a.handle
                for a in on_map(env)
                if any(p.stop == 0 and q.step <= now for p, q in pairwise(routes[a.handle]))
            ]
    with Dispatcher(env, **QUICK) as dispatcher:
        dispatcher.act()
        assert [point.step < now for point in dispatcher.timetable()[served[0]] if point.stop is not None] == [True]
        assert dispatcher.forecast()[served[0]].planned["stop_missed"] == 0


@needs("4.2.5")
@pytest.mark.parametrize("back_to", [0, 60])
def test_an_env_that_is_rolled_back_plays_on(back_to):
    env, saved = make_env(2, trains=8, roomy=True), make_env(2, trains=8)
    with Dispatcher(env, **HOME) as dispatcher:
        finish(env, dispatcher, steps=back_to)
        saved.clone_from(env)
        finish(env, dispatcher, steps=90)
        env.clone_from(saved)
        assert finish(env, dispatcher).arrived() == 1
        assert dispatcher.statistics()["recoveries"] == 0


def test_copying_a_dispatcher_says_what_to_use():
    with Dispatcher(make_env(), **QUICK) as dispatcher, pytest.raises(PlannerError, match="start_from"):
        copy.deepcopy(dispatcher)


@pytest.mark.parametrize("seed", range(4))
def test_a_changing_world_with_real_threads(seed):
    assert left_behind(seed, threads=3, deterministic=False) == []


def test_a_refused_edit_changes_nothing():
    def actions(edits):
        env = make_env(2, trains=8, roomy=True)
        with Dispatcher(env, **HOME) as dispatcher:
            score = finish(env, dispatcher, 15)
            close_area(env, dispatcher.timetable()[0][-2].cell)
            for edit, undo in edits(env):
                edit()
                for _ in range(2):  # It is refused for as long as it stands.
                    with pytest.raises(PlannerError):
                        dispatcher.act()
                undo()
            return finish(env, dispatcher, 60, score).actions

    def refused(env):
        yield lambda: setattr(env, "_max_episode_steps", 10**7), lambda: setattr(env, "_max_episode_steps", 20_000)
        if hasattr(getattr(env, "rewards", None), "cancellation_factor"):  # Only the core refuses this.
            scorer = getattr(env.rewards, "_proxy", env.rewards)
            usual = scorer.cancellation_factor
            yield (
                lambda: setattr(scorer, "cancellation_factor", -1),
                lambda: setattr(scorer, "cancellation_factor", usual),
            )

    assert actions(refused) == actions(lambda env: [])


@only_flatland2
def test_an_optimal_plan_goes_round_a_closed_cell():
    env = make_env(1, trains=3)
    with Dispatcher(env, **QUICK) as dispatcher:
        dispatcher.act()
        route = dispatcher.timetable()[0]
    for point in route[2:-2:3]:
        with Dispatcher(env, **QUICK, solver="cbs") as dispatcher:
            reopen = close_area(env, point.cell)
            dispatcher.act()
            entries = [own.step for way in dispatcher.timetable() for own in way if own.cell == point.cell]
        reopen()
        assert all(step > env._max_episode_steps for step in entries)
