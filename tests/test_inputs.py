"""Files as users have them."""

import json
import os
import pickle
import shutil
import sys

import msgpack
import msgpack_numpy
import numpy as np
import pytest

from planner.adapters import adapt
from planner.adapters.versions import installed_version
from planner.errors import PlannerError
from planner.instances.ladders import shape_of
from planner.instances.loading import load_env
from planner.instances.suite import find_instances
from planner.system.tables import write_table
from tests.helpers import FLATLAND_2, ROOT, edited, instance, make_env, needs, only_posix

QUICKLY = ("--json", "--deterministic", "--effort", "none")
CROSSING = 0b1000010000100001
NAMES = ["Test_3/Level_0", "Test_3/Level_1", "Test_10/Level_0"]


class Runs:
    def __init__(self, *call):
        self.call = call

    def __reduce__(self):
        return self.call


BAD_FILES = {
    "is empty": lambda: b"",
    "truncated": lambda: instance()[:300],
    "neither a pickle": lambda: b"test_id,env_id\n",
    "no rail grid": lambda: edited(instance(), grid=None),
    "no trains": lambda: edited(instance(), agents=[]),
    "cannot load": lambda: edited(instance(), agents=[7]),
    "the limit is 2000 x 2000": lambda: edited(instance(), grid=[[0] * 2001]),
    "the limit is 50,000": lambda: edited(instance(), agents=[None] * 50_001),
    "from 1 to 1,000,000": lambda: edited(instance(), max_episode_steps=10**7),
    "1,000,000,000.0 steps": lambda: edited(instance(), max_episode_steps=1e9),
    "has 1,040,400 nodes": lambda: edited(instance(), grid=[[CROSSING] * 510] * 510),
    "would have 1,001,000,000 entries": lambda: msgpack.packb(
        {"grid": [[CROSSING] * 500] * 500, "agents_static": [[[0, 0], 1, divmod(n, 500)] for n in range(1001)]}
    ),
    "has speed 0.0001": lambda: msgpack.packb(
        {"grid": [[4, 256]], "agents_static": [[[0, 0], 3, [0, 1], False, {"speed": 0.0001}]]}
    ),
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
    assert [row["instance"] for row in played.rows] == ["Test_3/Level_1"]


@needs("4.2.4")
@pytest.mark.parametrize(("calls", "trains", "cause"), [(102, 1, "has 101 stops"), (1, 1001, "1,001,000,000 entries")])
def test_a_scenario_past_a_limit_is_refused_before_flatland_builds_it(calls, trains, cause, monkeypatch):
    lines = {"agent_positions": [[[0, 0]] * calls] * trains, "agent_directions": [[1] * calls] * trains}
    lines |= {"agent_targets": [divmod(n, 500) for n in range(trains)], "agent_speeds": [1] * trains}
    scenario = {"grid": [[CROSSING] * 500] * 500, "flatlandLine": lines, "flatlandTimetable": {"max_episode_steps": 9}}
    monkeypatch.setattr("flatland.envs.rail_env.RailEnv.reset", None)
    with pytest.raises(PlannerError, match=cause):
        load_env(json.dumps(scenario).encode(), 1)


def hidden_in_an_env(value):
    env = make_env()
    vars(env).update({name: None for name in vars(env) if name.endswith("generator")})  # closures
    env.extra = value
    return pickle.dumps(env)


def hidden_in_msgpack(value):
    objects = {b"nd": True, b"type": [["", "|O"]], b"kind": b"O", b"shape": [1], b"data": pickle.dumps([value])}
    return msgpack.packb({"grid": [[4, 256]], "agents_static": [[[0, 0], 1, [0, 1]]], "extra": objects})


WAYS_IN = {
    "observations": lambda value: edited(instance(), dev_obs_dict={0: value}),
    "an array of objects": lambda value: edited(instance(), extra=np.array([value], object)),
    "protocol 0": lambda value: pickle.dumps({"grid": [[0]], "agents": [value]}, 0),
    "a whole env": hidden_in_an_env,
    "msgpack": hidden_in_msgpack,
}


@pytest.mark.parametrize("way", WAYS_IN)
def test_foreign_code_is_refused_however_it_comes(way, cli, tmp_path):
    (tmp_path / "a.pkl").write_bytes(WAYS_IN[way](Runs(os.mkdir, (str(tmp_path / "ran"),))))
    refused = cli("play", tmp_path, *QUICKLY)
    assert (refused.status, refused.rows) == (1, [])
    assert "a.pkl: refused" in refused.err
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("name", [b"flatland.envs.persistence\npickle.loads", b"flatland.envs.rail_env\nRailEnv"])
def test_flatland_is_no_way_to_other_code(name):
    content = pickle.dumps(pickle.loads(instance()) | {"extra": None}, 2)
    with pytest.raises(PlannerError, match="refused"):
        load_env(content.removesuffix(b"Nu.") + b"c" + name + b"\n)Ru.", 1)


def test_getattr_gives_an_enums_members_and_nothing_else():
    from flatland.core.grid.grid4 import Grid4TransitionsEnum

    assert load_env(edited(instance(), extra=Runs(getattr, (Grid4TransitionsEnum, "EAST"))), 1).agents
    for extra in (Runs(getattr, (Grid4TransitionsEnum, "__new__")), getattr):
        with pytest.raises(PlannerError, match="refused"):
            load_env(edited(instance(), extra=extra), 1)


def test_a_file_cannot_name_foreign_rewards(cli, suite):
    (suite / "metadata.csv").write_text("test_id,env_id,rewards\nTest_3,Level_0,this.s\n")
    assert "metadata.csv: it names the rewards 'this.s'" in cli("play", suite, *QUICKLY).err
    assert "this" not in sys.modules


@needs("4.2.1")
def test_the_flag_overrides_foreign_rewards(cli, suite):
    (suite / "metadata.csv").write_text("test_id,env_id,rewards\nTest_3,Level_0,this.s\n")
    played = cli("play", suite, "--rewards", "DefaultRewards", *QUICKLY)
    assert (played.status, len(played.rows)) == (0, 3)
    assert "this" not in sys.modules


@pytest.mark.parametrize("command", [("play",), pytest.param(("evaluate", "--tests"), marks=only_posix)])
def test_side_files_are_skipped_with_a_note(command, cli, suite, tmp_path):
    (suite / "Test_3" / "coordinates.pkl").write_bytes(pickle.dumps({(0, 0): Runs(os.mkdir, (str(tmp_path / "ran"),))}))
    (suite / "settings.json").write_text("{}")
    ran = cli(*command, shutil.make_archive(tmp_path / "zipped", "zip", suite), *QUICKLY[1:])
    assert ran.status == 0
    assert "coordinates.pkl: skipped" in ran.err
    assert "from 3 instance(s)" in ran.out
    assert not (tmp_path / "ran").exists()


def test_a_row_of_metadata_without_a_file_is_reported(cli, suite):
    (suite / "Test_3" / "Level_1.pkl").rename(suite / "Test_3" / "Level_01.pkl")
    assert "1 row(s) match no file: Test_3/Level_1; 1 instance(s) have no row" in cli("play", suite, *QUICKLY).err


@pytest.mark.parametrize("command", [("play",), pytest.param(("evaluate", "--tests"), marks=only_posix)])
def test_a_pickle_that_would_run_code_is_refused(command, cli, suite, tmp_path):
    (suite / "Test_3" / "Level_0.pkl").write_bytes(edited(instance(), extra=Runs(os.mkdir, (str(tmp_path / "ran"),))))
    refused = cli(*command, suite / "Test_3" / "Level_0.pkl")
    assert refused.status == 1
    assert "mkdir" in refused.err
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "stored").glob("written-by-*.pkl")), ids=lambda path: path.stem
)
def test_another_releases_file_plays_or_names_the_release_to_use(path, cli):
    writer = path.stem.removeprefix("written-by-")
    played = cli("play", path, *QUICKLY)
    if played.status == 0:
        assert played.rows[0]["arrived"] > 0
    else:
        assert writer != installed_version()
        assert f"play it under flatland-rl {writer}" in played.err


