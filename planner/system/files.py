"""Reading and writing users' files, with errors that name the file."""

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from planner.errors import PlannerError


def natural_order(name: object) -> list[int | str]:
    """Sorts Test_9 before Test_10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", str(name)))]


@contextlib.contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Puts the file's name before the errors raised within."""
    try:
        yield
    except OSError as error:
        raise PlannerError(f"{path}: {error.strerror or error}") from None
    except PlannerError as error:
        raise PlannerError(f"{path}: {error}") from None


@contextlib.contextmanager
def _temporary_copy(path: Path, content: bytes) -> Iterator[str]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=path.parent) as folder:
        temporary = os.path.join(folder, "content")
        with open(temporary, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield temporary


def is_stream(path: Path) -> bool:
    """True for a device or a pipe."""
    return path.exists() and not path.is_file()


def _take_permissions(old: Path, new: str) -> None:
    """As far as the file system and our rights allow."""
    with contextlib.suppress(OSError, AttributeError):
        os.chown(new, old.stat().st_uid if os.geteuid() == 0 else -1, old.stat().st_gid)
    with contextlib.suppress(OSError):
        shutil.copystat(old, new)  # With its access control list.
        os.utime(new)


def write_whole(path: Path, content: bytes) -> None:
    """Replaces the file in one step: a crash or a full disk leaves the old content."""
    with naming(path):
        if is_stream(path):
            path.write_bytes(content)
            return
        with _temporary_copy(real := path.resolve(), content) as temporary:
            _take_permissions(real, temporary)
            os.replace(temporary, real)


def _claim(temporary: str, path: Path) -> None:
    """Raises FileExistsError if the name is taken, also by another process."""
    try:
        os.link(temporary, path)
    except FileExistsError:
        raise
    except OSError:  # The file system has no links, so the file is empty for a moment.
        path.touch(exist_ok=False)
        os.replace(temporary, path)


def write_new(path: Path, content: bytes) -> Path:
    """Writes a whole file that did not exist: `path`, or else the first free of name-2, name-3, ..."""
    with naming(path), _temporary_copy(path, content) as temporary:
        number = 1
        while True:
            candidate = path if number == 1 else path.with_stem(f"{path.stem}-{number}")
            try:
                _claim(temporary, candidate)
            except FileExistsError:
                number += 1
            else:
                return candidate


def check_writable(path: Path) -> None:
    """Fails now, rather than after a long run."""
    with naming(path):
        if path.is_dir():
            raise PlannerError("is a folder; name a file")
        if not is_stream(path):
            with _temporary_copy(path, b""):
                pass


def check_not_input(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Also where a link or another spelling leads to the same file."""
    if not (existing := [output for output in outputs if output is not None and output.is_file()]):
        return
    for given in inputs:
        for output in existing:
            if given is not None and given.exists() and output.samefile(given):
                also = "" if output == given else f" ({given})"
                raise PlannerError(f"{output}: is an input of this command{also}; name another file to write")
