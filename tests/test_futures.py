"""Risk, what-if and alternatives."""

import json
import threading

import pytest

from benchmarks.instructed_turmoil import InstructedTurmoil
from benchmarks.turmoil import left_behind
from planner import Closure, Dispatcher, PlannerError, check
from tests.helpers import QUICK, finish, make_env, needs, play, simulator
from tests.test_explain import IN_ORDER, convoy, line
from tests.test_tracks import EAST, WEST


def busy(seed=2, **shape):
    return make_env(seed, **{"trains": 15, "interval": 100, "stops": 1} | shape)


@pytest.mark.parametrize("rewards", [None, pytest.param("PunctualityRewards", marks=needs("4.2.5"))])
def test_without_breakdowns_the_risk_is_what_happens(rewards):
    env = busy(interval=0, rewards=rewards)
    with Dispatcher(env, replanning="none", **QUICK) as dispatcher:
        score = finish(env, dispatcher, 20)
        risk = dispatcher.risk(3)
        finish(env, dispatcher, score=score)
    assert [train.arrival for train in risk.trains] == [(arrival,) * 3 for arrival in score.arrivals]
    assert [train.arrives for train in risk.trains] == [arrival is not None for arrival in score.arrivals]
    deadlines = [getattr(agent, "latest_arrival", 10**6) for agent in env.agents]
    assert [train.late for train in risk.trains] == [
        (arrival or 10**7) > deadline for arrival, deadline in zip(score.arrivals, deadlines, strict=True)
    ]
    assert (risk.reward, *risk.interval, risk.error) == pytest.approx((*[score.reward()] * 3, 0))


def test_futures_depend_on_their_seed_but_not_on_the_env_or_the_threads(monkeypatch):
    def risk(env_seed, seed, threads):
        monkeypatch.setenv("PLANNER_THREADS", str(threads))
        env = busy()
        env._seed(env_seed)
        with Dispatcher(env, **QUICK) as dispatcher:
            dispatcher.act()
            return dispatcher.risk(12, seed)

    first = risk(1, 0, 1)
    assert first == risk(2, 0, 3) != risk(1, 1, 1)
    assert first.interval[0] < first.reward < first.interval[1]
    assert any(low < high for low, _, high in (train.arrival for train in first.trains) if high)
    assert json.loads(json.dumps(first, allow_nan=False))[1] == first.reward


@pytest.mark.parametrize("replanning", ["continuous", "partial", "none"])
def test_asking_changes_no_episode(replanning):
    env = busy()
    with Dispatcher(env, replanning=replanning, **QUICK) as dispatcher:
        score = None
        for step in range(1, 100, 14):
            score = finish(env, dispatcher, step, score)
            if step % 4 == 1:
                dispatcher.act()
            dispatcher.explain(3), dispatcher.risk(2), dispatcher.alternatives(2, samples=1)
            cell = max(dispatcher.timetable(), key=len)[-2].cell
            dispatcher.what_if([Closure([cell], step + 3, step + 40)], {1: 9}, {2: 15}, samples=2)
        assert finish(env, dispatcher, score=score).actions == play(busy(), replanning=replanning).actions


def test_no_change_makes_no_difference_in_any_future():
    with Dispatcher(busy(), **QUICK) as dispatcher:
        dispatcher.act()
        same = dispatcher.what_if(samples=8, seed=5)
        assert same.before == same.after == dispatcher.risk(8, 5)
    assert (same.reward, same.interval, same.error) == (0, (0, 0), 0)
    assert {(train.late, train.arrives, *train.arrival) for train in same.trains} <= {(0,) * 5, (0, 0, *[None] * 3)}


