"""Joining a Ray cluster, or starting one that talks to nothing but this machine."""

import contextlib
import os
import signal
import site
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from planner.adapters.versions import has, installed_version
from planner.errors import PlannerError
from planner.system.advice import pip_install, shell

LOCAL = "local"
_HOME_VARIABLES = ("HOME", "USERPROFILE")


@contextlib.contextmanager
def _variables(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextlib.contextmanager
def local_settings(home: Path) -> Iterator[dict[str, Any]]:
    """Sets the variables for starting a local cluster, and gives the keywords for `ray.init`.

    Even with usage statistics off, Ray's head asks the metadata addresses of three clouds which one it is in, unless
    ~/ray_bootstrap_config.yaml exists. So it starts in a `home` that has one. It also asks about any TPU that it finds.
    """
    (home / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    quiet = {"RAY_USAGE_STATS_ENABLED": "0", "PYTHONUSERBASE": site.getuserbase()}
    with _variables(quiet | dict.fromkeys(_HOME_VARIABLES, str(home))):
        yield {"include_dashboard": False, "_node_ip_address": "127.0.0.1", "resources": {"TPU": 0}}


def task_variables(address: str) -> dict[str, str]:
    """What a task must set to see the user's own home again."""
    return {name: os.environ[name] for name in _HOME_VARIABLES if address == LOCAL and name in os.environ}


def _how_to_get_ray() -> str:
    version = installed_version()
    if not has("room for Ray's msgpack"):
        return f", which cannot be installed beside flatland-rl {version} and its old msgpack; use --jobs"
    return f": `{shell(*pip_install(), 'ray>=2.30', f'flatland-rl=={version}')}`"


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Any]:
    """Gives the ray module, connected."""
    if not address.strip():  # Ray would start a cluster with its own settings.
        raise PlannerError("--ray needs an address, or 'auto' or 'local'")
    if address == LOCAL:
        # Without this, read as it is imported, Ray takes 127.0.0.1 for "find my address" and listens on all.
        os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    # Under `uv run`, Ray would copy the current folder and build the project again for each worker.
    os.environ.setdefault("RAY_ENABLE_UV_RUN_RUNTIME_ENV", "0")
    try:
        import ray
    except ImportError:
        raise PlannerError(f"--ray needs Ray{_how_to_get_ray()}") from None
    on_terminate = signal.getsignal(signal.SIGTERM)
    with tempfile.TemporaryDirectory(prefix="flatland-planner-") as home:
        try:
            with contextlib.ExitStack() as starting:
                keywords = starting.enter_context(local_settings(Path(home))) if address == LOCAL else {}
                try:
                    ray.init(address=address, log_to_driver=False, logging_level="ERROR", **keywords)
                except Exception as error:  # Such as a RuntimeError for another version of Ray or Python.
                    raise ConnectionError(error) from None
            signal.signal(signal.SIGTERM, on_terminate)  # Ray's own would end us without a word or the right status.
            yield ray
        except (ConnectionError, ValueError, ray.exceptions.RayError) as error:
            raise PlannerError(f"the Ray cluster at {address} failed: {error}") from None
        finally:
            ray.shutdown()
