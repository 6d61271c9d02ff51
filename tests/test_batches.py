"""Batches in processes, resuming, and the benchmark."""

import contextlib
import csv
import json
import shutil
import signal

import pytest

from planner.adapters.versions import installed_version
from planner.batches import pool as batch
from planner.replay.recording import read_recording
from tests.helpers import ROOT, instance, needs, only_posix, outcome, started

QUICKLY = ("--json", "--deterministic", "--effort", "0.05")


def rewards(rows):
    return {row["instance"]: row["reward"] for row in rows}


def rows_in(text):
    return [json.loads(line) for line in text.splitlines() if line.startswith("{")]


def in_a_process(*arguments):
    with started("-m", "planner", *arguments) as process:
        status, text = outcome(process)
    assert status == 0, text
    return rows_in(text)


def test_jobs_give_the_same_results(cli, suite):
    assert rewards(in_a_process("play", suite, "--jobs", 2, *QUICKLY)) == rewards(cli("play", suite, *QUICKLY).rows)


@pytest.mark.parametrize("command", ["play", "benchmark"])
@pytest.mark.parametrize("cause", ["terminate", "kill", "closed stdout"])
def test_what_has_finished_is_kept_however_a_batch_ends(command, cause, suite, tmp_path):
    flags = ("--results", tmp_path / "r.csv", "--record", tmp_path / "rec", "--breakdown-seeds", "1-500", *QUICKLY)
    plot = ("--plot", tmp_path / "p.pdf") if command == "benchmark" else ()
    with started("-m", "planner", command, suite, *flags, *plot) as process:
        printed = rows_in(process.stdout.readline() + process.stdout.readline())
        process.stdout.close() if cause == "closed stdout" else getattr(process, cause)()
        assert process.wait(timeout=120) != 0
    kept = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert [float(row["reward"]) for row in kept[:2]] == [row["reward"] for row in printed]
    assert all(read_recording(path).reward for path in (tmp_path / "rec").glob("*.flatrec"))
    assert not plot or (tmp_path / "p.pdf").read_bytes().startswith(b"%PDF")


@only_posix
def test_a_pipe_gets_each_row_once(suite):
    with started("-m", "planner", "play", suite, "--results", "/dev/stderr", *QUICKLY) as process:
        assert process.communicate(timeout=120)[1].count("Test_3/Level_0") == 1


def test_one_file_cannot_serve_two_purposes(cli, suite, tmp_path):
    assert "two purposes" in cli("play", suite, "--results", tmp_path / "a", "--journal", tmp_path / "a").err


@pytest.mark.parametrize("other", [("--threads", 2), ("PLANNER_TUNING", "lns.hope=1"), ("PLANNER_THREADS", "3")])
def test_a_journal_passes_off_no_other_runs_rows(other, cli, suite, tmp_path, monkeypatch):
    command = ("play", suite / "Test_10", "--journal", tmp_path / "journal", "--json", "--effort", 0)
    monkeypatch.setenv("PLANNER_THREADS", "1")
    (first,) = cli(*command).rows
    again = cli(*command)
    assert (again.rows, again.err, first["threads"]) == ([first], "", 1)
    is_flag = other[0].startswith("--")
    if not is_flag:
        monkeypatch.setenv(*other)
    changed = cli(*command, *other * is_flag)
    entries = (tmp_path / "journal").read_text().count("journal_version")
    assert (entries, "1 thread(s), not 3" in changed.err) == ((1, True) if "THREADS" in other[0] else (2, False))


def test_sigterm_keeps_its_status_where_a_library_raises_the_interrupt_anew(cli, suite, monkeypatch):
    def as_ray_does(episode):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        raise KeyboardInterrupt

    monkeypatch.setattr(batch, "play", as_ray_does)
    assert cli("play", suite, *QUICKLY).status == 143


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


def test_another_file_is_not_taken_for_a_journal(cli, suite, tmp_path):
    before = (suite / "metadata.csv").read_bytes()
    (other := tmp_path / "other.csv").write_bytes(before)
    assert "not a journal" in cli("play", suite, "--journal", other).err
    assert other.read_bytes() == before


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


@pytest.mark.applies(installed_version() in ("2.2.2", "4.3.0"))
def test_a_journal_of_format_1_resumes_and_says_whose_results_it_has(cli, tmp_path):
    stored = ROOT / "tests" / "stored"
    (tmp_path / "stored.pkl").write_bytes(
        read_recording(stored / f"flatland{installed_version()[0]}-1.flatrec").instance
    )
    journal = shutil.copy(stored / "journal-1.jsonl", tmp_path / "journal")
    resumed = cli("benchmark", tmp_path / "stored.pkl", "--journal", journal, *QUICKLY)
    assert [(row["planner"], row["breakdown_seed"]) for row in resumed.rows] == [("1.0.0", 1001)]
    assert "resuming 1 result(s) of planner 1.0.0" in resumed.err
    assert "an unknown number of thread(s)" in resumed.err
    assert journal.read_bytes() == (stored / "journal-1.jsonl").read_bytes()


@needs("4.2.5")
def test_the_loss_by_kind_is_the_simulators(cli, tmp_path):
    (tmp_path / "a.pkl").write_bytes(instance(1, 30, 60))
    # Complete Path Reservation keeps no account of its own, and runs into broken trains.
    flags = ("--rewards", "ECML2026Rewards", "--execution", "cpr", "--json")
    (row,) = cli("benchmark", tmp_path, *flags).rows
    assert row["lost_collision"] > 0
    assert row["reward"] == cli("play", tmp_path, *flags).rows[0]["reward"]
