"""Whatever the installed simulator writes and can play again, we play."""

import contextlib
import importlib
import json
import os
import pickle

import numpy as np
import pytest
from flatland.core.env_observation_builder import DummyObservationBuilder
from flatland.envs import malfunction_generators as breakdowns
from flatland.envs import observations, predictions
from flatland.envs.persistence import RailEnvPersister
from flatland.envs.rail_env import RailEnv
from flatland.envs.rail_generators import sparse_rail_generator

from planner import Dispatcher
from planner.instances.loading import load_env, load_from_the_start
from planner.simulator import adapt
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
SAVERS = {
    "save.pkl": RailEnvPersister.save,
    "save.mpk": RailEnvPersister.save,
    "distances.pkl": lambda env, path: RailEnvPersister.save(env, path, save_distance_maps=True),
    "episode.pkl": RailEnvPersister.save_episode,
    "episode.mpk": RailEnvPersister.save_episode,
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


def plays_again(path):
    env = RailEnvPersister.load_new(str(path))[0]
    env.reset(random_seed=1)
    env.step({0: 2})


def ways_that_play(builder, generator, folder):
    """Of those that the simulator can run, save and load by itself. Each must then play with us too."""
    try:
        env = stock_env(builder, generator)
        env.step({})
    except Exception:
        return 0
    played = 0
    for name, save in SAVERS.items():
        try:
            save(env, str(folder / name))
            plays_again(folder / name)
        except Exception:
            continue
        again = load_env((folder / name).read_bytes(), 1)
        with Dispatcher(again, **QUICK) as dispatcher:
            finish(again, dispatcher, steps=3)
            assert all(forecast.arrival for forecast in dispatcher.forecast()), name
        played += 1
    return played


def test_each_way_of_saving(tmp_path):
    """Observations and breakdowns are saved apart, so each kind of one needs only one kind of the other."""
    by_builder = [ways_that_play(builder, "none", tmp_path) for builder in BUILDERS]
    by_generator = [ways_that_play(next(iter(BUILDERS)), generator, tmp_path) for generator in GENERATORS]
    assert sum(map(bool, by_builder)) >= 3
    assert sum(map(bool, by_generator)) >= 2


@pytest.mark.parametrize("command", [("play",), pytest.param(("evaluate", "--tests"), marks=only_posix)])
def test_a_file_with_tree_observations_is_scored(command, cli, tmp_path):
    RailEnvPersister.save(stock_env("tree and shortest path"), str(tmp_path / "plain.pkl"))
    assert "100.0% arrived" in cli(*command, tmp_path, *QUICKLY[1:]).out


@pytest.mark.parametrize("builder", ["global", "tree and shortest path"])
@pytest.mark.parametrize("protocol", [2, 5])
def test_a_whole_env(builder, protocol, cli, tmp_path):
    env = stock_env(builder, "parameters")
    with contextlib.suppress(AttributeError):
        del env.schedule_generator  # a closure under 2.2.2, which pickle cannot store
    env.rail_generator = env.rail_generator if hasattr(env.rail_generator, "generate") else None
    (tmp_path / "whole.pkl").write_bytes(pickle.dumps(env, protocol))
    RailEnvPersister.save(env, str(tmp_path / "saved.pkl"))
    saved, whole = cli("play", tmp_path, *QUICKLY).rows
    assert (whole["reward"], whole["steps"]) == (saved["reward"], saved["steps"])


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
