"""Builds the native core as a plain shared library, which cffi loads under any Python version."""

import runpy
from pathlib import Path
from types import SimpleNamespace

from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext

toolchain = SimpleNamespace(**runpy.run_path(str(Path(__file__).parent / "native" / "toolchain.py")))


class BuildCore(build_ext):
    def get_ext_filename(self, fullname: str) -> str:
        return str(Path(*fullname.split(".")).with_suffix(toolchain.library_suffix()))

    def run(self) -> None:
        """Without setuptools's own search for a compiler."""
        toolchain.install_core(Path(self.get_ext_fullpath(self.extensions[0].name)).parent)


class AnyPythonWheel(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", toolchain.cross_platform() or super().get_tag()[2]


setup(
    ext_modules=[Extension("planner.engine._core", [])],
    cmdclass={"build_ext": BuildCore, "bdist_wheel": AnyPythonWheel},
    setup_requires=[toolchain.ZIG] if toolchain.needs_zig() else [],
)
