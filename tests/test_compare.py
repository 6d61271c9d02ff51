"""`compare`, and the seeds and files that feed it."""

import csv
import random
import statistics

import pytest

from planner import __version__
from planner.adapters.versions import installed_version
from planner.batches.comparison import paired_difference
from tests.helpers import ROOT, instance, write_suite

QUICKLY = ("--deterministic", "--effort", "0.05")
BEFORE = "instance,trains,reward,arrived,wait\nT/a,1006,0.5,0.9,1200.5\nT/b,1006,0.6,1.0,2.5\n=c,7,0.7,1.0,3.5\n"
AFTER = "instance,breakdown_seed,reward,arrived,wait\nT/a,1001,0.6,1,1\nT/b,1001,0.8,1,2\n'=c,1001,1,1,3\n"


@pytest.fixture
def compared(cli, tmp_path):
    def run(a, b, *flags):
        for name, content in (("a.csv", a), ("b.csv", b)):
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("compare", tmp_path / "a.csv", tmp_path / "b.csv", *flags)

    return run


def test_the_default_is_a_clear_gain_over_complete_path_reservation(cli, tmp_path):
    suite = write_suite(tmp_path / "s", {f"Test_0/Level_{seed}": instance(seed, 20, 300) for seed in range(1, 5)})
    for name in ("cpr", "mcp"):
        cli("play", suite, "--breakdown-seeds", "1-2", "--execution", name, "--results", tmp_path / name, *QUICKLY)
    with open(tmp_path / "mcp") as file:
        rows = list(csv.DictReader(file))
    assert [row["breakdown_seed"] for row in rows] == ["1", "2"] * 4
    assert {(row["simulator"], row["planner"]) for row in rows} == {(installed_version(), __version__)}
    assert len({row["steps"] for row in rows}) > 2
    ran = cli("compare", tmp_path / "cpr", tmp_path / "mcp", "--plot", tmp_path / "p.png")
    assert "8 pair(s). That is a clear gain" in ran.out
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert "That is a clear loss" in cli("compare", tmp_path / "mcp", tmp_path / "cpr").out
    assert "That is within noise" in cli("compare", tmp_path / "mcp", tmp_path / "mcp").out


DESIGNS = [[5], [10] * 3, [1] * 20, [5] * 12, [10] * 2 + [1] * 8, [50] + [1] * 7, [20, 1, 1]]


@pytest.mark.parametrize("spread", [0, 1, 4])
@pytest.mark.parametrize("seeds", DESIGNS, ids=str)
def test_without_a_true_difference_the_interval_holds_zero_95_times_in_100(seeds, spread):
    rng = random.Random(0)
    held = 0
    for _ in range(1000):
        luck = [rng.gauss(0, spread * (len(seeds) > 1)) for _ in seeds]  # One instance speaks for itself alone.
        pairs = [(str(name), 0, rng.gauss(luck[name], 1)) for name, count in enumerate(seeds) for _ in range(count)]
        held += paired_difference("reward", pairs).verdict() == "within noise"
    assert 0.93 < held / 1000 < 0.98


def test_the_last_line_is_the_overall_reward(compared):
    ran = compared(BEFORE, AFTER + "T/a,2,0.1,1,1\n", "--json")
    last = ran.rows[-1]
    assert (last["measure"], last["trains"], last["pairs"], last["only_in_b"]) == ("reward", None, 3, 1)
    assert [last["difference"], last["low"], last["high"]] == pytest.approx([0.2, -0.048414, 0.448414], abs=1e-6)
    assert [(row["trains"], row["pairs"]) for row in ran.rows if row["measure"] == "wait"] == [
        (7, 1),
        (1006, 2),
        (None, 3),
    ]
    assert "1 row(s) have no partner, and are left out: T/a (seed 2)" in ran.err


