"""Recordings and trajectories."""

import errno
import os
import pickle
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from planner.adapters.versions import installed_version, is_at_least
from planner.replay.recording import read_recording, save_recording
from tests.helpers import FLATLAND_2, ROOT, edited, instance, only_flatland2, only_flatland4, outcome, started


@pytest.fixture
def recorded(cli, tmp_path):
    (tmp_path / "busy.pkl").write_bytes(instance(2, 20, 100))
    rewards = ("--rewards", "ECML2026Rewards") if is_at_least("4.2.5") else ()
    (row,) = cli(
        "play",
        tmp_path / "busy.pkl",
        "--record",
        tmp_path / "rec",
        "--json",
        "--threads",
        3,
        "--effort",
        0.1,
        "--breakdown-seed",
        7,
        *rewards,
    ).rows
    return tmp_path / "rec" / "busy.flatrec", row["reward"]


def test_a_threaded_episode_replays_to_its_exact_score(cli, recorded):
    path, reward = recorded
    replayed = cli("replay", path, "--json", "--replan", "--effort", 0.1)
    assert (replayed.status, replayed.rows[0]["reward"]) == (0, reward)
    assert 0 < replayed.rows[0]["replanned"] <= 1


def test_a_difference_is_located(cli, recorded, tmp_path):
    recording = read_recording(recorded[0])
    step, train = np.argwhere(recording.positions >= 0)[0]  # A given train may have been cancelled.
    actions = recording.actions.copy()
    actions[step, train] = 0
    replayed = cli("replay", save_recording(replace(recording, actions=actions), tmp_path))
    assert replayed.status == 1
    assert f"step {step + 1}, train {train}: it is off the map" in replayed.err
    assert "was recorded as 0.123" in cli("replay", save_recording(replace(recording, reward=0.123), tmp_path)).err


def test_recordings_are_never_overwritten(recorded):
    path = recorded[0]
    before = path.read_bytes()
    assert save_recording(replace(read_recording(path), reward=0.5), path.parent).name == "busy-2.flatrec"
    assert path.read_bytes() == before


def test_a_full_disk_leaves_the_finished_recordings(cli, suite, tmp_path, monkeypatch, caplog):
    fsync = os.fsync

    def full_after_one(descriptor):
        if list((tmp_path / "rec").glob("*.flatrec")):
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", full_after_one)
    played = cli("play", suite, "--record", tmp_path / "rec", "--json", "--effort", "none")
    assert (played.status, len(played.rows)) == (1, 3)
    assert caplog.text.count("No space left") == 2
    assert os.listdir(tmp_path / "rec") == ["Test_3_Level_0.flatrec"]
    assert cli("replay", tmp_path / "rec").status == 0


def test_damaged_and_unsafe_recordings_are_named(cli, recorded, tmp_path):
    recording = read_recording(recorded[0])
    (tmp_path / "rec" / "cut.flatrec").write_bytes(recorded[0].read_bytes()[:-40])
    save_recording(
        replace(recording, name="unsafe", instance=edited(recording.instance, extra=os.getcwd)), tmp_path / "rec"
    )
    replayed = cli("replay", tmp_path / "rec", "--json")
    assert (replayed.status, len(replayed.rows)) == (1, 1)
    assert "cut.flatrec: not a whole" in replayed.err
    assert "unsafe.flatrec: refused" in replayed.err


@pytest.mark.applies(installed_version() in ("2.2.2", "4.3.0"))
def test_recordings_of_format_1_open(cli):
    replayed = cli("replay", ROOT / "tests" / "stored", "--json")
    assert [row["status"] for row in replayed.rows] == ["confirmed"]
    assert "replay it under that" in replayed.err  # the other generation's


@only_flatland4
def test_an_exported_trajectory_passes_the_stock_evaluator_and_comes_back(cli, recorded, tmp_path):
    assert cli("replay", recorded[0], "--export", tmp_path / "out").status == 0
    arguments = (
        "--data-dir",
        tmp_path / "out" / "busy",
        "--ep-id",
        "busy",
        "--rewards",
        "flatland.envs.rewards.ECML2026Rewards",
    )
    with started("-m", "flatland.evaluators.trajectory_evaluator", *arguments) as process:
        assert outcome(process)[0] == 0
    replayed = cli("replay", tmp_path / "out", "--rewards", "ECML2026Rewards", "--json")
    assert (replayed.status, replayed.rows[0]["reward"]) == (0, recorded[1])
    assert "exists already" in cli("replay", recorded[0], "--export", tmp_path / "out").err


