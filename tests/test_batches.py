"""Batches in processes and on Ray, resuming, and the benchmark."""

import csv
import importlib.util
import json

import pytest

from planner.evaluation import batch
from tests.helpers import instance, outcome, started

QUICKLY = ("--json", "--deterministic", "--effort", "0.05")


def rewards(rows):
    return {row["instance"]: row["reward"] for row in rows}


def in_a_process(*arguments):
    with started("-m", "planner", *arguments) as process:
        status, text = outcome(process)
    assert status == 0, text
    return [json.loads(line) for line in text.splitlines() if line.startswith("{")]


def test_jobs_give_the_same_results(cli, suite):
    assert rewards(in_a_process("play", suite, "--jobs", 2, *QUICKLY)) == rewards(cli("play", suite, *QUICKLY).rows)


@pytest.mark.skipif(importlib.util.find_spec("ray") is None, reason="the ray extra is not installed")
def test_a_local_ray_cluster_gives_the_same_results(cli, suite):
    assert rewards(in_a_process("play", suite, "--ray", "local", *QUICKLY)) == rewards(
        cli("play", suite, *QUICKLY).rows
    )


def test_an_interrupted_batch_resumes(cli, suite, tmp_path, monkeypatch):
    play, played = batch.play, []

    def interrupted_once(episode):
        played.append(episode.name)
        if len(played) == 2:
            raise KeyboardInterrupt
        return play(episode)

    monkeypatch.setattr(batch, "play", interrupted_once)
    command = ("play", suite, "--journal", tmp_path / "journal", *QUICKLY)
    assert cli(*command).status == 130
    with open(tmp_path / "journal", "a") as file:
        file.write('\n{"journal_version": 1, "ke')
    assert len(cli(*command).rows) == 3
    assert played == ["Test_3/Level_0", "Test_3/Level_1", "Test_3/Level_1", "Test_10/Level_0"]
    cli(*command)
    assert len(played) == 4
    cli(*command, "--seed", 5)
    assert len(played) == 7


def test_another_file_is_not_taken_for_a_journal(cli, suite):
    before = (suite / "metadata.csv").read_bytes()
    assert "not a journal" in cli("play", suite, "--journal", suite / "metadata.csv").err
    assert (suite / "metadata.csv").read_bytes() == before


def test_benchmark(cli, tmp_path):
    (tmp_path / "=1+1[bold].pkl").write_bytes(instance(1, 30, 200))
    ran = cli("benchmark", tmp_path, "--results", tmp_path / "r.csv", "--plot", tmp_path / "p.png", "--effort", 0.1)
    assert "=1+1[bold]" in ran.out
    with open(tmp_path / "r.csv") as file:
        (row,) = csv.DictReader(file)
    assert row["instance"] == "'=1+1[bold]"
    assert float(row["reward"]) < float(row["bound"]) <= 1
    assert sum(float(row[key]) for key in row if key.startswith("lost_")) == pytest.approx(
        1 - float(row["reward"]), abs=3e-3
    )
    assert float(row["moves_per_second"]) > 0
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
