"""Reads members of zip and tar files. Nothing is unpacked under a name that an archive chooses."""

import lzma
import tarfile
import zipfile
import zlib
from functools import lru_cache
from pathlib import Path, PurePosixPath

from planner.errors import PlannerError

MAX_FILE_BYTES = 2**30
_TAR_SUFFIXES = (".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")


def _is_tar(path: Path) -> bool:
    return str(path).lower().endswith(_TAR_SUFFIXES)


def is_archive(path: Path) -> bool:
    return _is_tar(path) or path.suffix.lower() == ".zip"


@lru_cache(maxsize=1)
def _tar_members(path: Path, modified: int) -> dict[str, bytes]:
    """All at once, since a compressed tar file can only be read from its start."""
    members, size = {}, 0
    try:
        with tarfile.open(path) as archive:
            for member in archive:
                if (size := size + member.size) > MAX_FILE_BYTES:
                    raise PlannerError("unpacks to more than 1 GB; unpack it yourself, and name the folder")
                if (member.isfile() or member.islnk()) and (file := archive.extractfile(member)):
                    members[str(PurePosixPath(member.name))] = file.read()
    except (tarfile.TarError, EOFError, KeyError, zlib.error, lzma.LZMAError) as error:
        raise PlannerError(f"not a whole, readable tar file ({str(error).splitlines()[0]})") from None
    return members


def member_names(path: Path) -> list[str]:
    if _is_tar(path):
        return list(_tar_members(path, path.stat().st_mtime_ns))
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except zipfile.BadZipFile:
        raise PlannerError("not a whole zip file") from None


def read_member(archive: Path, member: str) -> bytes:
    if _is_tar(archive):
        return _tar_members(archive, archive.stat().st_mtime_ns)[member]
    try:
        with zipfile.ZipFile(archive) as opened:
            if opened.getinfo(member).file_size > MAX_FILE_BYTES:
                raise PlannerError(f"{member} unpacks to more than 1 GB")
            return opened.read(member)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, NotImplementedError) as error:
        raise PlannerError(f"not a whole, readable zip file ({error})") from None
