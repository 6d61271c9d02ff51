"""Finds instance files: alone, in a folder, or in a zipped suite."""

import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from planner.errors import PlannerError
from planner.files import naming
from planner.tables import parse_table

_SUFFIXES = (".pkl", ".mpk")
_METADATA = "metadata.csv"
MAX_FILE_BYTES = 2**30


def natural_order(name: object) -> list[int | str]:
    """Sorts Test_9 before Test_10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", str(name)))]


def read_member(archive: Path, member: str) -> bytes:
    try:
        with zipfile.ZipFile(archive) as opened:
            if opened.getinfo(member).file_size > MAX_FILE_BYTES:
                raise PlannerError(f"{member} unpacks to more than 1 GB")
            return opened.read(member)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, NotImplementedError) as error:
        raise PlannerError(f"not a whole, readable zip file ({error})") from None


@dataclass(frozen=True)
class InstanceFile:
    #: Its path within the suite, without the suffix: Test_0/Level_1.
    name: str
    path: Path
    #: Its name in the zip file at `path`, if it is in one.
    member: str | None = None
    #: The reward class that the suite's metadata names for it.
    rewards: str | None = None

    def __str__(self) -> str:
        return str(self.path / self.member if self.member else self.path)

    def read(self) -> bytes:
        if self.member is not None:
            return read_member(self.path, self.member)
        if self.path.stat().st_size > MAX_FILE_BYTES:
            raise PlannerError("larger than 1 GB, which no instance is")
        return self.path.read_bytes()


def _members(path: Path) -> list[PurePosixPath]:
    if path.is_dir():
        # Suites are often put together from links to folders, which rglob does not follow.
        found = {*path.rglob("*"), *path.glob("*/*")}
        names = [file.relative_to(path).as_posix() for file in found if not file.is_dir()]
    else:
        try:
            with zipfile.ZipFile(path) as archive:
                names = archive.namelist()
        except zipfile.BadZipFile:
            raise PlannerError("not a whole zip file") from None
    members = map(PurePosixPath, sorted(names, key=natural_order))
    return [member for member in members if not any(part.startswith((".", "__MACOSX")) for part in member.parts)]


def _rewards_by_name(metadata: InstanceFile) -> dict[str, str]:
    with naming(metadata.member or _METADATA):
        rows = parse_table(metadata.read(), ["test_id", "env_id"])
    return {f"{row['test_id']}/{row['env_id']}".lower(): row.get("rewards", "") for row in rows}


def find_instances(path: Path) -> list[InstanceFile]:
    """Every instance at `path`, in the evaluator's order. A metadata.csv is optional."""
    with naming(path):
        if not path.exists():
            raise PlannerError("no such file or folder")
        if not path.is_dir() and path.suffix.lower() != ".zip":
            suite = path.resolve().parent.parent / _METADATA
            in_suite = re.fullmatch(r"Test_\d+/Level_\d+", name := f"{path.resolve().parent.name}/{path.stem}")
            listed = _rewards_by_name(InstanceFile("", suite)) if in_suite and suite.exists() else {}
            return [InstanceFile(name if in_suite else path.stem, path, rewards=listed.get(name.lower()) or None)]

        def locate(member: PurePosixPath, name: str = "", rewards: str | None = None) -> InstanceFile:
            if path.is_dir():
                return InstanceFile(name, path / member, None, rewards)
            return InstanceFile(name, path, str(member), rewards)

        members = _members(path)
        files = [member for member in members if member.suffix.lower() in _SUFFIXES]
        if not files:
            raise PlannerError("has no instance files (.pkl or .mpk)")
        rewards = {member.parent: _rewards_by_name(locate(member)) for member in members if member.name == _METADATA}
        # A zipped suite often has one folder around everything.
        wrapped = len({file.parts[0] for file in files}) == 1 and min(len(file.parts) for file in files) > 2
        return [
            locate(
                file,
                "/".join(file.with_suffix("").parts[wrapped:]),
                rewards.get(file.parent.parent, {}).get(f"{file.parent.name}/{file.stem}".lower()) or None,
            )
            for file in files
        ]
