"""Whatever the installed simulator writes and can play again, we play."""

import contextlib
import importlib
import itertools
import json
import os
import pickle
import zipfile
from fractions import Fraction

import msgpack
import numpy as np
import pytest
from flatland.core.env_observation_builder import DummyObservationBuilder
from flatland.envs import malfunction_generators as breakdowns
from flatland.envs import observations, predictions
from flatland.envs.persistence import RailEnvPersister
from flatland.envs.rail_env import RailEnv
from flatland.envs.rail_generators import sparse_rail_generator

from planner import Dispatcher
from planner.adapters import adapt
from planner.adapters.rewards import weights_of
from planner.instances.loading import load_env, load_from_the_start
from tests.helpers import FLATLAND_2, QUICK, finish, make_env, needs, only_posix, simulator

QUICKLY = ("--json", "--deterministic", "--effort", "none")
PARAMETERS = breakdowns.MalfunctionParameters(0.002, 2, 5)


def effects(name, *arguments, **keywords):
    module = importlib.import_module("flatland.envs.malfunction_effects_generators")
    keywords = {key: getattr(module, value) for key, value in keywords.items()}
    return {"effects_generator": getattr(module, name)(*arguments, **keywords)}


BUILDERS = {
    "dummy": DummyObservationBuilder,
    "global": observations.GlobalObsForRailEnv,
    "local": lambda: observations.LocalObsForRailEnv(2, 2, 1),
    "tree": lambda: observations.TreeObsForRailEnv(2),
    "tree and shortest path": lambda: observations.TreeObsForRailEnv(2, predictions.ShortestPathPredictorForRailEnv(5)),
    "tree and dummy": lambda: observations.TreeObsForRailEnv(1, predictions.DummyPredictorForRailEnv(5)),
    "full": lambda: observations.FullEnvObservation(),
}
GENERATORS = {
    "none": dict,
    "parameters": lambda: {"malfunction_generator": breakdowns.ParamMalfunctionGen(PARAMETERS)},
    "numpy": lambda: {
        "malfunction_generator": breakdowns.ParamMalfunctionGen(
            breakdowns.MalfunctionParameters(np.float64(0.002), np.int64(2), np.int32(5))
        )
    },
    "function": lambda: {"malfunction_generator_and_process_data": breakdowns.malfunction_from_params(PARAMETERS)},
    "single": lambda: {"malfunction_generator_and_process_data": breakdowns.single_malfunction_generator(3, 2)},
    "conditional": lambda: effects(
        "ConditionalMalfunctionEffectsGenerator", 0.01, 2, 5, condition="on_map_state_condition"
    ),
    "at stops": lambda: effects("IntermediateStopMalfunctionEffectsGenerator", np.float32(0.1), 2, 5),
}


def stock_env(builder="dummy", generator="none"):
    if FLATLAND_2:
        from flatland.envs.schedule_generators import sparse_schedule_generator as lines
    else:
        from flatland.envs.line_generators import sparse_line_generator as lines
    rails = sparse_rail_generator(max_num_cities=2)
    env = RailEnv(25, 25, rails, lines(), 2, BUILDERS[builder](), record_steps=True, **GENERATORS[generator]())
    env.reset(random_seed=3)
    return env


@pytest.mark.parametrize("command", [("play",), pytest.param(("evaluate", "--tests"), marks=only_posix)])
def test_a_file_with_tree_observations_is_scored(command, cli, tmp_path):
    RailEnvPersister.save(stock_env("tree and shortest path"), str(tmp_path / "plain.pkl"))
    assert "100.0% arrived" in cli(*command, tmp_path, *QUICKLY[1:]).out


def pickled_whole(env, protocol=5):
    with contextlib.suppress(AttributeError):
        del env.schedule_generator  # a closure under 2.2.2, which pickle cannot store
    env.rail_generator = env.rail_generator if hasattr(env.rail_generator, "generate") else None
    return pickle.dumps(env, protocol)


@pytest.mark.parametrize("builder", ["global", "tree and shortest path"])
@pytest.mark.parametrize("protocol", [2, 5])
def test_a_whole_env(builder, protocol, cli, tmp_path):
    env = stock_env(builder, "parameters")
    (tmp_path / "whole.pkl").write_bytes(pickled_whole(env, protocol))
    RailEnvPersister.save(env, str(tmp_path / "saved.pkl"))
    saved, whole = cli("play", tmp_path, *QUICKLY).rows
    assert (whole["reward"], whole["steps"]) == (saved["reward"], saved["steps"])


