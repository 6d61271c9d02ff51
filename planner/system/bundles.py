"""The files in a folder, a zip file or a tar file, under the same names whichever tool packed them."""

import logging
import posixpath
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path, PurePosixPath

from planner.errors import PlannerError
from planner.system.archives import Entry, check_file_size, entries
from planner.system.files import natural_order

Reader = Callable[[], bytes]
#: By the path within it, what reads each file.
Bundle = dict[PurePosixPath, Reader]

log = logging.getLogger(__name__)


def read_file(path: Path) -> bytes:
    check_file_size(path.stat().st_size)
    return path.read_bytes()


def _in_folder(folder: Path, above: frozenset[Path] = frozenset()) -> Iterator[tuple[str, Reader]]:
    """Follows links to folders, of which suites are often put together, but not in a circle."""
    above |= {folder.resolve()}
    for path in folder.iterdir():
        if not path.is_dir():
            yield path.name, partial(read_file, path)
        elif path.resolve() not in above and not path.name.startswith("."):
            try:
                yield from [(f"{path.name}/{name}", read) for name, read in _in_folder(path, above)]
            except PermissionError as error:
                log.warning("%s: left out: %s", path, error.strerror)


def _plain(name: str) -> str:
    """With forward slashes, and without a drive or leading dots. macOS spells an accent as a character of its own."""
    name = posixpath.normpath(re.sub(r"^[A-Za-z]:(?=/)", "", name.replace("\\", "/")))
    return unicodedata.normalize("NFC", re.sub(r"^(/|\.\./)+", "", name))


def _dangling(link: str) -> bytes:
    raise PlannerError(f"is a link to {link}, which is not in the archive")


def _follow(name: str, link: str, given: Mapping[str, Entry], way: frozenset[str]) -> Iterator[tuple[str, Reader]]:
    """What is found under `name`, which leads to the archive's path `link`. `way` has the links followed so far."""
    for place in (PurePosixPath(link), *PurePosixPath(link).parents):
        if (entry := given.get(str(place))) and entry.link is not None:
            if str(place) not in way:
                target = posixpath.join(
                    place.parent, entry.link.replace("\\", "/"), PurePosixPath(link).relative_to(place)
                )
                yield from _follow(name, posixpath.normpath(target), given, way | {str(place)})
            return
    if link in given:
        yield name, given[link].read
    elif not any(_is_within(step, link) for step in way):  # A link to a folder above itself makes a circle.
        inside = [other for other in given if _is_within(other, link)]
        for other in inside:
            yield from _follow(name + other.removeprefix(link), other, given, way)
        if not inside:
            yield name, partial(_dangling, link)


def _is_within(name: str, folder: str) -> bool:
    return folder == "." or name.startswith(f"{folder}/")


def _in_archive(path: Path) -> Iterator[tuple[str, Reader]]:
    given = {_plain(entry.name): entry for entry in entries(path)}
    for name in given:
        for found, read in _follow(name, name, given, frozenset()):
            if isinstance(read, partial) and read.func is _dangling and not PurePosixPath(found).suffix:
                log.warning(
                    "%s: %s is left out: it is a link to %s, which is not in the archive", path, found, *read.args
                )
            yield found, read


def open_bundle(path: Path) -> Bundle:
    """In natural order, and without hidden files."""
    files = {PurePosixPath(_plain(name)): read for name, read in (_in_folder if path.is_dir() else _in_archive)(path)}
    shown = (name for name in files if not any(part.startswith((".", "__MACOSX")) for part in name.parts))
    return {name: files[name] for name in sorted(shown, key=natural_order)}
