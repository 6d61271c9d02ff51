"""Checks that includes between the core's folders point one way."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

#: Each folder may include those that it names, and whatever they may include.
USES = {
    "support": [],
    "problem": ["support"],
    "cost": ["problem"],
    "simulation": ["cost"],
    "timetable": ["cost"],
    "dispatch": ["timetable"],
    "search/path": ["timetable"],
    "search/cbs": ["search/path"],
    "search/lns": ["search/path"],
    "search/initial": ["search/cbs", "search/lns"],
    "repair": ["search/initial", "dispatch"],
    "control": ["repair"],
    "advice": ["control", "simulation"],
    "api": ["advice"],
}


def allowed(folder: str) -> set[str]:
    return {folder}.union(*map(allowed, USES.get(folder, [])))


def violations(root: Path) -> Iterator[str]:
    for path in sorted(root.rglob("*.*")):
        folder = path.parent.relative_to(root).as_posix()
        for included in re.findall(r'^#include "(.+)/[^/"]+"', path.read_text(), re.MULTILINE):
            if included not in allowed(folder):
                yield f"{path}: {folder}/ may not include from {included}/"


if __name__ == "__main__":
    sys.exit("\n".join(violations(Path(sys.argv[1]))) or None)
