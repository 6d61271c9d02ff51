"""The look-alike of ECML 2026, on a small map of our own."""

import json

import pytest

from benchmarks.checksums import content_checksum
from planner.instances.ecml_ladder import ecml_instances
from planner.instances.generation import instance_bytes
from planner.instances.loading import load_env
from planner.instances.suite import find_instances
from tests.helpers import ROOT, SAMPLES, needs, needs_shared, play
from tests.test_tracks import transitions

pytestmark = needs("4.2.5")
#: Two tracks that meet in a loop, with three stations.
PICTURE = ["r------------------7", "|                  |", "L------------------J"]
MAP = {
    "gridDimensions": {"rows": 3, "cols": 20},
    "grid": [list(map(transitions, line)) for line in PICTURE],
    "stations": [{"id": id, "r": row, "c": column} for id, row, column in ((1, 0, 2), (2, 0, 9), (3, 0, 17))],
    "flatlandLine": {"agent_positions": [], "agent_directions": [], "agent_targets": []},
    "flatlandTimetable": {"earliest_departures": [], "latest_arrivals": []},
}
PUBLIC_MAP = SAMPLES / "ecml2026-scenario.json"


@pytest.fixture
def map_file(tmp_path):
    (tmp_path / "map.json").write_text(json.dumps(MAP))
    return tmp_path / "map.json"


def test_a_suite_has_stops_delays_and_the_competitions_rewards(cli, map_file, tmp_path):
    def generated(name, *flags):
        made = cli("generate", tmp_path / name, "--ladder", "ecml2026", "--map", map_file, "--levels", 0, *flags)
        assert made.status == 0, made.err
        return find_instances(tmp_path / name)

    calm, harsh = generated("a", "--tests", "0,4")
    assert (calm.name, harsh.name, harsh.rewards) == ("Test_0/Level_0", "Test_4/Level_0", "ECML2026Rewards")
    assert b"IntermediateStop" in harsh.read() and b"IntermediateStop" not in calm.read()
    env = load_env(calm.read(), 1, calm.rewards)
    assert any(len(agent.waypoints) > 2 for agent in env.agents)
    assert env._max_episode_steps == 2 * max(agent.latest_arrival for agent in env.agents)
    assert play(env).arrived() > 0.5
    (same,), (other,) = generated("b", "--tests", 4, "--seed", 1), generated("c", "--tests", 4, "--seed", 2)
    assert content_checksum(harsh.read()) == content_checksum(same.read()) != content_checksum(other.read())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "needs --map FILE: the organisers"),
        ("[]", "map.json: not a scenario"),
        (json.dumps(MAP)[:-9], "map.json: not a whole scenario"),
        (json.dumps(MAP | {"stations": MAP["stations"][:1]}), "fewer than two stations"),
        (json.dumps(MAP | {"grid": [[0] * 20] * 3}), "joined in both directions"),
    ],
    ids=range(5),
)
def test_a_bad_map_is_named(content, cause, cli, map_file, tmp_path):
    map_file.write_text(content or "")
    assert cause in cli("generate", tmp_path / "a", "--ladder", "ecml2026", *(["--map", map_file] * bool(content))).err
    assert not (tmp_path / "a").exists()


@needs_shared
def test_the_public_map_gives_the_published_instances():
    (made,) = ecml_instances(PUBLIC_MAP, [5], [0], 1)
    published = (ROOT / "benchmarks" / "suites" / "ecml2026-checksums.csv").read_text()
    assert f"Test_5/Level_0,{content_checksum(instance_bytes(made.env))}\n" in published
