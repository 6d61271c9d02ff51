"""However the stock service ends, `evaluate` keeps its rows and says why."""

import pytest

from planner.evaluation import client, submission
from tests.helpers import FLATLAND_2, edited, instance, wait_until, write_suite
from tests.test_evaluate import QUICKLY, results


@pytest.fixture
def evaluate(cli, tmp_path):
    def run(**changed):
        easy = edited(instance(1, 1), max_episode_steps=300)
        suite = write_suite(tmp_path / "suite", {f"{test}/Level_0": changed.get(test, easy) for test in TESTS})
        ran = cli("evaluate", "--tests", suite, "--results", tmp_path / "r.csv", *QUICKLY)
        assert "Traceback" not in ran.err
        return ran, {row["instance"].partition("/")[0]: row["status"] for row in results(tmp_path / "r.csv")}

    return run


TESTS = ("Test_1", "Test_4", "Test_10")


def stall_in_the_second_episode(monkeypatch, until):
    """In its third step, until `until(client)`."""
    step = client.Client.env_step

    def stalling(self, actions):
        if "Test_1" in str(self.current_env_path).split("tests")[-1] and self.env._elapsed_steps == 2:
            wait_until(lambda: until(self))
        return step(self, actions)

    monkeypatch.setattr(client.Client, "env_step", stalling)


@pytest.mark.parametrize(("names", "played"), [("Test_1", ["Test_1"]), ("Test_10, Test_4/", ["Test_4", "Test_10"])])
def test_the_filter_plays_the_tests_that_it_names(names, played, evaluate, monkeypatch):
    monkeypatch.setenv("TEST_ID_FILTER", names)
    monkeypatch.setenv("AICROWD_BLOCKING_SUBMIT", "1")  # With it, the stock client would never return.
    ran, statuses = evaluate()
    assert (ran.status, statuses) == (0, dict.fromkeys(played, "ok"))
    assert "after its last instance" in ran.out


def test_a_whole_test_times_out(evaluate, monkeypatch):
    monkeypatch.setenv("FLATLAND_PER_STEP_TIMEOUT", "2")
    stall_in_the_second_episode(monkeypatch, client.Client.has_timed_out)
    ran, statuses = evaluate()
    assert (ran.status, statuses) == (0, {"Test_1": "ok", "Test_4": "timeout"})
    assert "1 instance(s) left: too few trains arrived" in ran.out


@pytest.mark.applies(not FLATLAND_2)  # There the number is fixed at ten.
def test_too_many_timeouts_in_a_row(evaluate, monkeypatch):
    monkeypatch.setenv("FLATLAND_PER_STEP_TIMEOUT", "2")
    monkeypatch.setenv("FLATLAND_MAX_SUCCESSIVE_TIMEOUTS", "1")
    stall_in_the_second_episode(monkeypatch, client.Client.has_timed_out)
    ran, statuses = evaluate()
    assert statuses == {"Test_1": "ok", "Test_4": "timeout"}
    assert "1 consecutive timeouts" in ran.out + ran.err


def test_the_overall_limit(evaluate, monkeypatch):
    monkeypatch.setenv("FLATLAND_OVERALL_TIMEOUT", "1")
    monkeypatch.setattr(client.Client, "env_step", slowly(client.Client.env_step))
    ran, statuses = evaluate()
    assert statuses == {"Test_1": "out of time"}
    assert "overall time limit" in ran.out


def slowly(step):
    def stalling(self, actions):
        wait_until(lambda: client.time.monotonic() > self.replied + 1.1)
        return step(self, actions)

    return stalling


def test_the_service_cannot_load_an_instance(evaluate):
    ran, statuses = evaluate(Test_4=edited(instance(1, 1), agents=["no train"]))
    assert (ran.status, statuses) == (1, {"Test_1": "ok"})
    assert "while loading Test_4/Level_0" in ran.err


def test_the_clients_simulator_fails(evaluate, monkeypatch):
    play = submission._play

    def failing(connection, run, options, name):
        if name == "Test_4/Level_0":
            connection.env.step = None
        return play(connection, run, options, name)

    monkeypatch.setattr(submission, "_play", failing)
    ran, statuses = evaluate()
    assert (ran.status, statuses) == (1, {"Test_1": "ok"})
    assert "TypeError" in ran.err
