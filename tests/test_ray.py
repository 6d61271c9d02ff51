"""Batches on a local Ray cluster, which must talk to nothing but this machine."""

import contextlib
import os

import psutil
import pytest

from planner.batches.ray_cluster import local_settings
from tests.helpers import outcome, started
from tests.test_batches import QUICKLY, rewards, rows_in

pytest.importorskip("ray")

#: Runs in every Python process of the cluster. It stops a look-up or connection before it is made, and notes it.
GUARD = """
import ipaddress, os, socket, sys

def is_here(host):
    try:
        return ipaddress.ip_address(host).is_loopback or ipaddress.ip_address(host).is_unspecified
    except ValueError:
        return host in (None, "", "localhost", socket.gethostname())

def guard(event, arguments):
    if event == "socket.connect" and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if not is_here(host):
        with open(os.environ["REFUSED"], "a") as file:
            print(host, file=file)
        raise OSError("refused by the test")

sys.addaudithook(guard)
open(os.environ["REFUSED"], "a").close()
"""


@pytest.fixture
def guarded(tmp_path):
    """The variables that put the guard in place."""
    (tmp_path / "sitecustomize.py").write_text(GUARD)
    yield {"PYTHONPATH": tmp_path, "REFUSED": tmp_path / "refused"}
    assert (tmp_path / "refused").read_text() == ""


def test_our_settings_keep_ray_from_asking_which_cloud_this_is(tmp_path, monkeypatch):
    from ray._common.usage import usage_lib

    def start_as_the_head_does():
        usage_lib.get_cluster_config_to_report(os.path.expanduser("~/ray_bootstrap_config.yaml"))

    asked = []
    monkeypatch.setattr(usage_lib, "get_cloud_from_metadata_requests", lambda: asked.append(True) or "")
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "1")
    monkeypatch.setenv("HOME", str(tmp_path / "elsewhere"))
    with local_settings(tmp_path) as keywords:
        start_as_the_head_does()
        assert (asked, usage_lib.usage_stats_enabled(), keywords["resources"]) == ([], False, {"TPU": 0})
    assert os.environ["HOME"] == str(tmp_path / "elsewhere")
    start_as_the_head_does()
    assert asked


def test_a_local_cluster_gives_the_same_results_on_loopback_alone_and_ends_on_sigterm(cli, suite, guarded):
    flags = ("--ray", "local", "--jobs", 1, "--breakdown-seeds", "1-500", *QUICKLY)
    with started("-m", "planner", "play", suite, *flags, **guarded) as process:
        first = rows_in(process.stdout.readline())
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
        addresses = set()
        for member in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                addresses |= {own.laddr.ip for own in member.net_connections() if own.status == psutil.CONN_LISTEN}
        process.terminate()
        status, text = outcome(process)
    assert rewards(first) == rewards(cli("play", suite, "--breakdown-seed", 1, *QUICKLY).rows[:1])
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert (status, "interrupted" in text) == (143, True)


def test_an_empty_address_starts_no_cluster(cli, suite):
    assert "--ray needs an address" in cli("play", suite, "--ray", "").err


def test_ray_is_told_before_its_import_to_ignore_uv_run():
    script = """
import contextlib, os, sys
from planner import PlannerError
from planner.batches.ray_cluster import cluster
os.environ.pop("RAY_ENABLE_UV_RUN_RUNTIME_ENV", None)
sys.modules["ray"] = None  # So that nothing starts.
with contextlib.suppress(PlannerError), cluster("local"):
    pass
del sys.modules["ray"]
from ray._private import ray_constants
sys.exit(ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV)
"""
    with started("-c", script) as process:
        assert process.wait() == 0
