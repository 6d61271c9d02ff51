import json
import signal
from types import SimpleNamespace

import pytest

from planner.commands.cli import main
from planner.evaluation.redis_server import private_redis
from tests.helpers import instance, write_suite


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
