"""Odd tracks and journeys, on maps drawn by hand."""

import pickle

import pytest

from planner import Dispatcher
from planner.adapters.versions import installed_version, is_at_least
from planner.instances.loading import load_env
from tests.helpers import QUICK, finish, only_flatland4, play

NORTH, EAST, SOUTH, WEST = range(4)
#: The pairs of borders that each symbol joins. "<" and ">" are dead ends; "Y" is a symmetric switch.
PIECES = {
    "-": "WE",
    "|": "NS",
    "+": "WE NS",
    "<": "EE",
    ">": "WW",
    "r": "SE",
    "7": "SW",
    "L": "NE",
    "J": "NW",
    "Y": "WN WS",
    "X": "EN ES",
    " ": "",
}


def transitions(symbol):
    bits = 0
    for piece in PIECES[symbol].split():
        for entry, leave in (piece, piece[::-1]):
            bits |= 1 << 15 - 4 * (("NESW".index(entry) + 2) % 4) - "NESW".index(leave)
    return bits


def drawn(picture, *journeys, rewards=None):
    """Each journey is a start cell, a heading and a target cell."""
    speed = {"position_fraction": 0.0, "speed": 1.0, "transition_action_on_cellexit": 0}
    trains = [(*journey, False, speed, {"malfunction": 0}) for journey in journeys]
    grid = [[transitions(symbol) for symbol in line.ljust(max(map(len, picture)))] for line in picture]
    return load_env(pickle.dumps({"grid": grid, "agents_static": trains, "max_episode_steps": 60}), 1, rewards)


def travel_times(env):
    first = 1 if installed_version() == "2.2.2" else 2
    return [None if step is None else step - first for step in play(env).arrivals]


def test_a_train_turns_at_a_dead_end():
    assert travel_times(drawn(["<---->"], ((0, 3), EAST, (0, 1)))) == [6]


def test_start_equal_to_target():
    late = is_at_least("3.0") and not is_at_least("4.0.6")  # These see the arrival a step after the entry.
    assert travel_times(drawn(["<---->"], ((0, 2), EAST, (0, 2)), ((0, 3), EAST, (0, 4)))) == [late, 1]


def test_an_unreachable_target_keeps_only_its_own_train_at_home():
    assert travel_times(drawn(["<--> <-->"], ((0, 1), EAST, (0, 6)), ((0, 1), EAST, (0, 2)))) == [None, 1]


def test_rails_that_run_off_the_map():
    assert travel_times(drawn(["-----"], ((0, 1), EAST, (0, 3)), ((0, 3), EAST, (0, 1)))) == [2, None]


def test_no_trains():
    env = drawn(["<-->"], ((0, 1), EAST, (0, 2)))
    env.agents = []
    with Dispatcher(env) as dispatcher:
        assert dispatcher.act() == {}


@only_flatland4
@pytest.mark.parametrize(("level_free", "expected"), [(set(), [2, 3]), ({(2, 2)}, [2, 2])])
def test_level_free_crossings_carry_two_trains_at_once(level_free, expected):
    env = drawn(["  |", "  |", "--+--", "  |", "  |"], ((2, 1), EAST, (2, 3)), ((1, 2), SOUTH, (3, 2)))
    env.resource_map.level_free_positions = level_free
    assert sorted(travel_times(env)) == expected


@only_flatland4
@pytest.mark.applies(installed_version() == "4.3.0")
def test_a_train_waits_before_a_symmetric_switch_not_on_it():
    picture = ["      r---", "------Y", "      L---"]
    env = drawn(picture, ((1, 1), EAST, (0, 8)), ((0, 6), NORTH, (0, 8)), rewards="ECML2026Rewards")
    with Dispatcher(env, **QUICK) as dispatcher:
        score = finish(env, dispatcher, steps=2)
        env.agents[1].malfunction_handler.malfunction_down_counter = 15  # just behind the switch
        finish(env, dispatcher, score=score)
    assert score.arrivals[0] > 17
    assert score.totals == [0, 0]