def test_a_hold_and_a_closure_delay_a_convoy_by_what_they_really_do():
    def arrivals(disturb):
        env = convoy()
        with Dispatcher(env, **IN_ORDER) as dispatcher:
            score = finish(env, dispatcher, 6)
            foretold = disturb(env, dispatcher)
            return finish(env, dispatcher, score=score).arrivals, foretold

    def close(env, dispatcher):
        foretold = dispatcher.what_if(closures=[closure := Closure([(0, 9)], 8, 40)], samples=1)
        dispatcher.announce(closure)
        return foretold

    usual, held = arrivals(lambda env, dispatcher: dispatcher.what_if(holds={1: 10}, samples=1))
    assert [train.arrival[1] for train in held.trains] == [0, 10, 10]
    later, closed = arrivals(close)
    assert [train.arrival[1] for train in closed.trains] == [new - old for old, new in zip(usual, later, strict=True)]
    assert min(later) > 40
    with Dispatcher(convoy(), **IN_ORDER) as dispatcher:
        dispatcher.act()
        shut = dispatcher.what_if([Closure([(0, 9)], 0)], samples=1)
    assert (shut.trains, shut.reward < 0) == ([(1, -1, (None,) * 3)] * 3, True)


def test_a_priority_brings_its_train_forward():
    env = line(((0, 1), EAST, (0, 11)), ((0, 1), EAST, (0, 11)), ((0, 10), WEST, (0, 2)), ((0, 10), WEST, (0, 2)))
    with Dispatcher(env, **QUICK) as dispatcher:
        dispatcher.act()
        last = max(range(4), key=lambda train: dispatcher.forecast()[train].arrival)
        assert dispatcher.what_if(priorities={last: 100}, samples=1).trains[last].arrival[1] < 0


@pytest.mark.parametrize("seed", range(3))
def test_alternatives_are_sound_and_say_what_differs(seed):
    env = busy(seed)
    with Dispatcher(env, **QUICK) as dispatcher:
        finish(env, dispatcher, 15)
        dispatcher.act()
        running, found = dispatcher.timetable(), dispatcher.alternatives(6, samples=2)
        assert found == dispatcher.alternatives(6, samples=2)
    assert len({json.dumps(each.timetable) for each in found}) == 6
    assert {each.kind for each in found} >= {"first", "detour"}
    assert [each.cost for each in found] == sorted(each.cost for each in found)
    for each in found:
        assert check(env, each.timetable) == []
        changed = [train for train, route in enumerate(each.timetable) if route != running[train]]
        assert sorted(each.trains) == changed != []
        delays = [each.timetable[train][-1].step - running[train][-1].step for train in changed]
        assert (each.total_delay, each.worst_delay) == (sum(delays), max(delays))
        assert str(each).startswith("Train ")
        assert len(each.risk.trains) == 15


def cell_in(alternative):
    return tuple(map(int, alternative.description.partition("(")[2].partition(")")[0].split(", ")))


@pytest.mark.parametrize("kind", ["first", "detour", pytest.param("skip", marks=needs("4.2.5"))])
@pytest.mark.parametrize("interval", [0, 100])
def test_the_search_does_not_undo_what_was_adopted(kind, interval):
    env = busy(3, interval=interval, roomy=kind != "skip")
    with Dispatcher(env, deterministic=True, effort=0.2) as dispatcher:
        finish(env, dispatcher, 5)
        worst = [each for each in dispatcher.alternatives(12, samples=1) if each.kind == kind][-1]
        dispatcher.adopt(json.loads(json.dumps(worst)))
        assert dispatcher.timetable() == worst.timetable
        finish(env, dispatcher)
        dispatcher.act()
        routes = dispatcher.timetable()
    words = worst.description.replace(",", "").split()
    visits = [waypoint for waypoint in routes[int(words[1])] if waypoint.cell == cell_in(worst) and waypoint.step > 5]
    if kind == "first":
        other = routes[int(words[words.index("before") + 2])]
        assert visits[0].step < next(waypoint.step for waypoint in other if waypoint.cell == cell_in(worst))
    elif kind == "detour":
        assert visits == []
    else:
        assert all(waypoint.stop is None for waypoint in routes[int(words[1])])
    assert kind == "skip" or all(map(simulator.has_arrived, env.agents))