def test_msgpack_with_numpy_numbers(cli, tmp_path):
    train = [[np.int64(0), np.int64(1)], np.int32(1), np.array([0, 3]), False, {"speed": np.float64(0.5)}, {}]
    train[4] |= {"position_fraction": 0.0, "transition_action_on_cellexit": 0}
    train[5] |= {"malfunction": 0, "nr_malfunctions": 0}
    data = {"grid": [np.array([4, 1025, 1025, 1025, 256], np.uint16)], "agents_static": [train]}
    (tmp_path / "old.mpk").write_bytes(msgpack.packb(data, default=msgpack_numpy.encode))
    assert cli("play", tmp_path, *QUICKLY).rows[0]["arrived"] == 1


def test_msgpack_under_a_pickle_name_without_a_step_limit(cli, tmp_path):
    (tmp_path / "old.pkl").write_bytes(
        msgpack.packb({"grid": [[4, 1025, 1025, 1025, 256]], "agents_static": [[[0, 1], 1, [0, 3]]]})
    )
    (row,) = cli("play", tmp_path / "old.pkl", *QUICKLY).rows
    assert row["arrived"] == 1


def test_msgpack_with_the_running_trains_of_flatland_2_2(cli, tmp_path):
    train = [[0, 1], 1, 1, [0, 3], False, {"speed": 0.5}, {"malfunction": 0}, 0, 0, None, None, None]
    data = {"grid": [[4, 1025, 1025, 1025, 256]], "agents": [train], "malfunction": [0.001, 2, 5]}
    (tmp_path / "old.mpk").write_bytes(msgpack.packb(data))
    assert tuple(load_env((tmp_path / "old.mpk").read_bytes(), 1).malfunction_process_data) == (0.001, 2, 5)
    assert cli("play", tmp_path, *QUICKLY).rows[0]["arrived"] == 1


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


