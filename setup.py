"""Builds the native core as a plain shared library, which cffi loads under any Python version."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext

# No -march flag: a wheel must run on other processors than the builder's.
FLAGS = ["-std=c++20", "-O3", "-fPIC", "-shared", "-pthread", "-fvisibility=hidden", "-Inative/include", "-Inative/src"]


class BuildCore(build_ext):
    def get_ext_filename(self, fullname: str) -> str:
        return os.path.join(*fullname.split(".")) + ".so"

    def build_extension(self, ext: Extension) -> None:
        compiler = shlex.split(os.environ.get("CXX") or "c++")
        if shutil.which(compiler[0]) is None:
            raise SystemExit(
                f"flatland-planner needs a C++20 compiler, and `{compiler[0]}` was not found. "
                "Install one (Debian: apt install g++), or name yours in CXX."
            )
        # One translation unit builds faster than many, and lets the search inline across files.
        unit = Path(self.build_temp, "core.cpp")
        library = Path(self.get_ext_fullpath(ext.name))
        for path in (unit, library):
            path.parent.mkdir(parents=True, exist_ok=True)
        unit.write_text("".join(f'#include "{Path(source).resolve()}"\n' for source in ext.sources))
        flags = FLAGS + shlex.split(os.environ.get("CXXFLAGS", ""))
        if subprocess.run([*compiler, *flags, str(unit), "-o", str(library)], check=False).returncode != 0:
            raise SystemExit(f"`{compiler[0]}` could not build the core; it needs C++20 (g++ 11 or later).")


class AnyPythonWheel(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    ext_modules=[Extension("planner.engine._core", sorted(map(str, Path("native/src").rglob("*.cpp"))))],
    cmdclass={"build_ext": BuildCore, "bdist_wheel": AnyPythonWheel},
)
