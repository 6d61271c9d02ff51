"""`evaluate`, with the stock service over a real Redis."""

import csv
import gc
import signal
import weakref

import psutil
import pytest

from planner.engine.engine import Engine
from planner.errors import EngineError
from planner.evaluation import client, submission
from planner.replay.recording import read_recording
from tests.helpers import edited, instance, outcome, started, wait_until, write_suite

QUICKLY = ("--deterministic", "--effort", "none")


def results(path):
    with open(path) as file:
        return list(csv.DictReader(file))


@pytest.fixture
def endless(tmp_path):
    """An evaluation that has scored one instance, and is deep in native search on the next."""
    easy = edited(instance(1, 1), max_episode_steps=400)
    suite = write_suite(tmp_path / "suite", {"Test_0/Level_0": easy, "Test_1/Level_0": instance(1, 50)})
    with started(
        "-m", "planner", "evaluate", "--tests", suite, "--results", tmp_path / "r.csv", "--effort", 2000
    ) as process:
        parent = psutil.Process(process.pid)
        wait_until(lambda: searching(parent))
        yield process, parent.children()


def searching(process):
    """Only the search for the second instance can use a second of processor time outside the main thread."""
    return any(thread.id != process.pid and thread.user_time > 1 for thread in process.threads())


def test_the_service_scores_as_play_does_and_recordings_replay(cli, suite, tmp_path):
    (suite / "metadata.csv").unlink()
    evaluated = cli(
        "evaluate", "--tests", suite, "--results", tmp_path / "r.csv", "--record", tmp_path / "rec", *QUICKLY
    )
    assert evaluated.status == 0, evaluated.err
    rows = results(tmp_path / "r.csv")
    assert {row["status"] for row in rows} == {"ok"}
    assert f"Score {sum(float(row['reward']) for row in rows):.4f}" in evaluated.out
    for others in (cli("play", suite, "--json", *QUICKLY).rows, cli("replay", tmp_path / "rec", "--json").rows):
        assert [row["instance"] for row in others] == [row["instance"] for row in rows]
        assert [row["reward"] for row in others] == pytest.approx([float(row["reward"]) for row in rows])
    assert not psutil.Process().children()


def test_rows_tell_what_was_chosen_and_where_the_time_went(cli, suite, tmp_path, monkeypatch):
    monkeypatch.setenv("PLANNER_THREADS", "2")
    ran = cli("evaluate", "--tests", suite, "--results", tmp_path / "r.csv", "--step-cost", 0.001)
    rows = results(tmp_path / "r.csv")
    assert {(row["effort"], row["background"], row["step_cost"]) for row in rows} == {("8.0", "8.0", "0.001")}
    assert all(float(row[column]) > 0 for row in rows for column in ("expected", "elapsed", "service", "first", "sim"))
    assert f"The run took {sum(float(row['elapsed']) for row in rows):.1f} s" in ran.out
    assert f"expected those episodes to take {sum(float(row['expected']) for row in rows):.1f} s" in ran.out
    ran = cli("evaluate", "--tests", suite, "--results", tmp_path / "r.csv", *QUICKLY)
    assert {(row["effort"], row["background"], row.get("expected")) for row in results(tmp_path / "r.csv")} == {
        ("0.0", "", None)
    }
    assert "allocator" not in ran.out


@pytest.mark.parametrize(("order", "loads"), [(list, 3), (reversed, 4)])
def test_the_next_instance_is_loaded_beside_the_service_and_a_wrong_guess_is_harmless(
    order, loads, cli, suite, tmp_path, monkeypatch
):
    read, create, replies = submission.read_ladder, client.Client.env_create, []
    monkeypatch.setattr(submission, "read_ladder", lambda folder: dict(order(read(folder).items())))
    monkeypatch.setattr(client.Client, "env_create", lambda self, b: replies.append(self.reply) or create(self, b))
    cli("evaluate", "--tests", suite, "--results", tmp_path / "r.csv", *QUICKLY)
    assert len(replies) == loads
    assert replies[1]["env_file_path"] == "Test_0/Level_0.pkl"  # The second was loaded before it was named.
    played = [row["reward"] for row in cli("play", suite, "--json", *QUICKLY).rows]
    assert [float(row["reward"]) for row in results(tmp_path / "r.csv")] == pytest.approx(played)


def test_two_evaluations_share_a_running_redis_and_leave_its_data(suite, redis_address):
    connection = redis_address.connect()
    connection.set("mine", "kept")
    command = ("-m", "planner", "evaluate", "--tests", suite, "--redis", redis_address, *QUICKLY)
    with (
        started(*command, REDIS_PASSWORD=redis_address.password) as one,
        started(*command, REDIS_PASSWORD=redis_address.password) as two,
    ):
        for status, text in (outcome(one), outcome(two)):
            assert status == 0
            assert "from 3 instance(s)" in text
    assert connection.keys() == [b"mine"]


def test_a_timeout_costs_one_episode(cli, suite, tmp_path, monkeypatch):
    act = submission.GuardedDispatcher.act
    play = submission._play
    clients = []

    def stall_in_the_first_episode(self):
        if len(clients) == 1 and self._env._elapsed_steps == 3:
            wait_until(lambda: clients[0].get_redis_connection().llen(clients[0].error_channel))
        return act(self)

    monkeypatch.setenv("FLATLAND_PER_STEP_TIMEOUT", "3")
    monkeypatch.setattr(submission.GuardedDispatcher, "act", stall_in_the_first_episode)
    monkeypatch.setattr(submission, "_play", lambda client, *rest: clients.append(client) or play(client, *rest))
    assert cli("evaluate", "--tests", suite, "--results", tmp_path / "r.csv", *QUICKLY).status == 0
    assert [row["status"] for row in results(tmp_path / "r.csv")] == ["timeout", "ok", "ok"]


