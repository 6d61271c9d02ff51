"""Reads the entries of zip and tar files. Nothing is unpacked under a name that an archive chooses."""

import bz2
import contextlib
import gzip
import io
import lzma
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from planner.errors import PlannerError

MAX_FILE_BYTES = 2**30
_SUFFIXES = (".zip", ".tar", ".tgz", ".tbz", ".tbz2", ".txz", ".tar.gz", ".tar.bz2", ".tar.xz")
_UNREADABLE_SUFFIXES = (".7z", ".rar", ".tzst", ".tar.zst", ".tar.lz", ".tar.lz4", ".tar.lzma")
_DECOMPRESSORS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_UTF8_FLAG = 0x800


class Entry(NamedTuple):
    """A file or a link, under the name that the archive spells."""

    name: str
    read: Callable[[], bytes]
    #: What a symbolic link leads to, from its folder.
    link: str | None = None


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith(_SUFFIXES + _UNREADABLE_SUFFIXES)


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise PlannerError(f"has {size:,} bytes; the limit is {MAX_FILE_BYTES:,}, which no instance needs")


@contextlib.contextmanager
def _reading(kind: str) -> Iterator[None]:
    faults = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError)
    try:
        yield
    except (FileNotFoundError, PermissionError):
        raise
    except (*faults, KeyError, ValueError, RuntimeError, NotImplementedError) as error:
        raise PlannerError(f"not a whole {kind} file, or a damaged one ({str(error).partition(chr(10))[0]})") from None


def _tar_entries(path: Path, start: bytes) -> list[Entry]:
    """A compressed file is read to its end, since only there is its checksum."""
    opener = next((opener for mark, opener in _DECOMPRESSORS.items() if start.startswith(mark)), None)
    with _reading("tar"):
        with opener(path) if opener else path.open("rb") as file:
            content = b"".join(_at_most(file, MAX_FILE_BYTES))
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
            members = archive.getmembers()
            # tarfile takes a damaged or missing header for the archive's end.
            if len(end := content[archive.offset :]) < tarfile.BLOCKSIZE or end.strip(b"\0"):
                raise EOFError(f"no sound entry and no end mark at byte {archive.offset:,}")
            entries = []
            for member in members:
                check_file_size(member.size)
                if member.issym():
                    entries.append(Entry(member.name, bytes, member.linkname))
                elif (member.isfile() or member.islnk()) and (opened := archive.extractfile(member)):
                    entries.append(Entry(member.name, partial(bytes, opened.read())))
            return entries


def _at_most(file: Any, limit: int) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(2**20):
        if (size := size + len(chunk)) > limit:
            raise PlannerError(f"unpacks to more than {limit:,} bytes; unpack it yourself, and name the folder")
        yield chunk


def read_from_zip(path: Path, name: str) -> bytes:
    with _reading("zip"), zipfile.ZipFile(path) as archive:
        check_file_size(archive.getinfo(name).file_size)
        return archive.read(name)


def _spelling(member: zipfile.ZipInfo) -> str:
    """Many tools write UTF-8 without saying so."""
    with contextlib.suppress(UnicodeError):
        return member.filename if member.flag_bits & _UTF8_FLAG else member.filename.encode("cp437").decode()
    return member.filename


def _zip_entries(path: Path) -> list[Entry]:
    with _reading("zip"), zipfile.ZipFile(path) as archive:
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} does not match its checksum")
        return [
            Entry(
                _spelling(member),
                partial(read_from_zip, path, member.filename),
                archive.read(member).decode() if stat.S_ISLNK(member.external_attr >> 16) else None,
            )
            for member in archive.infolist()
            if not member.filename.endswith(("/", "\\"))
        ]


def entries(path: Path) -> list[Entry]:
    """An archive that is damaged anywhere, or cut short, is refused whole."""
    if path.name.lower().endswith(_UNREADABLE_SUFFIXES):
        raise PlannerError("this kind of archive cannot be read; unpack it yourself, and name the folder")
    with path.open("rb") as file:
        start = file.read(512)
    is_tar = start[257:262] == b"ustar" or start.startswith(tuple(_DECOMPRESSORS))
    is_zip = not is_tar and (start.startswith(b"PK") or path.suffix.lower() == ".zip")
    return _zip_entries(path) if is_zip else _tar_entries(path, start)
