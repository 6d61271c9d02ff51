"""run.py against an unchanged evaluation service that it did not start."""

import contextlib
import json
import runpy
import socket

import pytest

from planner.adapters.versions import installed_version
from tests.helpers import ROOT, instance, outcome, simulator, started, wait_until, write_suite

ID_VARIABLE, OTHER_VARIABLE = simulator.SERVICE_ID_VARIABLES
SERVICE = """
import sys, time, flatland
folder, port, password, version, delay = sys.argv[1:]
flatland.__version__ = version
from flatland.evaluators.service import FlatlandRemoteEvaluationService as Service
service = Service(folder, "mine", remote_port=int(port), remote_password=password)
create = service.handle_env_create
def slow_once(command):
    service.handle_env_create = create
    print("creating", flush=True)
    time.sleep(float(delay))
    create(command)
service.handle_env_create = slow_once
service.run()
"""


@pytest.fixture
def tests(tmp_path):
    return write_suite(tmp_path / "tests", {"Test_0/Level_0": instance(1, 5), "Test_1/Level_0": instance(2, 5, 100)})


@pytest.fixture
def service(tests, redis_address):
    @contextlib.contextmanager
    def start(version=None, delay=0):
        with started(
            "-c", SERVICE, tests, redis_address.port, redis_address.password, version or installed_version(), delay
        ) as process:
            with redis_address.connect() as connection:
                wait_until(lambda: any(peer["cmd"] == "brpop" for peer in connection.client_list()))
            yield process

    return start


@pytest.fixture
def run_py(tests, redis_address):
    settings = {
        "AICROWD_TESTS_FOLDER": tests,
        ID_VARIABLE: "mine",
        "redis_ip": redis_address.host,
        "REDIS_PORT": redis_address.port,
        "REDIS_PASSWORD": redis_address.password,
        "PLANNER_EVALUATOR_WAIT": 2,
    }
    return lambda **changes: started("run.py", **(settings | changes))


def failure(running):
    with running as process:
        status, text = outcome(process)
    assert status == 1, text
    return text


def test_it_waits_for_a_slow_evaluator_plays_records_and_submits(service, run_py, cli, tmp_path):
    with service(delay=6), run_py(PLANNER_RECORD=tmp_path / "rec") as process:
        status, text = outcome(process)
    assert status == 0, text
    replayed = cli("replay", tmp_path / "rec", "--json")
    assert (replayed.status, len(replayed.rows)) == (0, 2)
    submitted = json.loads(text.split("Submitted: ")[1].splitlines()[0].replace("'", '"'))
    assert submitted["mean_normalized_reward"] == pytest.approx(
        sum(row["reward"] for row in replayed.rows) / 2, abs=1e-4
    )


def test_no_redis(run_py):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert "cannot reach Redis" in failure(run_py(REDIS_PORT=closed.getsockname()[1]))


@pytest.mark.parametrize(("password", "cause"), [("", "needs a password"), ("wrong", "refuses the password")])
def test_a_protected_redis(run_py, password, cause):
    assert cause in failure(run_py(REDIS_PASSWORD=password))


def test_no_evaluator(run_py, redis_address):
    assert "no evaluator answers" in failure(run_py())
    assert redis_address.connect().keys() == []


def test_an_evaluator_with_another_id(service, run_py):
    with service():
        assert f"set {ID_VARIABLE}" in failure(run_py(**{ID_VARIABLE: "other", OTHER_VARIABLE: "mine"}))


def test_the_other_variable_serves_where_the_stock_one_is_unset_and_kubernetes_sets_the_port(
    service, run_py, redis_address
):
    settings = {ID_VARIABLE: "", OTHER_VARIABLE: "mine", "REDIS_PORT": f"tcp://127.0.0.2:{redis_address.port}"}
    with service(), run_py(**settings) as process:
        assert "Submitted" in outcome(process)[1]


def test_an_evaluator_of_another_version(service, run_py):
    with service(version="3.0.1"):
        assert "another Flatland version" in failure(run_py())


def test_a_wrong_tests_folder(service, run_py, tmp_path):
    assert "no such tests folder" in failure(run_py(AICROWD_TESTS_FOLDER=tmp_path / "absent"))
    with service():
        assert "not in the tests folder" in failure(run_py(AICROWD_TESTS_FOLDER=tmp_path))


def test_an_evaluator_killed_mid_run(service, run_py):
    with service(delay=200) as evaluator, run_py() as process:
        assert any(line == "creating\n" for line in evaluator.stdout)
        evaluator.kill()
        assert "the evaluator has left" in failure(contextlib.nullcontext(process))


def test_the_listing_names_the_challenge():
    listing = json.loads((ROOT / "aicrowd.json").read_text())
    assert (listing["challenge_id"], listing["tags"], bool(listing["authors"])) == ("flatland-3", ["Overall"], True)


def test_the_submission_check_refuses_the_placeholder_for_authors(tmp_path):
    check = runpy.run_path(ROOT / ".ci" / "check_images.py")["check_authors"]
    (listing := tmp_path / "aicrowd.json").write_text('{"authors": ["flatland-planner"]}')
    with pytest.raises(SystemExit, match="put the AIcrowd user name"):
        check(listing)
    listing.write_text('{"authors": ["a_user"]}')
    check(listing)