def test_a_timeout_while_loading_ends_that_episode_at_once(cli, suite, tmp_path, monkeypatch):
    create, loaded = client.Client.env_create, []

    def slowly_at_first(self, builder):
        created = create(self, builder)
        if not loaded:
            wait_until(self.has_timed_out)
        loaded.append(True)
        return created

    monkeypatch.setenv("FLATLAND_INITIAL_PLANNING_TIMEOUT", "4")
    monkeypatch.setattr(client.Client, "env_create", slowly_at_first)
    ran = cli("evaluate", "--tests", suite, "--results", tmp_path / "r.csv", *QUICKLY)
    assert "Test_3/Level_0 timed out while it was loading" in ran.err
    assert [row["status"] for row in results(tmp_path / "r.csv")] == ["timeout", "ok", "ok"]


def test_full_collections_run_only_between_episodes_and_free_the_old_env(cli, suite, monkeypatch):
    play, envs = submission._play, []

    def watched(connection, *rest):
        assert not any(env() for env in envs)
        envs.append(weakref.ref(connection.env))
        full = gc.get_stats()[2]["collections"]
        outcome = play(connection, *rest)
        assert len([[] for _ in range(2_000_000)]) and gc.get_stats()[2]["collections"] == full
        return outcome

    monkeypatch.setattr(submission, "_play", watched)
    assert cli("evaluate", "--tests", suite, *QUICKLY).status == 0
    assert len(envs) == 3


@pytest.mark.parametrize(("failures", "status"), [(1, "ok"), (2, "ok"), (3, "planner failed")])
def test_a_planner_error_is_survived_and_reported(failures, status, cli, suite, tmp_path, monkeypatch, caplog):
    step = Engine.step
    left = [failures]

    def failing(self, now, *rest):
        if now >= 2 and left[0] > 0:
            left[0] -= 1
            raise EngineError("made up")
        return step(self, now, *rest)

    monkeypatch.setattr(Engine, "step", failing)
    assert cli("evaluate", "--tests", suite, "--results", tmp_path / "r.csv", *QUICKLY).status == (status != "ok")
    assert [row["status"] for row in results(tmp_path / "r.csv")] == [status, "ok", "ok"]
    assert all(float(row["arrived"]) > 0 for row in results(tmp_path / "r.csv"))
    assert caplog.text.count("made up") == failures


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PLANNER_THREADS", "0"),
        ("FLATLAND_PER_STEP_TIMEOUT", "0.5"),
        ("FLATLAND_EVALUATION_RANDOM_SEED", "NONE"),
        ("TEST_ID_FILTER", "Test_1"),
        ("TEST_MIN_PERCENTAGE_COMPLETE_MEAN", "a quarter"),
    ],
)
def test_a_variable_that_cannot_be_honoured_is_refused(name, value, cli, suite, monkeypatch):
    monkeypatch.setenv(name, value)
    refused = cli("evaluate", "--tests", suite)
    assert (refused.status, name in refused.err) == (1, True)


def test_what_is_reported_is_what_ran(cli, suite, tmp_path, monkeypatch):
    monkeypatch.setenv("FLATLAND_EVALUATION_RANDOM_SEED", "7")
    limits = ("--first-step-limit", 0, "--step-limit", 0)
    cli("evaluate", "--tests", suite / "Test_10", "--results", tmp_path / "r.csv", "--record", tmp_path, *limits)
    recording = read_recording(next(tmp_path.glob("*.flatrec")))
    assert (results(tmp_path / "r.csv")[0]["breakdown_seed"], recording.breakdown_seed) == ("7", 7)
    assert (recording.options["first_step_limit"], recording.options["step_limit"]) == (0, 0)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signals_stop_native_search_and_leave_no_process(number, endless, tmp_path):
    process, children = endless
    assert len(children) == 2
    process.send_signal(number)
    status, text = outcome(process)
    assert status == 128 + number
    assert "Test_0/Level_0" in text
    assert len(results(tmp_path / "r.csv")) == 1
    assert not any(child.is_running() for child in children)


def test_the_children_end_and_the_results_stay_when_we_are_killed_outright(endless, tmp_path):
    process, children = endless
    process.kill()
    assert len(results(tmp_path / "r.csv")) == 1
    wait_until(lambda: not any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in children))


@pytest.mark.parametrize(
    ("victim", "cause"), [("-server", "lost the connection to Redis"), ("python", "the evaluator was killed")]
)
def test_a_killed_helper_is_named_and_the_results_are_kept(victim, cause, cli, suite, tmp_path, monkeypatch):
    play = submission._play

    def kill_then_play(client, run, options, name):
        if name == "Test_10/Level_0":
            next(child for child in psutil.Process().children() if victim in child.name()).kill()
        return play(client, run, options, name)

    monkeypatch.setattr(submission, "_play", kill_then_play)
    evaluated = cli("evaluate", "--tests", suite, "--results", tmp_path / "r.csv", *QUICKLY)
    assert evaluated.status == 1
    assert cause in evaluated.err
    assert len(results(tmp_path / "r.csv")) == 2
