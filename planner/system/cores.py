"""How many cores this process can really use."""

import os
from collections.abc import Iterator
from pathlib import Path

from planner.errors import PlannerError

MAX_THREADS = 256


def _quota(folder: Path) -> float | None:
    """A control group's limit in cores, by the files of version 2 or else of version 1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
        except (OSError, ValueError):  # absent, or "max"
            continue
        if quota > 0 and period > 0:
            return quota / period
    return None


def _groups(root: Path) -> Iterator[Path]:
    """The folders of our control groups and those above them. In a container, ours is often the mount itself."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers == "" or "cpu" in controllers.split(","):
            path = Path(group.lstrip("/"))
            for mount in {controllers, "cpu" if controllers else "unified"}:
                yield from (root / "sys/fs/cgroup" / mount / part for part in (path, *path.parents))


def cores_from_environment() -> int | None:
    if not (text := os.environ.get("PLANNER_THREADS", "").strip()):
        return None
    if not (text.isdecimal() and 1 <= int(text) <= MAX_THREADS):
        raise PlannerError(f"PLANNER_THREADS is {text!r}; it must be a whole number from 1 to {MAX_THREADS}")
    return int(text)


def available_cores(root: Path = Path("/")) -> int:
    """PLANNER_THREADS, or else the cores that we may run on, but no more than a container's CPU quota pays for."""
    if given := cores_from_environment():
        return given
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [int(quota) for quota in map(_quota, _groups(root)) if quota is not None]
    return max(min(cores or 1, MAX_THREADS, *quotas), 1)
