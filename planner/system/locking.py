"""A lock for an object that may be forked."""

import os
import threading


class ProcessLock:
    """A re-entrant lock for each process: in a forked one, the thread that held the parent's is gone."""

    def __init__(self) -> None:
        self._by_process: dict[int, threading.RLock] = {}

    def here(self) -> "threading.RLock":
        """The lock itself. `with` takes it in C, where Ctrl-C cannot come between taking it and the block."""
        return self._by_process.setdefault(os.getpid(), threading.RLock())
