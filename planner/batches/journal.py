"""The results of a batch so far, so that an interrupted one can resume."""

import hashlib
import json
import logging
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from planner.adapters.rewards import default_name
from planner.adapters.versions import installed_version
from planner.batches.episode import Episode
from planner.batches.journal_format1 import format1_key
from planner.episodes.result import EpisodeResult, played_with, provenance
from planner.errors import PlannerError
from planner.system.files import naming
from planner.version import __version__

FORMAT_VERSION = 2
#: The only release whose results do not name it.
_FIRST_RELEASE = "1.0.0"
_LONG_NAMED = ("1.2.0", "1.3.0")

log = logging.getLogger(__name__)


def episode_key(episode: Episode) -> dict[str, Any]:
    """All that the user has set. Defaults are left out, so a later release's new settings change no key."""
    key = {
        "name": episode.name,
        "sha256": hashlib.sha256(episode.instance).hexdigest(),
        "simulator": installed_version(),
        "breakdown_seed": episode.breakdown_seed,
        "rewards": episode.rewards,
        "options": episode.options.changed(),
        "tuning": os.environ.get("PLANNER_TUNING"),
        "policy": episode.policy and asdict(episode.policy),
        "round1_movement": episode.round1_movement,
        "analyse": episode.analyse,
        "record_to": episode.record_to and str(episode.record_to),
    }
    return {name: value for name, value in key.items() if value}


def _text(key: Any) -> str:
    return json.dumps(key, sort_keys=True)


class Journal:
    """A JSON object per line, appended as each episode ends. With `path` None nothing is stored."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._unwritten: list[str] = []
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
        if (version := entry["journal_version"]) not in (1, FORMAT_VERSION):
            raise PlannerError(f"journal format {version} is unknown; this release reads 1 and {FORMAT_VERSION}")
        self._results[_text(key := entry["key"])] = entry["result"]
        # Up to 1.3.0, a name kept some of the folders that had been packed around its suite.
        while isinstance(key, dict) and "/" in key["name"] and entry["result"].get("planner") in _LONG_NAMED:
            key = key | {"name": key["name"].partition("/")[2]}
            self._results.setdefault(_text(key), entry["result"])

    def _find(self, episode: Episode) -> EpisodeResult | None:
        """Up to 1.2.0, an instance that was played by its subfolder had only its file's name, and no reward class."""
        by_subfolder = replace(episode, name=episode.name.rpartition("/")[2])
        if episode.rewards == default_name():
            by_subfolder = replace(by_subfolder, rewards=None)
        formats = [episode_key] if episode.round1_movement else [episode_key, format1_key]
        keys = (_text(key(alike)) for alike in (episode, by_subfolder) for key in formats)
        return next((self._results[key] for key in keys if key in self._results), None)

    def resume(self, episodes: Sequence[Episode], jobs: int = 1) -> dict[int, EpisodeResult]:
        """The results that it has, by the episode's index. Warns of those that we would not play alike."""
        found: dict[int, EpisodeResult] = {}
        doubts: Counter[str] = Counter()
        for index, episode in enumerate(episodes if self._results else ()):
            if (result := self._find(episode)) is None:
                continue
            found[index] = result | provenance(episode.breakdown_seed)
            if not episode.policy and "options" not in result:
                found[index] |= played_with(episode.options)
            found[index]["instance"] = episode.name
            found[index].setdefault("rewards", episode.rewards or default_name())
            found[index]["planner"] = release = result.get("planner", _FIRST_RELEASE)
            if release != __version__:
                doubts[f"of planner {release}, but this is {__version__}"] += 1
            if not episode.policy and result.get("threads") != (threads := episode.options.thread_count(jobs)):
                doubts[f"played with {result.get('threads', 'an unknown number of')} thread(s), not {threads}"] += 1
        for doubt, count in doubts.items():
            log.warning("%s: resuming %d result(s) %s; name a new journal to play them again", self._path, count, doubt)
        return found

    def add(self, episode: Episode, result: EpisodeResult) -> None:
        if self._path is None:
            return
        entry = {"journal_version": FORMAT_VERSION, "key": episode_key(episode), "result": result}
        # The newline comes first, to end a line that a crash has cut short.
        self._unwritten.append("\n" + json.dumps(entry))
        try:
            with self._path.open("a") as file:
                file.writelines(self._unwritten)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            if len(self._unwritten) == 1:
                log.warning("%s: %s; playing on, and trying again after each episode", self._path, error.strerror)
        else:
            self._unwritten.clear()

    def is_complete(self) -> bool:
        return not self._unwritten
