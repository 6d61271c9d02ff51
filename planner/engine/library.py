"""Loads the shared library, with its declarations taken from the C header."""

import sys
from functools import cache
from pathlib import Path
from typing import Any

from cffi import FFI

from planner.errors import PlannerError
from planner.system.advice import checkout, pip_install, shell

_HERE = Path(__file__).parent
#: The build puts it here, with a copy of the header.
_LIBRARY = _HERE / ("_core.dll" if sys.platform == "win32" else "_core.so")


@cache
def load() -> tuple[FFI, Any]:
    try:
        header = (_HERE / "planner.h").read_text()
        ffi = FFI()
        ffi.cdef(header.split("/* cffi begin */")[1].split("/* cffi end */")[0])
        return ffi, ffi.dlopen(str(_LIBRARY))
    except OSError as error:
        command = shell(*pip_install(), "--no-deps", "-e", checkout() or ".")
        raise PlannerError(f"the native core is not built ({error}); run `{command}` in the checkout") from None


def last_error() -> str:
    ffi, lib = load()
    return bytes(ffi.string(lib.planner_last_error())).decode(errors="replace")
