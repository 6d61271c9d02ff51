"""Loads the shared library, with its declarations taken from the C header."""

from functools import cache
from pathlib import Path
from typing import Any

from cffi import FFI

from planner.errors import PlannerError

_HERE = Path(__file__).parent


@cache
def load() -> tuple[FFI, Any]:
    try:
        header = (_HERE / "planner.h").read_text()
        ffi = FFI()
        ffi.cdef(header.split("/* cffi begin */")[1].split("/* cffi end */")[0])
        return ffi, ffi.dlopen(str(_HERE / "_core.so"))
    except OSError as error:
        raise PlannerError(
            f"the native core is not built ({error}); run `make venv`, or `pip install -e .` in the checkout"
        ) from None


def last_error() -> str:
    ffi, lib = load()
    return bytes(ffi.string(lib.planner_last_error())).decode(errors="replace")
