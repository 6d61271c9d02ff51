"""The headline's instruments, and that the README's figures are those of the published rows."""

import http.server
import pickle
import re
import socket
import threading
from functools import partial
from statistics import fmean

import numpy as np
import pytest

from benchmarks import fingerprints, ladder_score, reproduce, screening, sources
from benchmarks.checksums import content_checksum
from benchmarks.published import RESULTS, SUITES, read_rows, total
from planner.errors import PlannerError
from planner.system.tables import write_table
from tests.helpers import ROOT, SAMPLES, edited, instance, needs_shared, only_flatland2, only_flatland4, write_suite

README = (ROOT / "README.md").read_text()
NAMES = ("Test_0/Level_0", "Test_1/Level_0")


def published(target):
    headline = reproduce.HEADLINES[target]
    rows = [row for row in read_rows(RESULTS / f"{headline.suite}.csv") if re.match(headline.pattern, row["instance"])]
    figures = ("reward", "arrived", "wait", "sim", "steps")
    return [row | {name: float(row[name]) for name in figures} for row in rows if row["breakdown_seed"] == "1001"]


@pytest.mark.parametrize("target", reproduce.HEADLINES)
def test_the_published_rows_agree_and_a_worse_run_does_not(target, capsys):
    assert reproduce.report(target, rows := published(target))
    assert not reproduce.report(target, [row | {"reward": row["reward"] - 0.02} for row in rows])
    assert "does NOT agree: it is lower" in capsys.readouterr().out


def test_the_readme_has_the_means_of_the_published_rows():
    stated = re.findall(r"^\|.*\*\*(0\.\d+)\*\*.*`make ([\w-]+)`", README, re.MULTILINE)
    assert len(stated) >= 3
    for reward, target in stated:
        assert reward == f"{fmean(row['reward'] for row in published(target)):.3f}"


def test_the_winners_log_has_its_known_scores():
    log = read_rows(SUITES / "round2-winner.csv")
    assert round(ladder_score.score_after(log, "seconds", 900).score, 1) == 215.9
    assert ladder_score.score_after(log, "seconds", 8 * 3600) == pytest.approx((285.859, 353))


def test_a_projection_interpolates_by_the_breakdown_rate():
    def row(test, level, reward):
        return {"instance": f"Test_{test}/Level_{level}", "reward": reward}

    rows = [row(test, level, 0.9 - 0.2 * level) for test in range(37) for level in (0, 1)]
    lost = 0.2 * sum(1 / level for level in range(1, 10))
    cut_short = row(0, 0, -0.1) | {"status": "out of time"}
    assert ladder_score.projection([cut_short, *rows, row(0, 0, 0)]) == pytest.approx((36 * (9 - lost) + 1.6, 74))


