"""`start_from`, and dispatchers that are built anew in mid-episode."""

import json
import pickle

import pytest

from planner import Dispatcher, PlannerError
from tests.helpers import QUICK, finish, make_env, simulator
from tests.test_changing_world import HOME, until_busy

ROUND_TRIPS = {
    "json": lambda timetable: json.loads(json.dumps(timetable)),
    "pickle": lambda timetable: pickle.loads(pickle.dumps(timetable)),
    "dictionaries": lambda timetable: [[point._asdict() for point in route] for route in timetable],
}


def planned(env, **options):
    with Dispatcher(env, **(HOME | options)) as dispatcher:
        return dispatcher.act(), dispatcher.timetable()


@pytest.mark.parametrize("way", ROUND_TRIPS)
def test_a_timetable_that_fits_is_kept(way):
    env = make_env(1, trains=15, roomy=True)
    with Dispatcher(env, **HOME, replanning="none") as dispatcher:
        until_busy(env, dispatcher)
        before = dispatcher.act(), dispatcher.timetable()
    assert planned(env, start_from=ROUND_TRIPS[way](before[1]), replanning="none") == before


@pytest.mark.parametrize("seed", range(3))
def test_a_timetable_from_any_step_is_repaired(seed):
    env, early = make_env(seed, trains=15, interval=100, roomy=True), make_env(seed, trains=15, roomy=True)
    first = planned(env, seed=5, ordering="longest-first")[1]
    with Dispatcher(env, **HOME) as dispatcher:
        until_busy(env, dispatcher)
        finish(env, dispatcher, steps=env._elapsed_steps + 20)
        later = dispatcher.timetable()
    for played, timetable in ((env, first), (early, later)):
        with Dispatcher(played, start_from=timetable, **HOME) as dispatcher:
            assert finish(played, dispatcher).arrived() == 1


@pytest.mark.parametrize("is_warm", [True, False])
@pytest.mark.parametrize("seed", range(2))
def test_a_restart_in_every_step_brings_all_home(seed, is_warm):
    env, timetable = make_env(seed, trains=12, interval=300, roomy=True), None
    while not env.dones["__all__"]:
        actions, timetable = planned(env, start_from=timetable if is_warm else None, effort=0)
        env.step(actions)
        assert env._elapsed_steps < 1000
    assert all(map(simulator.has_arrived, env.agents))


def test_the_same_state_leads_to_the_same_decisions():
    env = make_env(1, trains=20)
    with Dispatcher(env, **QUICK) as dispatcher:
        until_busy(env, dispatcher)
    plans = [planned(env, deterministic=False, replanning="none") for _ in range(3)]
    assert plans[0] == plans[1] == plans[2]


NONSENSE = {
    "a list with a list": lambda timetable: "timetable.json",
    "routes for 5 trains, but the env has 6": lambda timetable: timetable[1:],
    "train 0 has 7 for a waypoint": lambda timetable: [[7], *timetable[1:]],
    "for a waypoint": lambda timetable: [[timetable[0][0]._replace(heading=4)], *timetable[1:]],
    "do not rise": lambda timetable: [route[::-1] for route in timetable],
    "outside this one": lambda timetable: [[timetable[0][0]._replace(cell=(0, 999))], *timetable[1:]],
    "no rails here": lambda timetable: planned(make_env(3, trains=6))[1],
}


@pytest.mark.parametrize("cause", NONSENSE)
def test_nonsense_is_refused(cause):
    env = make_env(1, trains=6)
    with pytest.raises(PlannerError, match=cause):
        Dispatcher(env, start_from=NONSENSE[cause](planned(env)[1]))
