"""Finds a compiler and builds the core with it. As a script, it answers the Makefile's questions."""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

NATIVE = Path(__file__).resolve().parent
HEADER = NATIVE / "include" / "planner.h"
#: A clang with libc++ that pip installs. It has 400 MB, so it is fetched only where it is needed.
ZIG = "ziglang>=0.14,<0.18"
#: For PLANNER_PLATFORM, a wheel's platform tag, the target that Zig then builds for.
TARGETS = {
    "manylinux_2_17_x86_64": "x86_64-linux-gnu.2.17",
    "manylinux_2_17_aarch64": "aarch64-linux-gnu.2.17",
    "macosx_11_0_arm64": "aarch64-macos.11.0",
    "win_amd64": "x86_64-windows-gnu",
}
# No -march flag: a wheel must run on other processors than the builder's.
_FLAGS = ["-std=c++20", "-O3", "-fPIC", "-shared", "-pthread", "-fvisibility=hidden"]
_PROBE = """
#include <algorithm>
#include <future>
#include <span>
void sort(std::span<int> numbers) { std::ranges::stable_sort(numbers); }
"""


def cross_platform() -> str | None:
    if (platform := os.environ.get("PLANNER_PLATFORM") or None) not in (None, *TARGETS):
        raise SystemExit(f"PLANNER_PLATFORM is {platform!r}; choose from {', '.join(TARGETS)}")
    return platform


def library_suffix() -> str:
    return ".dll" if (cross_platform() or sys.platform).startswith("win") else ".so"


@cache
def system_compiler() -> list[str] | None:
    """CXX, or else the first of the usual ones that knows C++20."""
    if given := shlex.split(os.environ.get("CXX", "")):
        if shutil.which(given[0]) is None:
            raise SystemExit(
                f"flatland-planner needs a C++20 compiler, but `{given[0]}` is not found. Unset CXX to fetch one."
            )
        return given
    for name in filter(shutil.which, ("c++", "g++", "clang++")):
        probe = [name, "-std=c++20", "-fsyntax-only", "-x", "c++", "-"]
        if subprocess.run(probe, input=_PROBE, text=True, capture_output=True).returncode == 0:
            return [name]
    return None


def _built_library() -> Path:
    """Named after all that goes into it, so that several environments share one build."""
    digest = hashlib.sha256(repr([cross_platform(), *map(os.environ.get, ("CXX", "CXXFLAGS"))]).encode())
    for path in [Path(__file__), HEADER, *sorted((NATIVE / "src").rglob("*.*"))]:
        digest.update(path.read_bytes())
    return NATIVE.parent / "build" / "cores" / digest.hexdigest()[:16] / f"_core{library_suffix()}"


def needs_zig() -> bool:
    return not _built_library().exists() and bool(cross_platform() or not system_compiler())


def build_core() -> Path:
    if (library := _built_library()).exists():
        return library
    if needs_zig():
        target = ["-target", TARGETS[platform]] if (platform := cross_platform()) else ["-mcpu=baseline"]
        compiler = [sys.executable, "-m", "ziglang", "c++", *target, "-s", "-w"]
    else:
        compiler = system_compiler() or []
    # One translation unit builds faster than many, and lets the search inline across files.
    partial = library.parent / f"partial-{os.getpid()}" / library.name
    partial.parent.mkdir(parents=True, exist_ok=True)
    unit = partial.with_name("core.cpp")
    unit.write_text("".join(f'#include "{source.as_posix()}"\n' for source in sorted(NATIVE.glob("src/**/*.cpp"))))
    flags = [*_FLAGS, f"-I{HEADER.parent}", f"-I{NATIVE / 'src'}", *shlex.split(os.environ.get("CXXFLAGS", ""))]
    if subprocess.run([*compiler, *flags, str(unit), "-o", str(partial)]).returncode != 0:
        raise SystemExit(f"`{shlex.join(compiler)}` could not build the core; it needs C++20 (g++ 11 or later).")
    partial.replace(library)
    shutil.rmtree(partial.parent)
    return library


if __name__ == "__main__":
    answers = {"compiler": shlex.join(system_compiler() or []), "zig": ZIG, "platforms": " ".join(TARGETS)}
    print(answers[sys.argv[1]])