@needs("4.2.5")
def test_a_whole_env_keeps_its_rewards_acceleration_and_braking(cli, tmp_path):
    from flatland.envs.rewards import DefaultRewards, ECML2026Rewards

    env, path = stock_env(), tmp_path / "whole.pkl"
    for env.rewards in (ECML2026Rewards(), DefaultRewards(collision_factor=7, cancellation_factor=3)):
        env.acceleration_delta, env.braking_delta = Fraction(1, 10), Fraction(-1, 4)
        loaded = load_env(pickled_whole(env), 1)
        assert weights_of(loaded) == weights_of(env)
        assert (loaded.acceleration_delta, loaded.braking_delta) == (Fraction(1, 10), Fraction(-1, 4))
    assert weights_of(load_env(pickled_whole(env), 1, "ECML2026Rewards"))["collision"] == 250
    path.write_bytes(pickled_whole(env))
    played = cli("play", path, "--record", tmp_path / "rec", *QUICKLY)
    assert (played.err, cli("replay", tmp_path / "rec").status) == ("", 0)
    if os.name == "posix":
        said = cli("evaluate", "--tests", path, *QUICKLY[1:]).err
        assert all(word in said for word in ("acceleration_delta (1/10)", "braking_delta", "collision_factor (7)"))


@needs("4.2.5")
def test_a_recording_from_before_whole_envs_kept_their_settings_replays(cli, tmp_path):
    env = stock_env()
    (tmp_path / "whole.pkl").write_bytes(pickled_whole(env))
    cli("play", tmp_path / "whole.pkl", "--record", tmp_path, *QUICKLY)
    env.acceleration_delta = Fraction(1, 10)
    with zipfile.ZipFile(tmp_path / "whole.flatrec") as new, zipfile.ZipFile(tmp_path / "old.flatrec", "w") as old:
        header = json.loads(new.read("recording.json"))
        del header["keeps_settings"]
        changed = {"recording.json": json.dumps(header), "instance.pkl": pickled_whole(env)}
        for name in new.namelist():
            old.writestr(name, changed.get(name) or new.read(name))
    assert cli("replay", tmp_path / "old.flatrec").status == 0


def test_what_a_whole_env_loses_is_named(caplog):
    env = stock_env()
    env.remove_agents_at_target, env.close_following = False, False
    loaded = load_env(pickled_whole(env), 1)
    assert "loses its remove_agents_at_target" in caplog.text
    assert not FLATLAND_2 or loaded.close_following is False


@pytest.mark.parametrize(
    ("start", "heading", "target", "words"),
    [
        ((1, 1), 0, (1, 6), "train 1 starts at (1, 1) with heading north (0), and faces no rail: the rails there are"),
        ((3, 3), 1, (1, 6), "train 1 starts at (3, 3) with heading east (1), and faces no rail: that cell has no"),
        ((1, 1), 1, (3, 3), "train 1 has its target in a cell without rails"),
    ],
)
def test_a_train_that_is_off_the_rails_is_named(start, heading, target, words, cli, tmp_path):
    trains = [[(1, 2), 1, (1, 5)], [start, heading, target]]
    grid = [[0] * 8, [4, *[1025] * 6, 256], [0] * 8, [0] * 8]
    (tmp_path / "drawn.mpk").write_bytes(msgpack.packb({"grid": grid, "agents_static": trains}))
    assert words in cli("play", tmp_path, *QUICKLY).err


