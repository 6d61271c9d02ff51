"""Which server a private Redis is."""

import shlex

import pytest

from planner.evaluation.redis_server import _server_binary, private_redis


@pytest.mark.parametrize("name", ["redis-server", "valkey-server"])
def test_a_server_on_the_path_comes_before_the_embedded_one(name, tmp_path, monkeypatch):
    installed, mark = tmp_path / name, tmp_path / "started"
    installed.write_text(f'#!/bin/sh\n: > {shlex.quote(str(mark))}\nexec {shlex.quote(_server_binary())} "$@"\n')
    installed.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with private_redis(tmp_path) as address:
        assert address.connect().ping()
    assert mark.exists()
