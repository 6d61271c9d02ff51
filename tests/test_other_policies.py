"""`--policy`: other people's policies in our commands."""

import importlib.util

import pytest

from tests.helpers import instance, only_flatland4

pytestmark = only_flatland4
BASELINE = "flatland_baselines.deadlock_avoidance_heuristic.policy.deadlock_avoidance_policy.DeadLockAvoidancePolicy"
OWN = """
class Forward:
    def act_many(self, handles, observations):
        assert all(seen is None or hasattr(seen, "childs") for seen in observations)
        return {handle: 2 for handle in reversed(handles[1:])}
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "a.pkl").write_bytes(instance(1, 6, 200))
    return tmp_path / "a.pkl"


@pytest.mark.skipif(
    importlib.util.find_spec("flatland_baselines") is None, reason="flatland-baselines is not installed"
)
def test_the_official_baseline_plays_records_and_replays(cli, file, tmp_path):
    flags = ("--policy", BASELINE, "--record", tmp_path / "rec", "--rewards", "ECML2026Rewards", "--json")
    (row,) = cli("benchmark", file, *flags).rows
    assert row["policy"] == BASELINE
    assert row["arrived"] > 0.5
    assert sum(row[key] for key in row if key.startswith("lost_")) >= 1 - row["reward"] - 1e-4
    (replayed,) = cli("replay", tmp_path / "rec", "--json", "--html", tmp_path / "page.html").rows
    assert (replayed["status"], replayed["reward"]) == ("confirmed", row["reward"])


def test_a_policy_in_the_current_folder_gets_its_observation(cli, file, tmp_path, monkeypatch):
    (tmp_path / "my_agent.py").write_text(OWN)
    monkeypatch.chdir(tmp_path)
    tree = "flatland.envs.observations.TreeObsForRailEnv"
    played = cli("play", file, "--policy", "my_agent.Forward", "--obs-builder", tree, "--record", "rec", "--json")
    assert played.status == 0, played.err
    assert played.rows[0]["arrived"] < 1  # train 0 got no orders
    assert cli("replay", "rec").status == 0
    assert "AssertionError" in cli("play", file, "--policy", "my_agent.Forward").err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--policy", "absent.Policy"), "cannot import absent.Policy"),
        (("--policy", "Policy"), "not a name like module.Class"),
        (("--policy", "pathlib.Path"), "is no policy"),
        (("--policy", "planner.policy.Policy", "--effort", "high"), "takes no planner options"),
        (("--obs-builder", "a.B"), "is for a --policy"),
    ],
)
def test_bad_policies_are_named(cli, file, flags, cause):
    assert cause in cli("play", file, *flags).err
