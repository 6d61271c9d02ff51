"""Published files, where they are beside the checkout. Other tests cover each format with files that they make."""

import pytest

from planner import Dispatcher
from planner.adapters.versions import installed_version
from planner.instances.loading import load_env
from tests.helpers import QUICK, SAMPLES, finish, needs, needs_shared, only_flatland4, simulator

pytestmark = needs_shared


@pytest.mark.applies(installed_version() in ("2.2.2", "4.3.0"))
def test_instances_play_or_say_what_to_do(cli):
    played = cli("play", SAMPLES / "instances", "--json", "--deterministic", "--effort", "none")
    assert len(played.rows) >= 4
    assert len(played.rows) + played.err.count("play it under") == len(list((SAMPLES / "instances").iterdir()))


@only_flatland4
def test_trajectories_replay(cli):
    replayed = cli("replay", SAMPLES / "trajectories", "--json")
    assert [row["status"] for row in replayed.rows] == ["confirmed"] * 2, replayed.err


@needs("4.2.4")
def test_the_scenario():
    env = load_env((SAMPLES / "ecml2026-scenario.json").read_bytes(), 1)
    assert (len(env.agents), len(simulator.level_free_cells(env))) == (6, 35)
    with Dispatcher(env, **QUICK) as dispatcher:
        assert finish(env, dispatcher).arrived() == 1
