"""A suite is the same in a folder and in an archive, whichever tool has packed it."""

import contextlib
import io
import random
import stat
import tarfile
import zipfile

import pytest

from planner import PlannerError
from planner.instances.suite import find_instances
from tests.helpers import edited, instance, only_posix

TAR_MODES = {
    ".tar": "",
    ".tar.gz": "gz",
    ".TGZ": "gz",
    ".tar.bz2": "bz2",
    ".tbz2": "bz2",
    ".tar.xz": "xz",
    ".txz": "xz",
}
SUFFIXES = [*TAR_MODES, *[".zip"] * 4]


class Link(str):
    """A symbolic link's target."""


def pack(path, suffix, files):
    path = path.with_name(path.name + suffix)
    if suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in files.items():
                member = zipfile.ZipInfo()
                member.filename, member.compress_type = name, zipfile.ZIP_DEFLATED
                member.external_attr = (stat.S_IFLNK if isinstance(content, Link) else stat.S_IFREG) << 16
                archive.writestr(member, content)
        return path
    with tarfile.open(path, f"w:{TAR_MODES[suffix]}") as archive:
        first_with = {}
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, Link):
                member.type, member.linkname = tarfile.SYMTYPE, content
            elif first_with.setdefault(content, name) != name:
                member.type, member.linkname = tarfile.LNKTYPE, first_with[content]
            else:
                member.size = len(content)
            archive.addfile(member, io.BytesIO(content) if member.isfile() else None)
    return path


def unpack(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).symlink_to(content) if isinstance(content, Link) else (folder / name).write_bytes(content)
    return folder


def random_suite(rng):
    """Its files, and the (name, rewards, content) of its instances."""
    has_metadata = rng.random() < 0.8
    tests = rng.choice(
        [["Test_2"], ["Test_2", "Test_10"], ["easy", "zürich"], *([["easy"]] if has_metadata else [[""]])]
    )
    files, instances = {}, []
    for name in (f"{test}/Level_{level}".strip("/") for test in tests for level in (1, 9, 10)):
        files[f"{name}.pkl"] = content = edited(instance(1, 1), mark=rng.randrange(4))
        if instances and rng.random() < 0.3:
            other, _, content = rng.choice(instances)
            files[f"{name}.pkl"] = Link("../" * name.count("/") + f"{other}.pkl")
        instances.append((name, rng.choice([None, "ECML2026Rewards"]) if has_metadata else None, content))
    if tests == ["Test_2", "Test_10"] and rng.random() < 0.5:
        files["Test_11"] = Link("Test_10")
        instances += [(name.replace("_10/", "_11/"), rewards, content) for name, rewards, content in instances[3:]]
    if has_metadata:
        rows = (f"{name.replace('/', ',')},{rewards or ''}" for name, rewards, _ in instances)
        name = rng.choice(["metadata.csv", "Metadata.csv", "METADATA.CSV"])
        files[name] = "\n".join(["test_id,env_id,rewards", *rows]).encode()
    if rng.random() < 0.3:
        files[f"{tests[0]}/loop".strip("/")] = Link("." if tests == [""] else "..")
    return files | {"README.md": b"notes", "__MACOSX/Test_2/._Level_1.pkl": b"x", ".hidden.pkl": b"y"}, instances


def found(path):
    return [(file.name, file.rewards, file.read()) for file in find_instances(path)]


@only_posix
@pytest.mark.parametrize("seed", range(60))
def test_every_way_of_packing_gives_the_same_suite(seed, tmp_path, caplog):
    rng = random.Random(seed)
    files, expected = random_suite(rng)
    assert found(unpack(tmp_path / "data" / "deep" / "suite", files)) == found(tmp_path / "data") == expected
    for number, suffix in enumerate(SUFFIXES):
        prefix = rng.choice(["", "./", "suite/", "./data/suite/", "/home/me/suite/", "../suite/", "C:/Users/me/suite/"])
        separator = rng.choice("/\\") if suffix == ".zip" else "/"
        spelt = {(prefix + name).replace("/", separator): files[name] for name in rng.sample(list(files), len(files))}
        assert found(pack(tmp_path / str(number), suffix, spelt)) == expected, (suffix, prefix, separator)
    assert not caplog.text


@pytest.mark.parametrize("suffix", [".tar", ".tar.gz", ".tbz2", ".txz", ".zip"])
def test_a_cut_or_damaged_archive_is_refused_or_loses_nothing(suffix, tmp_path):
    files = {f"Test_0/Level_{level}.pkl": edited(instance(1, 1), mark=level) for level in range(3)}
    path, rng = pack(tmp_path / "suite", suffix, files), random.Random(0)
    whole, expected = path.read_bytes(), found(path)
    if suffix == ".tar":  # It has checksums for its headers alone.
        with tarfile.open(path) as archive:
            places = [member.offset + rng.randrange(148) for member in archive for _ in range(10)]
    else:
        places = rng.sample(range(len(whole)), 150)
    damaged = [whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :] for at in places]
    refusals = 0
    for content in damaged + [whole[:at] for at in (*range(0, len(whole), 512), *rng.sample(range(len(whole)), 30))]:
        path.write_bytes(content)
        refusals += 1
        with contextlib.suppress(PlannerError):
            instances = find_instances(path)
            refusals -= 1
            assert [(file.name, file.rewards, file.read()) for file in instances] == expected
    assert refusals > len(places) / 2


@pytest.mark.parametrize("suffix", [".tar", ".zip"])
def test_a_link_that_leads_out_of_the_archive_is_named_and_not_followed(suffix, cli, tmp_path):
    (tmp_path / "outside.pkl").write_bytes(instance(1, 1))
    files = {"Test_0/Level_0.pkl": instance(1, 1), "Test_0/Level_1.pkl": Link(tmp_path / "outside.pkl")}
    played = cli("play", pack(tmp_path / "suite", suffix, files | {"Test_1": Link("../elsewhere")}), "--effort", 0)
    assert (played.status, "1 of 2 episodes are missing" in played.out) == (1, True)
    assert "Level_1.pkl: is a link to" in played.err
    assert "Test_1 is left out" in played.err


def test_an_archive_of_another_kind_is_named(cli, tmp_path):
    (tmp_path / "suite.tar.zst").write_bytes(b"\x28\xb5\x2f\xfd")
    assert "unpack it yourself" in cli("play", tmp_path / "suite.tar.zst").err
