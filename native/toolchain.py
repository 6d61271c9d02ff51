"""Finds a compiler and builds the core with it. As a script, it serves the Makefile.

Each folder of src/ is one translation unit. Objects are kept under a digest of all that goes into them, so only what
has changed is compiled again, and every environment and the native tests share them.
"""

import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import groupby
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
_COMMON = ["-std=c++20", "-pthread"]
_INCLUDES = [HEADER.parent, NATIVE / "src"]
_RELEASE = ["-O3", "-fPIC", "-fvisibility=hidden", "-DNDEBUG"]
_WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Wno-sign-conversion", "-Werror"]
_ADDRESS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all", "-D_GLIBCXX_ASSERTIONS"]
#: The flags of each build of the native tests: for the core, and for the tests themselves.
_TEST_BUILDS = {
    "plain": (_RELEASE, ["-O1", *_WARNINGS]),
    "asan": (["-O1", "-g1", *_ADDRESS, *_WARNINGS], ["-O0", "-g1", *_ADDRESS, *_WARNINGS]),
    "tsan": (["-O1", "-g1", "-fsanitize=thread"], ["-O0", "-g1", "-fsanitize=thread"]),
}
_BUILD = Path(os.environ.get("PLANNER_BUILD_FOLDER") or NATIVE.parent / "build")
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


def _uses_zig() -> bool:
    return bool(cross_platform() or not system_compiler())


def _compiler() -> list[str]:
    if not _uses_zig():
        return system_compiler() or []
    target = ["-target", TARGETS[platform]] if (platform := cross_platform()) else ["-mcpu=baseline"]
    return [sys.executable, "-m", "ziglang", "c++", *target, "-g0", "-w"]


def _flags(flags: Sequence[str]) -> list[str]:
    return [*_COMMON, *flags, *(f"-I{folder}" for folder in _INCLUDES), *shlex.split(os.environ.get("CXXFLAGS", ""))]


def _with_headers(sources: Sequence[Path]) -> list[Path]:
    found = list(sources)
    for path in found:
        for name in re.findall(r'^#include "(.+)"', path.read_text("utf-8"), re.MULTILINE):
            header = next(folder / name for folder in (*_INCLUDES, path.parent) if (folder / name).exists())
            found += [header] if header not in found else []
    return found


def _digest(sources: Sequence[Path], flags: Sequence[str]) -> str:
    digest = hashlib.sha256(repr([cross_platform(), flags, *map(os.environ.get, ("CXX", "CXXFLAGS"))]).encode())
    for path in _with_headers(sources):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _run(arguments: Sequence[str], output: Path, unit: Sequence[Path] = ()) -> Path:
    """The output appears whole or not at all, so builds may run side by side."""
    output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=output.parent) as folder:
        source, partial = Path(folder, "unit.cpp"), Path(folder, output.name)
        source.write_text("".join(f'#include "{path.as_posix()}"\n' for path in unit), "utf-8")
        if subprocess.run([*_compiler(), *[str(source)] * bool(unit), *arguments, "-o", str(partial)]).returncode:
            raise SystemExit(f"`{shlex.join(_compiler())}` could not build the core; it needs C++20 (g++ 11 or later).")
        partial.replace(output)
    return output


def _objects(*parts: tuple[Sequence[Path], Sequence[str]]) -> list[str]:
    """Each part is some sources with their flags."""

    def compiled(unit: list[Path], flags: Sequence[str]) -> str:
        path = _BUILD / "objects" / f"{unit[0].parent.name}-{_digest(unit, flags)}.o"
        return str(path if path.exists() else _run(["-c", *_flags(flags)], path, unit))

    units = [(list(unit), flags) for sources, flags in parts for _, unit in groupby(sources, lambda path: path.parent)]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        return list(pool.map(compiled, *zip(*units, strict=True)))


def _sources(folder: str) -> list[Path]:
    return sorted((NATIVE / folder).rglob("*.cpp"), key=lambda path: (path.parent, path.name))


def _library() -> Path:
    return _BUILD / "cores" / _digest(_sources("src"), _RELEASE) / f"_core{library_suffix()}"


def needs_zig() -> bool:
    return not _library().exists() and _uses_zig()


def build_core() -> Path:
    if (library := _library()).exists():
        return library
    return _run(["-shared", *["-s"] * _uses_zig(), *_flags([]), *_objects((_sources("src"), _RELEASE))], library)


def install_core(folder: Path) -> None:
    """With the header, from which cffi takes the declarations."""
    built = build_core()
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob("_core.*"):  # Another platform's, or one that a process has loaded.
        old.unlink()
    shutil.copy(built, folder)
    shutil.copy(HEADER, folder)


def write_compile_commands() -> None:
    """For editors and clang-tidy."""
    commands = [
        {"directory": str(NATIVE), "file": str(path), "arguments": [*_compiler(), *_flags(_WARNINGS), "-c", str(path)]}
        for path in _sources("src") + _sources("tests")
    ]
    _BUILD.mkdir(parents=True, exist_ok=True)
    (_BUILD / "compile_commands.json").write_text(json.dumps(commands, indent=1), "utf-8")


def build_tests(name: str) -> None:
    for_core, for_tests = _TEST_BUILDS[name]
    objects = _objects((_sources("tests"), for_tests), (_sources("src"), for_core))
    _run([*_flags(for_tests), *objects], _BUILD / f"native-tests-{name}")


def check_with_libcxx() -> None:
    """As on macOS: clang with libc++, and warnings as errors."""
    command = [sys.executable, "-m", "ziglang", "c++", "-target", TARGETS["macosx_11_0_arm64"], *_flags(_WARNINGS)]
    _BUILD.mkdir(parents=True, exist_ok=True)
    unit = _BUILD / "libcxx.cpp"
    unit.write_text("".join(f'#include "{path.as_posix()}"\n' for path in _sources("src") + _sources("tests")), "utf-8")
    flags = ["-O0", "-g0", "-fno-sanitize=all", "-c", str(unit), "-o", str(unit.with_suffix(".o"))]
    sys.exit(subprocess.run([*command, *flags]).returncode)


def main(command: str, *arguments: str) -> None:
    if command == "core":
        install_core(NATIVE.parent / "planner" / "engine")
        write_compile_commands()
    elif command == "tests":
        build_tests(*arguments)
    elif command == "libcxx":
        check_with_libcxx()
    else:
        print({"compiler": shlex.join(system_compiler() or []), "zig": ZIG, "platforms": " ".join(TARGETS)}[command])


if __name__ == "__main__":
    main(*sys.argv[1:])
