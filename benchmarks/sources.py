"""The competitions' public files, which we do not ship. They are fetched from pinned commits, and checked."""

import http.client
import urllib.request
from collections.abc import Iterator, Mapping
from pathlib import Path

from benchmarks.checksums import content_checksum
from planner.errors import PlannerError
from planner.system.files import naming, write_whole

_GITHUB = "https://raw.githubusercontent.com"
ROUND2 = f"{_GITHUB}/mahkons/jbr-flatland/ebec4b90e1c732e69ea73d91822916b08fa273ac/scratch/test-envs-2"
ECML_MAP = (
    f"{_GITHUB}/flatland-association/flatland-scenarios/f8f40b3/competitions/competition_2026/scene_sample_initial.json"
)
ECML_MAP_CHECKSUM = "2e4e81c8829ecabe"
#: Where fetched files are kept.
CACHE = Path(__file__).parent.parent / "build"
_TIMEOUT_SECONDS = 30


class Unreachable(PlannerError):
    """A file could not be fetched."""


def check(content: bytes, checksum: str) -> bytes:
    if content_checksum(content) != checksum:
        raise PlannerError("has another checksum than the file that the published figures are for")
    return content


def _fetched(url: str, path: Path, checksum: str) -> bytes:
    """Only what has passed the check is kept. A kept file that no longer does is fetched again."""
    try:
        return check(path.read_bytes(), checksum)
    except (OSError, PlannerError):
        print(f"Fetching {url}", flush=True)
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
            content: bytes = response.read()
    except (OSError, http.client.HTTPException) as error:
        raise Unreachable(f"cannot fetch {url} ({getattr(error, 'reason', error)})") from None
    with naming(url):
        check(content, checksum)
    write_whole(path, content)
    return content


def round2_instances(checksums: Mapping[str, str], folder: Path | None) -> Iterator[tuple[str, bytes]]:
    """The organisers' instances of these names: from the user's folder, or else from the network."""
    for name, checksum in checksums.items():
        if folder is None:
            yield name, _fetched(f"{ROUND2}/{name}.pkl", CACHE / "round2" / f"{name}.pkl", checksum)
            continue
        with naming(path := folder / f"{name}.pkl"):
            content = check(path.read_bytes(), checksum)
        yield name, content


def ecml_map() -> Path:
    try:
        _fetched(ECML_MAP, path := CACHE / "ecml2026-map.json", ECML_MAP_CHECKSUM)
    except Unreachable as error:
        raise PlannerError(f"{error}; name a copy of it with MAP=FILE") from None
    return path