@pytest.mark.parametrize(
    "saved",
    [
        BEFORE.encode("utf-16"),
        BEFORE.replace(",", ";")
        .replace(".", ",")
        .replace("1200", "1.200")
        .replace("1006", "1.006")
        .encode("utf-8-sig"),
        "My run\r\n\r\n" + BEFORE.replace("0.9,", "90%,").replace("1200.5", '"1,200.5"').replace("/", "\\"),
    ],
)
def test_results_as_spreadsheets_save_them(compared, saved):
    assert compared(saved, AFTER, "--json").rows == compared(BEFORE, AFTER, "--json").rows


def test_an_assumed_seed_is_named(compared):
    assert "a.csv: rows without a breakdown_seed are taken to have 1001" in compared(BEFORE, AFTER).err
    assert "seed" not in compared(AFTER, AFTER).err


@pytest.mark.parametrize("gain", [0.25, 0.6])
def test_the_advised_number_of_pairs_settles_a_real_difference_four_times_in_five(gain):
    rng = random.Random(0)
    spread = statistics.stdev(pilot := [-1, 1, -1, 1])
    more = paired_difference("reward", [(str(n), 0, gain + x / spread) for n, x in enumerate(pilot)]).more_pairs
    trials = ([(str(n), 0, rng.gauss(gain, 1)) for n in range(len(pilot) + more)] for _ in range(500))
    assert (
        0.74 < statistics.fmean(paired_difference("reward", pairs).verdict() == "clear gain" for pairs in trials) < 0.87
    )


def test_it_says_how_many_more_pairs_are_needed(compared):
    assert "about 1 more pair(s) on new instances" in compared(BEFORE, AFTER).out
    assert compared(BEFORE, AFTER, "--json").rows[-1]["more_pairs"] == 1


def test_results_of_format_1_open(compared):
    stored = (ROOT / "tests" / "stored" / "results-1.csv").read_text()
    last = compared(stored, "instance,reward\nstored,1\n", "--json").rows[-1]
    assert (last["a"], last["low"]) == (float(next(csv.DictReader(stored.splitlines()))["reward"]), None)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x,y\n1,2\n", "a.csv: not a table with the columns instance, reward"),
        ("instance,reward\n", "a.csv: has no results"),
        ("instance,reward\nT/a,much\n", "a.csv: T/a: 'much' in column reward"),
        ("instance,reward,version\nT/a,1,2\n", "format 2 is unknown"),
        ("instance,reward\nother,1\n", "no instance and breakdown seed in common"),
    ],
)
def test_bad_results_are_named(compared, content, cause):
    ran = compared(content, AFTER)
    assert ran.status == 1
    assert cause in ran.err


def test_the_files_of_flatlands_evaluator_and_runner(cli, tmp_path):
    (tmp_path / "service.csv").write_text(
        "filename,test_id,env_id,n_agents,seed,reward,normalized_reward,percentage_complete,steps\n"
        "Test_0/Level_0.pkl,Test_0,Level_0,7,42,-70.0,0.9,1.0,80.0\n"
        "Test_0/Level_1.pkl,Test_0,Level_1,7,43,-140.0,0.8,0.5,90.0\n"
        "Test_1/Level_0.pkl,Test_1,Level_0,9,44,,,,\n"
    )
    for folder, row in (("a", "Test_0_Level_0\t80\t1.0\t0.95"), ("Test_0/Level_1", "4f1c\t90\t1.0\t0.95")):
        log = tmp_path / "runs" / folder / "event_logs" / "TrainMovementEvents.trains_arrived.tsv"
        log.parent.mkdir(parents=True)
        log.write_text(f"episode_id\tenv_time\tsuccess_rate\tnormalized_reward\n{row}\n")
    overall = cli("compare", tmp_path / "service.csv", tmp_path / "runs", "--json").rows[-1]
    assert (overall["pairs"], overall["only_in_a"], overall["difference"]) == (2, 0, pytest.approx(0.1))
    assert cli("compare", tmp_path / "service.csv", log, "--json").rows[-1]["difference"] == pytest.approx(0.15)
