"""Threads by the container's CPU quota, read from made-up control groups."""

import os

import pytest

from planner import PlannerError
from planner.system.cores import available_cores
from tests.helpers import only_posix

V1 = "5:memory:/pod\n4:cpu,cpuacct:/pod/job\n"


@pytest.fixture(autouse=True)
def a_large_node(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(32))
    monkeypatch.delenv("PLANNER_THREADS", raising=False)


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/\n", {"cpu.max": "400000 100000\n"}, 4),
        ("0::/\n", {"cpu.max": "max 100000\n"}, 32),
        ("0::/\n", {"cpu.max": "50000 100000\n"}, 1),
        ("0::/pod/job\n", {"pod/cpu.max": "250000 100000", "pod/job/cpu.max": "max 100000"}, 2),
        (
            V1,
            {"cpu,cpuacct/pod/job/cpu.cfs_quota_us": "300000\n", "cpu,cpuacct/pod/job/cpu.cfs_period_us": "100000\n"},
            3,
        ),
        (V1, {"cpu/cpu.cfs_quota_us": "200000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 2),
        (V1, {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 32),
    ],
)
@only_posix
def test_the_quota_limits_the_threads(groups, files, cores, tmp_path):
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{name}": files[name] for name in files}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert available_cores(tmp_path) == cores


@only_posix
def test_the_variable_overrides_it(monkeypatch, tmp_path):
    assert available_cores(tmp_path) == 32
    monkeypatch.setenv("PLANNER_THREADS", "6")
    assert available_cores(tmp_path) == 6
    monkeypatch.setenv("PLANNER_THREADS", "many")
    with pytest.raises(PlannerError, match="PLANNER_THREADS"):
        available_cores(tmp_path)