def stock_trajectory(folder, rewards=None, **settings):
    from flatland.env_generation.env_generator import env_generator
    from flatland.envs.rail_env_action import RailEnvActions
    from flatland.trajectories.policy_runner import PolicyRunner

    class Forward:
        def act_many(self, handles, observations):
            return dict.fromkeys(handles, RailEnvActions.MOVE_FORWARD)

    folder.mkdir()
    env = env_generator(n_agents=3, seed=2, rewards=rewards)[0]  # with its default observation, the tree
    PolicyRunner.create_from_policy(Forward(), folder, env, ep_id="run", tqdm_kwargs={"disable": True}, **settings)
    return folder


@only_flatland4
def test_a_trajectory_folder_is_one_episode(cli, tmp_path):
    folder = stock_trajectory(tmp_path / "t", snapshot_interval=30)
    assert len(list(folder.rglob("*.pkl"))) > 2
    assert len(cli("play", folder, "--json", "--effort", "none").rows) == 1
    assert [row["status"] for row in cli("replay", folder, "--json").rows] == ["confirmed"]


@only_flatland4
def test_a_zipped_trajectory_without_a_reward_log(cli, tmp_path):
    folder = stock_trajectory(tmp_path / "t", snapshot_interval=0)
    next(folder.glob("event_logs/*rewards*")).unlink()
    (folder / "serialised_state" / "coordinates.pkl").write_bytes(pickle.dumps({(0, 0): (47.0, 8.0)}))
    zipped = shutil.make_archive(tmp_path / "zipped", "zip", tmp_path, "t")
    assert cli("replay", zipped, "--html", tmp_path / "page.html").status == 0
    assert (tmp_path / "page.html").exists()
    positions = next(folder.glob("event_logs/*positions*"))
    positions.write_text(positions.read_text().replace("((", "((1"))
    assert "but was recorded at" in cli("replay", folder).err


@only_flatland4
def test_a_trajectory_with_itemised_rewards(cli, tmp_path):
    from flatland.envs.rewards import BaseDefaultRewards

    folder = stock_trajectory(tmp_path / "t", BaseDefaultRewards(), snapshot_interval=0)
    (row,) = cli("replay", folder, "--json").rows
    assert (row["status"], row["reward"] < 1) == ("confirmed", True)
    assert "its reward is" in cli("replay", folder, "--rewards", "ECML2026Rewards").err


@only_flatland4
def test_a_trajectory_that_was_stopped_early(cli, tmp_path):
    assert cli("replay", stock_trajectory(tmp_path / "t", snapshot_interval=0, end_step=20)).status == 0


def test_a_recording_cannot_name_foreign_rewards(cli, recorded, tmp_path):
    path = save_recording(replace(read_recording(recorded[0]), rewards="this.s"), tmp_path)
    assert "if you trust them, pass --rewards" in cli("replay", path).err


@only_flatland4
def test_a_trajectory_as_early_releases_logged_it(cli, tmp_path):
    folder = stock_trajectory(tmp_path / "t", snapshot_interval=0)
    positions, actions = (next(folder.glob(f"event_logs/*{kind}*")) for kind in ("positions", "action"))
    logged = positions.read_text()
    positions.write_text(re.sub(r"\t(None)?\n", "\t(None, 0)\n", logged))
    assert positions.read_text() != logged
    actions.write_text(actions.read_text().replace("RailEnvActions.MOVE_FORWARD", "2"))
    assert [row["status"] for row in cli("replay", folder, "--json").rows] == ["confirmed"]


@only_flatland2
def test_round_1s_movement_is_played_journalled_and_replayed(cli, tmp_path):
    (path := tmp_path / "busy.pkl").write_bytes(instance(1, 30, 200))
    arguments = ("play", path, "--json", "--deterministic", "--effort", 0.05, "--journal", tmp_path / "journal")
    (usual,), (slower,) = (cli(*arguments, "--record", tmp_path, *flag).rows for flag in ([], ["--round1-movement"]))
    assert ("movement" in usual, slower["movement"], slower["arrived"]) == (False, "round1", 1)
    assert [cli("replay", row["recording"]).status for row in (usual, slower)] == [0, 0]
    too_close = replace(read_recording(Path(usual["recording"])), round1_movement=True)
    assert cli("replay", save_recording(too_close, tmp_path)).status == 1


@pytest.mark.applies(not FLATLAND_2)
def test_later_simulators_refuse_round_1s_movement(cli, suite):
    refused = cli("play", suite, "--round1-movement")
    assert refused.status == 1
    assert "--round1-movement needs flatland-rl 2.2.2" in refused.err