@pytest.fixture
def source(tmp_path, monkeypatch):
    """Two instances stand for the real ones, on a server of the test's own. Yields their folder and the requests."""
    contents = {name: instance(seed, seed) for seed, name in enumerate(NAMES, 1)}
    folder, requests = write_suite(tmp_path / "their files", contents), []
    listed = [{"instance": name, "checksum": content_checksum(content)} for name, content in contents.items()]
    write_table(tmp_path / "suites" / "round2-checksums.csv", listed)
    for file in SUITES.glob("neurips2020*"):
        (tmp_path / "suites" / file.name).write_bytes(file.read_bytes())

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path)

    with http.server.HTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(sources, "ROUND2", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(sources, "ECML_MAP", f"{sources.ROUND2}/map.json")
        monkeypatch.setattr(sources, "CACHE", tmp_path / "cache")
        monkeypatch.setattr(reproduce, "SUITES", tmp_path / "suites")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield folder, requests
        server.shutdown()


def available(target="reproduce", folder=None):
    played, episodes = reproduce.available(target, folder, None)
    return played, [episode.name for episode in episodes]


def test_files_are_fetched_once_and_again_if_damaged(source):
    assert available() == available() == ("reproduce", list(NAMES))
    assert source[1] == [f"/{name}.pkl" for name in NAMES]
    (sources.CACHE / "round2" / f"{NAMES[1]}.pkl").write_bytes(b"cut short")
    assert available() == ("reproduce", list(NAMES))
    assert source[1][2:] == [f"/{NAMES[1]}.pkl"]


@pytest.mark.parametrize("content", [b"<html>Sign in</html>", None], ids=["a page", "another instance"])
def test_a_wrong_file_is_named_and_not_kept(source, content):
    (source[0] / f"{NAMES[1]}.pkl").write_bytes(content or instance(3, 2))
    for folder, named in ((None, sources.ROUND2), (source[0], str(source[0]))):
        with pytest.raises(PlannerError, match=rf"^{re.escape(named)}.Test_1.Level_0.pkl: "):
            available(folder=folder)
    assert [file.parent.name for file in sources.CACHE.rglob("*.pkl")] == ["Test_0"]


def test_a_folder_needs_no_network_and_must_be_whole(source):
    assert available(folder=source[0]) == ("reproduce", list(NAMES))
    (source[0] / f"{NAMES[0]}.pkl").unlink()
    with pytest.raises(PlannerError, match=r"Level_0\.pkl: No such file"):
        available(folder=source[0])
    assert source[1] == []


@only_flatland2
def test_without_a_network_the_look_alike_stands_in(source, monkeypatch, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setattr(sources, "ROUND2", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        target, names = available()
        assert (target, len(names)) == ("reproduce-look-alike", 24)
        assert re.search(r"cannot fetch .*ROUND2=FOLDER.\nPlaying the look-alike", capsys.readouterr().out)
        monkeypatch.setitem(reproduce.HEADLINES, "reproduce", reproduce.HEADLINES["reproduce"]._replace(stand_in=None))
        with pytest.raises(PlannerError, match=r"cannot fetch .*ROUND2=FOLDER"):
            available()


@only_flatland2
def test_a_run_resumes_and_other_rewards_than_the_published_fail(source, tmp_path, monkeypatch, capsys):
    arguments = ["reproduce", "--journal", str(tmp_path / "journal"), "--results", str(tmp_path / "round2.csv")]
    monkeypatch.setattr(reproduce, "RESULTS", tmp_path)
    assert reproduce.main(arguments) == 0
    assert "Means over the 2 real instances" in capsys.readouterr().out
    rows = read_rows(tmp_path / "round2.csv")
    write_table(tmp_path / "round2.csv", [row | {"reward": float(row["reward"]) + 0.01} for row in rows])
    monkeypatch.setattr(reproduce, "play", None)
    assert reproduce.main(arguments[:3]) == 1


@only_flatland4
@needs_shared
def test_the_ecml_map_is_fetched_in_the_same_way(source):
    with pytest.raises(PlannerError, match=r"cannot fetch .*MAP=FILE"):
        sources.ecml_map()
    (source[0] / "map.json").write_bytes(content := (SAMPLES / "ecml2026-scenario.json").read_bytes())
    assert sources.ecml_map().read_bytes() == content


@only_flatland2
@needs_shared
def test_the_real_instances_have_their_checksums():
    assert len(available(folder=SAMPLES.parent / "suites" / "round2")[1]) == 50


def test_a_checksum_goes_by_content():
    content = instance(1, 5, 100)
    assert content_checksum(pickle.dumps(pickle.loads(content), 2)) == content_checksum(content)
    others = (instance(1, 5, 200), instance(2, 5, 100), edited(content, agents=pickle.loads(content)["agents"][:4]))
    assert len({*map(content_checksum, (content, *others))}) == 4


def test_fingerprints_repeat_and_notice_a_change(suite, monkeypatch):
    first = list(fingerprints.fingerprints([suite / "Test_10"], 1))
    assert list(fingerprints.fingerprints([suite / "Test_10"], 1)) == first
    monkeypatch.setenv("PLANNER_TUNING", "steering.track=30,steering.against=0,lns.stall_limit=0")
    assert list(fingerprints.fingerprints([suite / "Test_10"], 1)) != first


def test_screening_finds_a_planted_effect_and_no_other(suite, capsys):
    rng = np.random.default_rng(0)
    levels = rng.choice([-1, 1], (200, 2))
    gains, widths = screening.effects(levels, 0.01 * levels[:, 0] + rng.normal(0, 0.02, 200))
    assert abs(gains[0] - 0.01) < widths[0] < 0.004 and abs(gains[1]) < widths[1]
    screening.main([str(suite), "--pairs", "4", "--factor", "lns.stall_limit=200"])
    assert "0.0000 ± 0.0000" in capsys.readouterr().out


def test_the_published_scores_under_the_evaluator_are_those_of_their_rows():
    page, hour = (ROOT / "docs" / "results.md").read_text(), read_rows(RESULTS / ladder_score.TIMED_ROWS)
    for minutes in (15, 60):
        score, played = ladder_score.score_after(hour, "elapsed", 60 * minutes)
        assert f"| {minutes} minutes | {score:.1f} | {played} |" in page
    assert f"own score for the hour is {total(hour, 'reward'):.1f}" in page
    assert f"a projection of {ladder_score.published_projection().score:.1f}" in page
    flatland3 = f"{total(read_rows(RESULTS / 'flatland3.csv'), 'reward'):.2f}"
    assert f"| 150 | {flatland3} |" in page
    assert flatland3 in README
