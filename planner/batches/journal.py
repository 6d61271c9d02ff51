"""The results of a batch so far, so that an interrupted one can resume."""

import hashlib
import json
import logging
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from planner.batches.episode import Episode
from planner.episodes.result import EpisodeResult, provenance
from planner.errors import PlannerError
from planner.files import naming
from planner.simulator.versions import installed_version
from planner.version import __version__

FORMAT_VERSION = 1
#: What format 1 has always put into a key, in this order. Anything newer counts only where it is set.
_KEYED_OPTIONS = (
    *("threads", "seed", "effort", "deterministic", "ordering", "portfolio", "replanning", "execution"),
    *("first_step_limit", "step_limit", "time_limit"),
)
_KEYED_FIELDS = ("name", "instance", "options", "breakdown_seed", "rewards", "level_free", "analyse", "record_to")
#: The only release whose results do not name it.
_FIRST_RELEASE = "1.0.0"

log = logging.getLogger(__name__)


def _describe(value: Any, keyed: Sequence[str], **texts: str) -> str:
    newer = [
        field.name for field in fields(value) if field.name not in keyed and getattr(value, field.name) != field.default
    ]
    return ", ".join(f"{name}={texts.get(name) or repr(getattr(value, name))}" for name in (*keyed, *newer))


def episode_key(episode: Episode) -> str:
    """Changes with anything that the user can set, but not with how many cores it had, nor with our version."""
    options = f"Options({_describe(episode.options, _KEYED_OPTIONS, threads='None')})"
    described = _describe(episode, _KEYED_FIELDS, instance="b''", options=options)
    description = f"({installed_version()!r}, Episode({described}))"
    return hashlib.sha256(description.encode(errors="replace") + episode.instance).hexdigest()


class Journal:
    """A JSON object per line, appended as each episode ends. With `path` None nothing is stored."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._results: dict[str, EpisodeResult] = {}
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

    def resume(self, episodes: Sequence[Episode], keys: Sequence[str]) -> dict[int, EpisodeResult]:
        """The results that it has, by the episode's index. Warns of those from another version of the planner."""
        found: dict[int, EpisodeResult] = {}
        for index, key in enumerate(keys):
            if (result := self._results.get(key)) is not None:
                found[index] = result | provenance(episodes[index].breakdown_seed)
                found[index]["planner"] = result.get("planner", _FIRST_RELEASE)
        for version, count in Counter(result["planner"] for result in found.values()).items():
            if version != __version__:
                log.warning(
                    "%s: resuming %d result(s) of planner %s, but this is %s; name a new journal to play them again",
                    *(self._path, count, version, __version__),
                )
        return found

    def add(self, key: str, result: EpisodeResult) -> None:
        if self._path is None:
            return
        with naming(self._path), self._path.open("a") as file:
            # The newline comes first, to end a line that a crash has cut short.
            file.write("\n" + json.dumps({"journal_version": FORMAT_VERSION, "key": key, "result": result}))
            file.flush()
            os.fsync(file.fileno())
