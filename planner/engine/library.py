"""Loads the shared library, with its declarations taken from the C header."""

import os
import sys
import threading
from functools import cache
from pathlib import Path
from typing import Any

from cffi import FFI

from planner.errors import EngineError, LockError, PlannerError
from planner.system.advice import checkout, pip_install, shell

_HERE = Path(__file__).parent
#: The build puts it here, with a copy of the header.
_LIBRARY = _HERE / ("_core.dll" if sys.platform == "win32" else "_core.so")
_PLAIN_TYPES = ("char", "uint8_t", "int32_t", "int64_t", "double", "planner_fork*")

_loading = threading.RLock()
if hasattr(os, "register_at_fork"):  # A fork waits for the lock, since nobody would release it in the child.
    os.register_at_fork(before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release)


def load() -> tuple[FFI, Any]:
    """Always the same pair, for all threads: cffi's types do not mix."""
    with _loading:
        return _load()


@cache
def _load() -> tuple[FFI, Any]:
    try:
        header = (_HERE / "planner.h").read_text()
        ffi = FFI()
        ffi.cdef(header.split("/* cffi begin */")[1].split("/* cffi end */")[0])
        lib = ffi.dlopen(str(_LIBRARY))
    except OSError as error:
        command = shell(*pip_install(), "--no-deps", "-e", checkout() or ".")
        raise PlannerError(f"the native core is not built ({error}); run `{command}` in the checkout") from None
    # cffi looks a name up under a lock, the first time only. A signal handler or a fork could find that lock taken.
    for name in dir(lib):
        getattr(lib, name)
    for name in (*ffi.list_types()[0], *_PLAIN_TYPES):
        ffi.typeof(f"{name}*")
        if name in _PLAIN_TYPES or ffi.typeof(name).fields:
            ffi.typeof(f"{name}[]")
    return ffi, lib


def last_error() -> str:
    ffi, lib = load()
    return bytes(ffi.string(lib.planner_last_error())).decode(errors="replace")


def check(lib: Any, status: int) -> None:
    """Raises the error for which a planner_status stands, if any."""
    if status == lib.PLANNER_LOCKED:
        raise LockError(last_error())
    if status not in (lib.PLANNER_OK, lib.PLANNER_BUSY):
        raise EngineError(last_error())
