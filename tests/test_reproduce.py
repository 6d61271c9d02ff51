"""The headline's instruments, and that the README's figures are those of the published rows."""

import csv
import pickle
import re
from statistics import fmean

import numpy as np
import pytest

from benchmarks import fingerprints, reproduce, screening
from benchmarks.checksums import content_checksum
from tests.helpers import edited, instance, only_flatland2


def published(target):
    headline = reproduce.HEADLINES[target]
    with open(reproduce.HERE / "results" / f"{headline.suite}.csv") as file:
        rows = [row for row in csv.DictReader(file) if re.match(headline.pattern, row["instance"])]
    figures = ("reward", "wait", "sim", "steps")
    return [row | {name: float(row[name]) for name in figures} for row in rows if row["breakdown_seed"] == "1001"]


@pytest.mark.parametrize("target", reproduce.HEADLINES)
def test_the_readme_has_the_published_rows_mean_and_a_worse_run_disagrees(target, capsys):
    rows = published(target)
    assert reproduce.readme_reward(target) == round(fmean(row["reward"] for row in rows), 3)
    assert reproduce.report(target, rows)
    assert not reproduce.report(target, [row | {"reward": row["reward"] - 0.02} for row in rows])
    assert "does NOT agree: it is lower" in capsys.readouterr().out


@only_flatland2
def test_the_shipped_suite_has_its_checksums(tmp_path):
    assert len(reproduce.checked_instances(reproduce.HEADLINES["reproduce"], None, tmp_path)) == 24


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
