"""Finds instance files: alone, in a folder, or in an archive."""

import logging
import os
import posixpath
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePath, PurePosixPath

from planner.adapters.rewards import stock_name
from planner.errors import PlannerError
from planner.instances.checking import is_side_file
from planner.instances.scenario import is_scenario
from planner.system.archives import is_archive
from planner.system.bundles import Reader, open_bundle, read_file
from planner.system.files import naming
from planner.system.tables import parse_table

_SUFFIXES = (".pkl", ".mpk")
_SCENARIO_SUFFIX = ".json"
_METADATA = "metadata.csv"
#: What a metadata.csv lists: by an instance's name, the reward class that it names, if any.
_Listed = dict[str, str]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class InstanceFile:
    #: Its path within the suite, without the suffix: Test_0/Level_1.
    name: str
    #: Where it is. In an archive, that is the archive's path and then its own.
    path: Path
    read: Reader = field(compare=False, repr=False)
    #: The reward class that the suite's metadata names for it, unchecked.
    rewards: str | None = None

    def __str__(self) -> str:
        return str(self.path)

    def trusted_rewards(self) -> str | None:
        """A file must not make us import anything but Flatland's own rewards."""
        with naming(_METADATA):
            return stock_name(self.rewards) if self.rewards else None


def is_later_state(path: PurePath) -> bool:
    """True for the snapshots that a trajectory keeps beside its first state."""
    return path.parent.name == "serialised_state" and re.search(r"_step\d+$", path.stem) is not None


def _is_metadata(path: PurePath) -> bool:
    return path.name.lower() == _METADATA


def _read_metadata(name: PurePath, read: Reader) -> _Listed:
    with naming(str(name)):
        rows = parse_table(read(), ["test_id", "env_id"])
    return {f"{row['test_id']}/{row['env_id']}": row.get("rewards", "") for row in rows}


def _listed_rewards(listed: _Listed, name: str) -> str | None:
    """None if no row has that name; empty if its row names no rewards."""
    return next((rewards for row, rewards in listed.items() if row.lower() == name.lower()), None)


def _is_listed_test(name: str, listed: _Listed) -> bool:
    return any(row.lower().startswith(f"{name.lower()}/") for row in listed)


def _is_named_like_a_test(name: str) -> bool:
    return re.fullmatch(r"Test_\d+", name, re.IGNORECASE) is not None


def _ways_to(folder: Path) -> tuple[Path, Path]:
    """It may be a link into a suite, or out of it."""
    return Path(os.path.abspath(folder)), folder.resolve()


def _metadata_beside(test: Path) -> Path | None:
    return next(test.parent.glob("".join(f"[{letter}{letter.upper()}]" for letter in _METADATA)), None)


def _enclosing_suite(folder: Path) -> tuple[str, _Listed] | None:
    """If `folder` is one test of a suite: its name there, and what the suite's metadata lists."""
    unlisted = None
    for test in _ways_to(folder):
        try:
            table = _metadata_beside(test)
            listed = _read_metadata(PurePath(table.name), partial(read_file, table)) if table else {}
        except PlannerError:
            if _is_named_like_a_test(test.name):
                raise
            continue
        if _is_listed_test(test.name, listed):
            return test.name, listed
        unlisted = unlisted or ((test.name, listed) if _is_named_like_a_test(test.name) else None)
    return unlisted


def _in_its_suite(file: InstanceFile, suite: tuple[str, _Listed] | None) -> InstanceFile:
    """An instance that lies directly in a test's folder gets the name and the rewards that the whole suite gives it."""
    if suite is None or "/" in file.name:
        return file
    name = f"{suite[0]}/{file.name}"
    return replace(file, name=name, rewards=_listed_rewards(suite[1], name) or None)


def _single_file(path: Path) -> InstanceFile:
    suite = _enclosing_suite(path.parent) or _enclosing_suite(path.resolve().parent)
    return _in_its_suite(InstanceFile(path.stem, path, partial(read_file, path)), suite)