@needs("4.0.6")
def test_a_snapshot_plays_on_at_top_speeds_records_and_replays(cli, tmp_path):
    env = make_env(1, trains=6, interval=40, speeds=(1.0, 0.5))
    env._max_episode_steps *= 3
    speeds = [train.speed for train in adapt(env).problem.trains]
    with Dispatcher(env, **QUICK) as dispatcher:
        while sum(simulator.configuration(agent) is not None for agent in env.agents) < 2:
            env.step(dispatcher.act())
    env.step({handle: 4 for handle, agent in enumerate(env.agents) if simulator.configuration(agent)})
    path = tmp_path / "suite" / "halted.pkl"
    path.parent.mkdir()
    RailEnvPersister.save(env, str(path))
    for restart in (False, True):
        again = (load_from_the_start if restart else load_env)(path.read_bytes(), 5)
        assert again._elapsed_steps == (0 if restart else env._elapsed_steps)
        assert [train.speed for train in adapt(again).problem.trains] == speeds
    rows = cli("play", path, "--record", tmp_path / "rec", "--breakdown-seeds", "1-4", *QUICKLY).rows
    assert max(row["arrived"] for row in rows) > 0.5
    assert len({row["reward"] for row in rows}) > 1
    assert cli("replay", tmp_path / "rec" / "halted.flatrec", "--html", tmp_path / "page.html").status == 0
    assert ("on Windows" if os.name == "nt" else "starts a snapshot again") in cli(
        "evaluate", "--tests", path, *QUICKLY[1:]
    ).err


@needs("4.2.4")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_scenario_of_the_drawing_tool(encoding, cli, tmp_path):
    scenario = {
        "gridDimensions": {"rows": 1, "cols": 7},
        "grid": [[4, *[1025] * 5, 256]],
        "overpasses": [],
        "flatlandLine": {
            "agent_positions": [[[[0, 1]], [[0, 2], [0, 3]], [[0, 5]]]],
            "agent_directions": [[[1], [3, 1]]],
            "agent_targets": [[0, 5]],
            "agent_speeds": [0.5],
        },
        "flatlandTimetable": {
            "earliest_departures": [[0, 12, 20]],
            "latest_arrivals": [[None, 10, 20]],
            "max_episode_steps": 40,
        },
    }
    (tmp_path / "drawn.json").write_text(json.dumps(scenario), encoding)
    (row,) = cli("play", tmp_path, "--record", tmp_path / "rec", *QUICKLY).rows
    assert (row["reward"], row["steps"]) == (1, 14)  # it waits at its stop until step 12
    assert cli("replay", tmp_path / "rec").status == 0
    (tmp_path / "drawn.json").write_text(json.dumps(scenario)[:-30])
    assert "drawn.json: not a whole scenario" in cli("play", tmp_path).err


@needs("4.2.4")
def test_a_scenario_keeps_its_overpasses():
    grid = [[0, 0, 32800, 0, 0]] * 2 + [[1025, 1025, 33825, 1025, 1025]] + [[0, 0, 32800, 0, 0]] * 2
    lines = {"agent_positions": [[[[2, 1]]], [[[1, 2]]]], "agent_directions": [[[1]], [[2]]]}
    lines |= {"agent_targets": [[2, 3], [3, 2]], "agent_speeds": [1, 1]}
    times = {"earliest_departures": [[0, None]] * 2, "latest_arrivals": [[None, 20]] * 2, "max_episode_steps": 40}
    scenario = {"grid": grid, "overpasses": [[2, 2]], "flatlandLine": lines, "flatlandTimetable": times}
    env = load_env(json.dumps(scenario).encode(), 1)
    with Dispatcher(env, **QUICK) as dispatcher:
        assert finish(env, dispatcher).arrivals == [4, 4]


@needs("4.2.4")
@pytest.mark.parametrize("wrapped", list(itertools.product([False, True], repeat=3)), ids=str)
def test_the_drawing_tools_exports_of_2025(wrapped):
    cells, headings, targets = ((lambda item: [item]) if is_wrapped else (lambda item: item) for is_wrapped in wrapped)
    lines = {"agent_positions": [[cells([0, 1]), cells([0, 3])]], "agent_directions": [[headings(1), headings(1)]]}
    lines |= {"agent_targets": [targets([0, 5])], "agent_speeds": [1]}
    times = {"earliest_departures": [[1, 9, None]], "latest_arrivals": [[None, 8, 15]], "max_episode_steps": 30}
    scenario = {"grid": [[4, *[1025] * 5, 256]], "flatland line": lines, "flatland timetable": times}
    env = load_env(json.dumps(scenario).encode(), 1)
    with Dispatcher(env, **QUICK) as dispatcher:
        score = finish(env, dispatcher)
    assert (score.arrivals, score.reward()) == ([10], 1)
