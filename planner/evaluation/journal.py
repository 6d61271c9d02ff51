"""The results of a batch so far, so that an interrupted one can resume."""

import hashlib
import json
import os
from dataclasses import replace
from pathlib import Path

from planner.errors import PlannerError
from planner.evaluation.episode import Episode, Result
from planner.files import naming
from planner.simulator.versions import installed_version

FORMAT_VERSION = 1


def episode_key(episode: Episode) -> str:
    """Changes with anything that the result depends on, but not with how many cores it had."""
    options = replace(episode.options, threads=None)
    description = repr((installed_version(), replace(episode, instance=b"", options=options)))
    return hashlib.sha256(description.encode(errors="replace") + episode.instance).hexdigest()


class Journal:
    """A JSON object per line, appended as each episode ends. With `path` None nothing is stored."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._results: dict[str, Result] = {}
        if path is not None:
            with naming(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch()
                for line in path.read_bytes().splitlines():
                    self._read(line)

    def _read(self, line: bytes) -> None:
        start = b'{"journal_version"'
        if not line.startswith(start) and not start.startswith(line):
            raise PlannerError("not a journal of this program; name a new file")
        try:
            entry = json.loads(line)
        except ValueError:
            return  # cut short by a crash
        if entry["journal_version"] != FORMAT_VERSION:
            raise PlannerError(
                f"journal format {entry['journal_version']} is unknown; this release reads {FORMAT_VERSION}"
            )
        self._results[entry["key"]] = entry["result"]

    def get(self, key: str) -> Result | None:
        return self._results.get(key)

    def add(self, key: str, result: Result) -> None:
        if self._path is None:
            return
        with naming(self._path), self._path.open("a") as file:
            # The newline comes first, to end a line that a crash has cut short.
            file.write("\n" + json.dumps({"journal_version": FORMAT_VERSION, "key": key, "result": result}))
            file.flush()
            os.fsync(file.fileno())