def _holds(read: Reader, kind: Callable[[bytes], bool]) -> bool:
    """False for a file that cannot be read: that is reported when its turn comes."""
    try:
        return kind(read())
    except (OSError, PlannerError):
        return False


def _report_unmatched(metadata: Path, listed: _Listed, names: list[str]) -> None:
    present = {name.lower() for name in names}
    if rows := [row for row in listed if row.lower() not in present]:
        unlisted = len(present - {row.lower() for row in listed})
        consequence = f"; {unlisted} instance(s) have no row, and get the default rewards" if unlisted else ""
        shown = ", ".join(rows[:5]) + (", ..." if len(rows) > 5 else "")
        log.warning("%s: %d row(s) match no file: %s%s", metadata, len(rows), shown, consequence)


def _short_name(member: PurePosixPath) -> str:
    return f"{member.parent.name}/{member.stem}"


def _top(files: Iterable[PurePosixPath], tables: Mapping[PurePosixPath, _Listed]) -> PurePosixPath:
    """The folder from which names count, however many others have been packed around it."""
    top = PurePosixPath(posixpath.commonpath([file.parent for file in files]))
    is_test = _is_named_like_a_test(top.name) or _is_listed_test(top.name, tables.get(top.parent, {}))
    return top.parent if is_test else top


def _in_bundle(path: Path) -> list[InstanceFile]:
    bundle = open_bundle(path)
    metadata = {member.parent: member for member in bundle if _is_metadata(member)}
    tables = {folder: _read_metadata(member, bundle[member]) for folder, member in metadata.items()}
    saved = {member.with_suffix("") for member in bundle if member.suffix.lower() in _SUFFIXES}
    files: dict[PurePosixPath, str | None] = {}
    for member, read in bundle.items():
        if member.suffix.lower() == _SCENARIO_SUFFIX:
            # A scenario is often published beside the instance that was made from it.
            if member.with_suffix("") in saved or not _holds(read, is_scenario):
                continue
        elif member.suffix.lower() not in _SUFFIXES or is_later_state(path.resolve() / member):
            continue
        rewards = _listed_rewards(tables.get(member.parent.parent, {}), _short_name(member))
        if rewards is None and _holds(read, is_side_file):
            log.warning("%s: skipped, since it is no Flatland instance", path / member)
        else:
            files[member] = rewards or None
    if not files:
        raise PlannerError("has no instance files (.pkl, .mpk, or a scenario's .json)")
    for folder, listed in tables.items():
        names = [_short_name(file) for file in files if file.parent.parent == folder]
        _report_unmatched(path / metadata[folder], listed, names)
    top = _top(files, tables)
    suite = _enclosing_suite(path) if path.is_dir() and not top.name else None
    return [
        _in_its_suite(
            InstanceFile(str(file.relative_to(top).with_suffix("")), path / file, bundle[file], rewards), suite
        )
        for file, rewards in files.items()
    ]


def find_instances(path: Path) -> list[InstanceFile]:
    """Every instance at `path`, in the evaluator's order. A metadata.csv is optional."""
    with naming(path):
        if not path.exists():
            raise PlannerError("no such file or folder")
        return _in_bundle(path) if path.is_dir() or is_archive(path) else [_single_file(path)]


def input_files(path: Path) -> Iterator[Path]:
    """The files that `find_instances` may read for `path`."""
    yield path
    for test in {*_ways_to(path), *_ways_to(path.parent), path.resolve().parent}:
        yield from filter(None, [_metadata_beside(test)])
    for member in open_bundle(path) if path.is_dir() else ():
        if (
            _is_metadata(member)
            or member.suffix.lower() in _SUFFIXES
            or (member.suffix.lower() == _SCENARIO_SUFFIX and _holds(partial(read_file, path / member), is_scenario))
        ):
            yield path / member
