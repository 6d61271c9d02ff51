"""Recordings and trajectories."""

import errno
import os
from dataclasses import replace

import pytest

from planner.replay.recording import read_recording, save_recording
from planner.simulator.versions import installed_version
from tests.helpers import FLATLAND_2, ROOT, edited, instance, only_flatland4, outcome, started

TRAJECTORIES = ROOT.parent / "shared" / "samples" / "trajectories"


@pytest.fixture
def recorded(cli, tmp_path):
    (tmp_path / "busy.pkl").write_bytes(instance(2, 20, 100))
    rewards = () if FLATLAND_2 else ("--rewards", "ECML2026Rewards")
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
    step = int((recording.positions[:, 3] >= 0).argmax())
    actions = recording.actions.copy()
    actions[step, 3] = 0
    replayed = cli("replay", save_recording(replace(recording, actions=actions), tmp_path))
    assert replayed.status == 1
    assert f"step {step + 1}, train 3: it is off the map" in replayed.err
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


@pytest.mark.skipif(installed_version().startswith("4.2"), reason="stored under 2.2.2 and 4.3.0")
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


@only_flatland4
@pytest.mark.skipif(not TRAJECTORIES.is_dir(), reason="the public trajectories are not beside the checkout")
def test_public_trajectories_replay(cli):
    replayed = cli("replay", TRAJECTORIES, "--json")
    assert [row["status"] for row in replayed.rows] == ["confirmed"] * 2, replayed.err
