"""What the commands write, and what their summaries say."""

import csv
import os
import shutil

import pytest

from tests.helpers import ROOT, instance, only_posix, started, write_suite

QUICKLY = ("--deterministic", "--effort", "0")


@only_posix
@pytest.mark.parametrize("victim", ["metadata.csv", "Test_3/Level_1.pkl"])
@pytest.mark.parametrize("way", ["itself", "a symbolic link", "a hard link"])
def test_no_output_overwrites_an_input(victim, way, cli, suite, tmp_path):
    output, content = suite / victim, (suite / victim).read_bytes()
    if way != "itself":
        (os.symlink if way == "a symbolic link" else os.link)(suite / victim, output := tmp_path / "out")
    for given in (suite, suite / "Test_3", suite / "Test_3" / "Level_1.pkl"):
        for command in (
            ("play", given, "--results"),
            ("play", given, "--journal"),
            ("benchmark", given, "--plot"),
            ("calibrate", given, "--output"),
            ("evaluate", "--tests", given, "--results"),
        ):
            refused = cli(*command, output)
            assert (refused.status, "is an input" in refused.err) == (1, True), command
    assert (suite / victim).read_bytes() == content


def test_nor_an_archive_a_profile_a_recording_or_compared_results(cli, suite, tmp_path):
    packed = shutil.make_archive(tmp_path / "suite", "zip", suite)
    profile = shutil.copy(ROOT / "tests" / "stored" / "profile-2.csv", tmp_path)
    cli("play", suite / "Test_10", "--record", tmp_path / "rec", "--results", suite / "r.csv", *QUICKLY)
    recordings = shutil.make_archive(tmp_path / "recordings", "gztar", tmp_path / "rec")
    for command in (
        ("play", packed, "--results", packed),
        ("evaluate", "--tests", suite, "--profile", profile, "--results", profile),
        ("replay", recordings, "--html", recordings),
        ("replay", tmp_path / "rec", "--html", next((tmp_path / "rec").iterdir())),
        ("compare", suite / "r.csv", suite / "r.csv", "--plot", suite / "r.csv"),
    ):
        assert "is an input" in cli(*command).err, command
    assert cli("play", suite, "--results", suite / "r.csv", *QUICKLY).status == 0


@only_posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_that_is_written_again_keeps_its_permissions(mode, cli, suite, tmp_path):
    outputs = [tmp_path / name for name in ("r.csv", "p.png")]
    for output in outputs:
        output.touch()
        output.chmod(mode)
        os.utime(output, (0, 0))
    (tmp_path / "link.csv").symlink_to(outputs[0])
    cli("benchmark", suite / "Test_10", "--results", tmp_path / "link.csv", "--plot", outputs[1], *QUICKLY)
    for status in map(os.stat, outputs):
        assert (status.st_mode & 0o777, status.st_size > 0, status.st_mtime > 0) == (mode, True, True)
    assert (tmp_path / "link.csv").is_symlink()


def test_a_summary_counts_what_is_missing_and_leaves_it_out_of_score_and_mean(cli, suite, monkeypatch):
    from planner.batches import pool

    def play_or_fail(episode, play=pool.play):
        return 1 / 0 if (episode.name, episode.breakdown_seed) == ("Test_10/Level_0", 2) else play(episode)

    monkeypatch.setattr(pool, "play", play_or_fail)
    (suite / "Test_3" / "Level_0.pkl").write_bytes(b"")
    first, second, only = (
        row["reward"] for row in cli("play", suite, "--breakdown-seeds", "1-2", "--json", *QUICKLY).rows
    )
    said = cli("play", suite, "--breakdown-seeds", "1-2", *QUICKLY).out
    score = (first + second) / 2 + only
    assert f"Score {score:.4f} a seed, from 2 instance(s) and 2 seeds: mean reward {score / 2:.4f}" in said
    assert "3 of 6 episodes are missing" in said
    assert "missing" not in cli("play", suite / "Test_10", *QUICKLY).out


@pytest.mark.parametrize("command", [("play",), pytest.param(("evaluate", "--tests"), marks=only_posix)])
def test_rows_record_their_options(command, cli, suite, tmp_path):
    cli(*command, suite, "--results", tmp_path / "r.csv", "--replanning", "partial", "--seed", 0, *QUICKLY)
    with open(tmp_path / "r.csv") as file:
        assert {row["options"] for row in csv.DictReader(file)} == {"effort=0.0 deterministic=True replanning=partial"}


def test_no_episode_pays_for_the_start_of_its_process(tmp_path):
    write_suite(tmp_path, {"Test_0/Level_0": instance(1, 5, 100)})
    script = """
import sys
from planner.batches import episode
from planner.commands.cli import main

load, before = episode.load_env, []
episode.load_env = lambda *arguments: before.append(set(sys.modules)) or load(*arguments)
played = episode.play_episode
episode.play_episode = lambda *arguments: (played(*arguments), print("new:", set(sys.modules) - before[-1]))[0]
main(["calibrate", sys.argv[1], "--efforts", "0", "--output", sys.argv[1] + "/p.csv"])
"""
    with started("-c", script, tmp_path) as process:
        assert "new: set()" in process.communicate()[0]
