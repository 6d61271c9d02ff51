"""Commands that messages tell users to run. None of them replaces the simulator that is installed."""

import importlib.metadata
import importlib.util
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

_PACKAGE_PARENT = Path(__file__).resolve().parents[2]
_MAKE_TARGETS = {"2.2.2": "venv-2020", "3.0.15": "venv-2021", "4.2.6": "venv-2026", "4.3.0": "venv"}


def shell(*words: object) -> str:
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(list(map(str, words)))


def pip_install() -> list[str]:
    """For this very environment. Those that uv or pipx made have no pip of their own."""
    if importlib.util.find_spec("pip") is not None:
        return [sys.executable, "-m", "pip", "install"]
    if Path(sys.prefix, "pipx_metadata.json").exists():
        return ["pipx", "runpip", Path(sys.prefix).name, "install"]
    return ["uv", "pip", "install", "--python", sys.executable]


def checkout() -> Path | None:
    """The folder that this package runs from, if that is a checkout."""
    return _PACKAGE_PARENT if (_PACKAGE_PARENT / "native" / "toolchain.py").exists() else None


def _source() -> str:
    """What pip can install this package from. Its name alone would find a stranger's, or nothing."""
    try:
        origin = json.loads(importlib.metadata.distribution("flatland-planner").read_text("direct_url.json") or "")
    except (importlib.metadata.PackageNotFoundError, ValueError):
        return str(checkout() or "PATH_OF_THE_CHECKOUT")
    url = urlsplit(origin["url"])
    if "vcs_info" in origin:
        return f"{origin['vcs_info']['vcs']}+{origin['url']}"
    return url2pathname(url.path) if url.scheme == "file" else str(origin["url"])


def setting_up(version: str) -> str:
    """How to get another simulator, in an environment of its own."""
    if (folder := checkout()) and version in _MAKE_TARGETS and os.name != "nt":
        how = f"`make {_MAKE_TARGETS[version]}` in {folder} sets that up"
    else:
        home = Path(f"flatland-{version}")
        python, scripts = (["py", "-3.11"], "Scripts") if os.name == "nt" else (["python3.11"], "bin")
        install = shell(home / scripts / "python", "-m", "pip", "install", _source(), f"flatland-rl=={version}")
        how = f"`{shell(*python, '-m', 'venv', home)} && {install}` sets that up"
    return how


def play_under(version: str) -> str:
    return f"play it under flatland-rl {version} ({setting_up(version)})"
