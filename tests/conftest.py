import json
import os
import signal
from types import SimpleNamespace

import pytest

from planner.commands.cli import main
from planner.evaluation.redis_server import private_redis
from tests.helpers import NO_SHARED, instance, write_suite

# The core checks its timetable after every edit, also in the processes that tests start.
os.environ.setdefault("PLANNER_VALIDATE", "1")


def pytest_addoption(parser):
    parser.addoption("--forbid-skips", action="store_true", help="fail the run if a test is skipped, as CI does")


def pytest_collection_modifyitems(config, items):
    """A test about another simulator or platform is left out. So a skip always means that something is missing."""
    foreign = {item for item in items if not all(mark.args[0] for mark in item.iter_markers("applies"))}
    config.hook.pytest_deselected(items=list(foreign))
    items[:] = [item for item in items if item not in foreign]


def pytest_sessionfinish(session):
    """Tests of the public data are listed as skipped where that is absent, and fail no run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    skips = [
        skip for skip in (reporter.stats.get("skipped", []) if reporter else []) if NO_SHARED not in str(skip.longrepr)
    ]
    if session.config.getoption("--forbid-skips") and skips:
        reporter.write_line("\nerror: tests were skipped, and --forbid-skips is set")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture
def cli(capfd):
    """Runs the command line in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        out, err = capfd.readouterr()
        rows = [json.loads(line) for line in out.splitlines()] if "--json" in arguments else None
        return SimpleNamespace(status=status, out=out, err=err, rows=rows)

    return run


@pytest.fixture
def suite(tmp_path):
    contents = {
        "Test_3/Level_0": instance(1, 5),
        "Test_3/Level_1": instance(2, 5, 100),
        "Test_10/Level_0": instance(3, 8, 200),
    }
    return write_suite(tmp_path / "my suite 2 é [x]", contents)


@pytest.fixture
def redis_address(tmp_path):
    with private_redis(tmp_path) as address:
        yield address
