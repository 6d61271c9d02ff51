"""When Python's collector may run. Flatland makes thousands of objects in a step, and keeps millions."""

import contextlib
import gc
from collections.abc import Iterator

_ALLOCATIONS_PER_COLLECTION = 30_000
_NEVER = 2**30


@contextlib.contextmanager
def _thresholds(*values: int) -> Iterator[None]:
    before = gc.get_threshold()
    gc.set_threshold(*values)
    try:
        yield
    finally:
        gc.set_threshold(*before)


@contextlib.contextmanager
def rare_collections() -> Iterator[None]:
    with _thresholds(_ALLOCATIONS_PER_COLLECTION):
        yield


@contextlib.contextmanager
def no_full_collections() -> Iterator[None]:
    """A full collection can take longer than a step may. The caller makes them, where no clock runs."""
    gc.freeze()  # What the imports have built stays, so those need not look at it.
    try:
        with _thresholds(_ALLOCATIONS_PER_COLLECTION, 3, _NEVER):
            yield
    finally:
        gc.unfreeze()