def test_a_closure_overrules_what_was_adopted():
    env = busy(3, interval=0, roomy=True)
    with Dispatcher(env, **QUICK) as dispatcher:
        finish(env, dispatcher, 5)
        detour = next(each for each in dispatcher.alternatives(samples=1) if each.kind == "detour")
        train = detour.trains[0]
        old = {waypoint.cell for waypoint in dispatcher.timetable()[train]}
        dispatcher.adopt(detour)
        cell = [waypoint.cell for waypoint in detour.timetable[train] if waypoint.cell not in old][-1]
        dispatcher.announce(closure := Closure([cell], 7, 400))
        dispatcher.act()
        assert check(env, dispatcher.timetable(), [closure]) == []
        finish(env, dispatcher)
    assert all(map(simulator.has_arrived, env.agents))


@pytest.mark.parametrize(
    "change",
    [
        lambda env, dispatcher, found: env.step(dispatcher.act()),
        lambda env, dispatcher, found: dispatcher.prioritize({0: 5}),
        lambda env, dispatcher, found: dispatcher.act({0: 4}),
        lambda env, dispatcher, found: dispatcher.adopt(found[1]),
    ],
)
def test_a_stale_alternative_is_refused(change):
    env = busy()
    with Dispatcher(env, **QUICK) as dispatcher:
        dispatcher.act()
        change(env, dispatcher, found := dispatcher.alternatives(samples=1))
        before = dispatcher.timetable()
        with pytest.raises(PlannerError, match="stale"):
            dispatcher.adopt(found[0])
        assert dispatcher.timetable() == before


class Inquisitive(InstructedTurmoil):
    """Also asks, and adopts alternatives, between deciding a step and making it."""

    def _step(self, actions):
        dispatcher, rng = self._dispatcher, self._rng
        if self.env._elapsed_steps < 150 and rng.random() < 0.1:
            assert all(str(dispatcher.explain(handle)) for handle in actions)
            dispatcher.what_if(holds={rng.choice(list(actions)): rng.randrange(100)}, samples=1)
            if found := dispatcher.alternatives(samples=1):
                dispatcher.adopt(rng.choice(found))
        super()._step(actions)


@pytest.mark.parametrize("seed", range(6))
def test_all_arrive_under_an_operator_who_adopts_alternatives_in_turmoil(seed):
    assert left_behind(seed, Inquisitive, replanning=("continuous", "partial", "none")[seed // 2 % 3]) == []


def test_locked_trains_have_no_alternatives():
    env = busy(interval=0)  # Amid breakdowns, a train may do better by never leaving.
    with Dispatcher(env, **QUICK) as dispatcher:
        dispatcher.act()
        plan = dispatcher.timetable()
    with Dispatcher(env, start_from=plan, locked=range(15), **QUICK) as dispatcher:
        assert dispatcher.alternatives() == []
        assert dispatcher.what_if(holds={0: 200}, samples=2).reward < 0


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda dispatcher: dispatcher.risk(0), "samples is 0"),
        (lambda dispatcher: dispatcher.risk(seed=0.5), "seed is 0.5"),
        (lambda dispatcher: dispatcher.what_if(holds=[1]), "holds is"),
        (lambda dispatcher: dispatcher.what_if(holds={99: 1}), "holds names train 99"),
        (lambda dispatcher: dispatcher.what_if(holds={1: -1}), "the hold of train 1"),
        (lambda dispatcher: dispatcher.what_if(priorities={1: 0}), "priority 0"),
        (lambda dispatcher: dispatcher.what_if([Closure([(999, 0)], 0)]), "the map has"),
        (lambda dispatcher: dispatcher.alternatives(-1), "count is -1"),
        (lambda dispatcher: dispatcher.adopt(3), "adopt takes"),
    ],
)
def test_bad_questions_are_named(ask, message):
    with Dispatcher(make_env(), **QUICK) as dispatcher, pytest.raises(PlannerError, match=message):
        dispatcher.act()
        ask(dispatcher)


def test_the_episode_goes_on_during_a_long_question_and_closing_ends_it():
    env, errors = busy(), []
    dispatcher = Dispatcher(env, **QUICK)
    dispatcher.act()

    def ask():
        with pytest.raises(PlannerError, match="closed") as error:
            dispatcher.risk(100_000)
        errors.append(error)

    (asker := threading.Thread(target=ask)).start()
    finish(env, dispatcher, 30, None)
    dispatcher.close()
    asker.join()
    assert (len(errors), env._elapsed_steps) == (1, 30)
