"""Finds instance files: alone, in a folder, or in an archive."""

import logging
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path, PurePath, PurePosixPath

from planner.errors import PlannerError
from planner.instances.checking import is_side_file
from planner.instances.scenario import is_scenario
from planner.simulator.rewards import stock_name
from planner.system.archives import MAX_FILE_BYTES, is_archive, member_names, read_member
from planner.system.files import naming, natural_order
from planner.system.tables import parse_table

_SUFFIXES = (".pkl", ".mpk")
_SCENARIO_SUFFIX = ".json"
_METADATA = "metadata.csv"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class InstanceFile:
    #: Its path within the suite, without the suffix: Test_0/Level_1.
    name: str
    path: Path
    #: Its name in the archive at `path`, if it is in one.
    member: str | None = None
    #: The reward class that the suite's metadata names for it, unchecked.
    rewards: str | None = None

    def __str__(self) -> str:
        return str(self.path / self.member if self.member else self.path)

    def trusted_rewards(self) -> str | None:
        """A file must not make us import anything but Flatland's own rewards."""
        with naming(_METADATA):
            return stock_name(self.rewards) if self.rewards else None

    def read(self) -> bytes:
        if self.member is not None:
            return read_member(self.path, self.member)
        if self.path.stat().st_size > MAX_FILE_BYTES:
            raise PlannerError("larger than 1 GB, which no instance is")
        return self.path.read_bytes()


def list_members(path: Path) -> list[PurePosixPath]:
    if path.is_dir():
        # Suites are often put together from links to folders, which rglob does not follow.
        found = {*path.rglob("*"), *path.glob("*/*")}
        names = [file.relative_to(path).as_posix() for file in found if not file.is_dir()]
    else:
        names = member_names(path)
    members = map(PurePosixPath, sorted(names, key=natural_order))
    return [member for member in members if not any(part.startswith((".", "__MACOSX")) for part in member.parts)]


def is_later_state(path: PurePath) -> bool:
    """True for the snapshots that a trajectory keeps beside its first state."""
    return path.parent.name == "serialised_state" and re.search(r"_step\d+$", path.stem) is not None


def _rewards_by_name(metadata: InstanceFile) -> dict[str, str]:
    with naming(metadata.member or _METADATA):
        rows = parse_table(metadata.read(), ["test_id", "env_id"])
    return {f"{row['test_id']}/{row['env_id']}": row.get("rewards", "") for row in rows}


def _listed_rewards(listed: dict[str, str], name: str) -> str | None:
    """None if no row has that name; empty if its row names no rewards."""
    return next((rewards for row, rewards in listed.items() if row.lower() == name.lower()), None)


def _enclosing_suite(folder: Path) -> tuple[str, dict[str, str]] | None:
    """If `folder` is one test of a suite: its name there, and what the suite's metadata lists."""
    unlisted = None
    for test in (Path(os.path.abspath(folder)), folder.resolve()):  # It may be a link into the suite, or out of it.
        is_named_so = re.fullmatch(r"Test_\d+", test.name, re.IGNORECASE)
        try:
            listed = _rewards_by_name(InstanceFile("", table)) if (table := test.parent / _METADATA).exists() else {}
        except PlannerError:
            if is_named_so:
                raise
            continue
        if any(row.lower().startswith(f"{test.name.lower()}/") for row in listed):
            return test.name, listed
        unlisted = unlisted or ((test.name, listed) if is_named_so else None)
    return unlisted


def _in_its_suite(file: InstanceFile, suite: tuple[str, dict[str, str]] | None) -> InstanceFile:
    """An instance that lies directly in a test's folder gets the name and the rewards that the whole suite gives it."""
    if suite is None or "/" in file.name:
        return file
    name = f"{suite[0]}/{file.name}"
    return replace(file, name=name, rewards=_listed_rewards(suite[1], name) or None)


def _single_file(path: Path) -> InstanceFile:
    suite = _enclosing_suite(path.parent) or _enclosing_suite(path.resolve().parent)
    return _in_its_suite(InstanceFile(path.stem, path), suite)


def _holds(file: InstanceFile, kind: Callable[[bytes], bool]) -> bool:
    """False for a file that cannot be read: that is reported when its turn comes."""
    try:
        return kind(file.read())
    except (OSError, PlannerError):
        return False


def _report_unmatched(metadata: InstanceFile, listed: dict[str, str], names: list[str]) -> None:
    present = {name.lower() for name in names}
    if rows := [row for row in listed if row.lower() not in present]:
        unlisted = len(present - {row.lower() for row in listed})
        consequence = f"; {unlisted} instance(s) have no row, and get the default rewards" if unlisted else ""
        shown = ", ".join(rows[:5]) + (", ..." if len(rows) > 5 else "")
        log.warning("%s: %d row(s) match no file: %s%s", metadata, len(rows), shown, consequence)


def find_instances(path: Path) -> list[InstanceFile]:
    """Every instance at `path`, in the evaluator's order. A metadata.csv is optional."""
    with naming(path):
        if not path.exists():
            raise PlannerError("no such file or folder")
        if not path.is_dir() and not is_archive(path):
            return [_single_file(path)]

        def locate(member: PurePosixPath, name: str = "", rewards: str | None = None) -> InstanceFile:
            if path.is_dir():
                return InstanceFile(name, path / member, None, rewards)
            return InstanceFile(name, path, str(member), rewards)

        def short_name(member: PurePosixPath) -> str:
            return f"{member.parent.name}/{member.stem}"

        members = list_members(path)
        tables = {member.parent: _rewards_by_name(locate(member)) for member in members if member.name == _METADATA}
        saved = {member.with_suffix("") for member in members if member.suffix.lower() in _SUFFIXES}
        files: dict[PurePosixPath, str | None] = {}
        for member in members:
            if member.suffix.lower() == _SCENARIO_SUFFIX:
                # A scenario is often published beside the instance that was made from it.
                if member.with_suffix("") in saved or not _holds(locate(member), is_scenario):
                    continue
            elif member.suffix.lower() not in _SUFFIXES or is_later_state(path.resolve() / member):
                continue
            rewards = _listed_rewards(tables.get(member.parent.parent, {}), short_name(member))
            if rewards is None and _holds(locate(member), is_side_file):
                log.warning("%s: skipped, since it is no Flatland instance", locate(member))
            else:
                files[member] = rewards or None
        if not files:
            raise PlannerError("has no instance files (.pkl, .mpk, or a scenario's .json)")
        for folder, listed in tables.items():
            names = [short_name(file) for file in files if file.parent.parent == folder]
            _report_unmatched(locate(folder / _METADATA), listed, names)
        # A zipped suite often has one folder around everything.
        wrapped = len({file.parts[0] for file in files}) == 1 and min(len(file.parts) for file in files) > 2
        suite = _enclosing_suite(path) if path.is_dir() else None
        return [
            _in_its_suite(locate(file, "/".join(file.with_suffix("").parts[wrapped:]), rewards), suite)
            for file, rewards in files.items()
        ]
