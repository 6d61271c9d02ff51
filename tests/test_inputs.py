"""Files as users have them."""

import os
import pickle
import shutil

import msgpack
import pytest

from planner.errors import PlannerError
from planner.instances.ladders import shape_of
from planner.instances.loading import load_env
from planner.instances.suite import find_instances
from tests.helpers import FLATLAND_2, ROOT, edited, instance, only_flatland4

QUICKLY = ("--json", "--deterministic", "--effort", "none")
NAMES = ["Test_3/Level_0", "Test_3/Level_1", "Test_10/Level_0"]
SAMPLES = ROOT.parent / "shared" / "samples" / "instances"


class Runs:
    def __init__(self, *call):
        self.call = call

    def __reduce__(self):
        return self.call


BAD_FILES = {
    "is empty": lambda: b"",
    "truncated": lambda: instance()[:300],
    "neither a pickle": lambda: b"test_id,env_id\n",
    "no rail grid": lambda: pickle.dumps([1, 2]),
    "no trains": lambda: edited(instance(), agents=[]),
    "cannot load": lambda: edited(instance(), agents=[7]),
    "the limit is 2000 x 2000": lambda: edited(instance(), grid=[[0] * 2001]),
    "the limit is 50,000": lambda: edited(instance(), agents=[None] * 50_001),
    "from 1 to 1,000,000": lambda: edited(instance(), max_episode_steps=10**7),
    "not a whole msgpack": lambda: msgpack.packb({"grid": [[0]], "agents_static": [[1]]})[:-2],
    "would import 'os.system'": lambda: edited(
        instance(), effects_generator={"specs": {"args": [{"cls": "os.system"}]}}
    ),
    "would import 'subprocess'": lambda: edited(
        instance(), effects_generator={"specs": {"kwargs": {"condition_pkg": "subprocess"}}}
    ),
    "could hide a class name": lambda: edited(instance(), effects_generator={"specs": {"args": {"os.system"}}}),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_file_is_named_and_the_others_are_played(cause, cli, suite):
    (suite / "Test_3" / "Level_0.pkl").write_bytes(BAD_FILES[cause]())
    played = cli("play", suite / "Test_3", *QUICKLY)
    assert played.status == 1
    assert "Level_0.pkl" in played.err
    assert cause in played.err
    assert [row["instance"] for row in played.rows] == ["Level_1"]


@pytest.mark.parametrize("command", [("play",), ("evaluate", "--tests")])
def test_a_pickle_that_would_run_code_is_refused(command, cli, suite, tmp_path):
    (suite / "Test_3" / "Level_0.pkl").write_bytes(edited(instance(), extra=Runs(os.mkdir, (str(tmp_path / "ran"),))))
    refused = cli(*command, suite / "Test_3" / "Level_0.pkl")
    assert refused.status == 1
    assert "mkdir" in refused.err
    assert not (tmp_path / "ran").exists()


def test_a_file_of_the_other_generation_says_what_to_do():
    other = (
        b"flatland.envs.step_utils.states\nTrainState" if FLATLAND_2 else b"flatland.envs.agent_utils\nRailAgentStatus"
    )
    content = pickle.dumps({"grid": [[0]], "agents": None}, 2).replace(b"Nu.", b"c" + other + b"\nu.")
    with pytest.raises(PlannerError, match="play it under flatland-rl " + ("4.3.0" if FLATLAND_2 else "2.2.2")):
        load_env(content, 1)


def test_msgpack_under_a_pickle_name_without_a_step_limit(cli, tmp_path):
    (tmp_path / "old.pkl").write_bytes(
        msgpack.packb({"grid": [[4, 1025, 1025, 1025, 256]], "agents_static": [[[0, 1], 1, [0, 3]]]})
    )
    (row,) = cli("play", tmp_path / "old.pkl", *QUICKLY).rows
    assert row["arrived"] == 1


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="the public sample files are not beside the checkout")
def test_public_samples_play_or_say_what_to_do(cli):
    played = cli("play", SAMPLES, *QUICKLY)
    assert len(played.rows) >= 4
    assert len(played.rows) + played.err.count("play it under flatland-rl") == len(list(SAMPLES.iterdir()))


def test_zipped_suites_and_suites_without_metadata(cli, suite, tmp_path):
    def scores(path):
        return [(row["instance"], row["reward"]) for row in cli("play", path, *QUICKLY).rows]

    expected = scores(suite)
    assert [name for name, _ in expected] == NAMES
    assert scores(shutil.make_archive(tmp_path / "wrapped", "zip", suite.parent, suite.name)) == expected
    (suite / "metadata.csv").unlink()
    assert scores(suite) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_metadata_as_people_save_it(suite, encoding, delimiter):
    lines = ["", "Test_ID, env_id,rewards,note", ",,,", "Test_3,Level_1 ,ECML2026Rewards,Zürich", ""]
    (suite / "metadata.csv").write_bytes("\r\n".join(lines).replace(",", delimiter).encode(encoding))
    assert [(file.name, file.rewards) for file in find_instances(suite)] == list(
        zip(NAMES, [None, "ECML2026Rewards", None], strict=True)
    )


def test_missing_and_empty_paths(cli, tmp_path):
    assert "no such file" in cli("play", tmp_path / "absent").err
    assert "has no instance files" in cli("evaluate", "--tests", tmp_path).err
    (tmp_path / "cut.zip").write_bytes(b"PK\x03\x04")
    assert "not a whole zip" in cli("play", tmp_path / "cut.zip").err


def test_round_2_sizes_are_the_papers():
    shapes = [shape_of("round2", test, 1) for test in (10, 20, 30, 36, 40)]
    assert [(s.trains, s.cities, s.width) for s in shapes] == [
        (18, 3, 29),
        (98, 11, 48),
        (781, 80, 117),
        (3256, 327, 229),
        (6256, 627, 314),
    ]


@pytest.mark.parametrize("ladder", ["round1", "round2", *([] if FLATLAND_2 else ["flatland3"])])
def test_generate_repeats_by_seed_and_overwrites_nothing(ladder, cli, tmp_path):
    def grid(folder, seed):
        assert (
            cli(
                "generate", tmp_path / folder, "--ladder", ladder, "--tests", "1", "--levels", "1", "--seed", seed
            ).status
            == 0
        )
        return load_env((tmp_path / folder / "Test_1" / "Level_1.pkl").read_bytes(), 1).rail.grid.tolist()

    assert grid("a", 1) == grid("b", 1) != grid("c", 2)
    assert "is not empty" in cli("generate", tmp_path / "a").err


@only_flatland4
def test_generated_stops_and_named_rewards(cli, tmp_path):
    cli("generate", tmp_path / "s", "--tests", "2", "--levels", "0", "--stops", "1")
    env = load_env((tmp_path / "s" / "Test_2" / "Level_0.pkl").read_bytes(), 1)
    assert {len(agent.waypoints) for agent in env.agents} == {3}
    rewards = [
        cli("play", tmp_path / "s", "--rewards", name, *QUICKLY).rows[0]["reward"]
        for name in ("DefaultRewards", "ECML2026Rewards")
    ]
    assert rewards[1] < rewards[0]
    assert "choose from DefaultRewards" in cli("play", tmp_path / "s", "--rewards", "Mine").err