@needs("4.2.5")
def test_generated_stops_and_named_rewards(cli, tmp_path):
    cli("generate", tmp_path / "s", "--tests", "2", "--levels", "0", "--stops", "1")
    env = load_env((tmp_path / "s" / "Test_2" / "Level_0.pkl").read_bytes(), 1)
    assert {len(agent.waypoints) for agent in env.agents} == {3}
    rewards = [
        cli("play", tmp_path / "s", "--rewards", name, *QUICKLY).rows[0]["reward"]
        for name in ("DefaultRewards", "ECML2026Rewards")
    ]
    assert rewards[1] < rewards[0]
    for name in ("ECML2026Rewards", "BaseDefaultRewards"):
        (row,) = cli("play", tmp_path / "s", "--rewards", f"flatland.envs.rewards.{name}", *QUICKLY).rows
        assert row["reward"] == pytest.approx(rewards["ECML" in name])
    assert "choose from DefaultRewards" in cli("play", tmp_path / "s", "--rewards", "Mine").err


def test_every_column_of_a_table_is_honoured_or_named(cli, tmp_path):
    plain = {
        "test_id": "Test_0",
        "env_id": "Level_0",
        "n_agents": 3,
        "x_dim": 40,
        "y_dim": 40,
        "n_cities": 4,
        "seed": 5,
    }

    def generated(**changes):
        folder = tmp_path / "".join(["plain", *changes])
        write_table(tmp_path / "table.csv", [plain | changes])
        ran = cli("generate", folder, "--parameters", tmp_path / "table.csv")
        problem = ran.status or adapt(load_env((folder / "Test_0" / "Level_0.pkl").read_bytes(), 1)).problem
        return ran.err or (problem.nodes.tolist(), problem.trains, problem.rules)

    changes = {"grid_mode": True, "max_rails_between_cities": 1, "max_rail_pairs_in_city": 1}
    changes |= {"speed_ratios": "{0.5: 0.5, 0.25: 0.5}", "malfunction_interval": 9, "malfunction_duration_max": 60}
    before = generated()
    for column, value in changes.items():
        assert len(after := generated(**{column: value})) == 3
        assert after != before, column
    assert "no effect: line_length" in generated(line_length=3)
    seeded = cli("generate", tmp_path / "s", "--parameters", tmp_path / "table.csv", "--seed", 0)
    assert (seeded.status, "--seed has no effect" in seeded.err) == (0, True)
    assert "is above" in generated(malfunction_duration_min=70)


@needs("3.0.15")
def test_generate_from_a_table_of_parameters(cli, tmp_path):
    table = tmp_path / "parameters.csv"
    header = ",test_id,env_id,n_agents,x_dim,y_dim,n_cities,"
    header += "malfunction_duration_max,malfunction_interval,speed_ratios,random_seed"
    row = '0,Test_{},Level_1,4,30,25,2,33,900,"{{0.5: 1.0, 0.25: 0.0}}",8408636472040690524'
    table.write_text("\n".join([header, row.format(0), row.format(7)]))
    assert "Wrote 1 " in cli("generate", tmp_path / "s", "--parameters", table, "--tests", 7).out
    env = load_env((tmp_path / "s" / "Test_7" / "Level_1.pkl").read_bytes(), 1)
    assert (env.rail.grid.shape, tuple(env.malfunction_process_data)) == ((25, 30), (1 / 900, 20, 33))
    assert [agent.speed_counter.speed for agent in env.agents] == [0.5] * 4
    table.write_text(table.read_text().replace("8408636472040690524", "8.40864E+18"))
    assert "Test_0/Level_1: '8.40864E+18' in column" in cli("generate", tmp_path / "t", "--parameters", table).err
