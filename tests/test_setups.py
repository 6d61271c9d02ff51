"""Suites, files and platforms as users have them."""

import csv
import os
import pickle
import shlex
import shutil
import sys

import numpy as np
import pytest

from planner import Dispatcher, PlannerError
from planner.adapters.rewards import default_name
from planner.adapters.versions import installed_version
from planner.batches import pool
from planner.commands import play
from planner.evaluation import local
from planner.instances.loading import load_env
from planner.instances.suite import find_instances
from planner.system import advice
from tests.helpers import FLATLAND_2, edited, instance, make_env, needs, only_posix

QUICKLY = ("--json", "--deterministic", "--effort", "none")


def described(path):
    return [(file.name, file.rewards, file.read()) for file in find_instances(path)]


@pytest.mark.parametrize("test", ["Test_3", "easy"])
def test_a_suite_means_the_same_whole_by_subfolder_and_by_file(test, suite, monkeypatch):
    (suite / "Test_3").rename(suite / test)
    (suite / "metadata.csv").write_text(f"test_id,env_id,rewards\n{test},Level_1,DelayRewards\n")
    whole = [row for row in described(suite) if row[0].startswith(test)]
    assert [row[:2] for row in whole] == [(f"{test}/Level_0", None), (f"{test}/Level_1", "DelayRewards")]
    assert described(suite / test) == whole
    monkeypatch.chdir(suite / test)
    assert described(type(suite)(".")) == whole
    assert described(type(suite)("Level_1.pkl")) == whole[1:]


@pytest.mark.parametrize("kind", ["gztar", "xztar", "tar", "zip"])
def test_a_suite_in_an_archive(kind, suite, tmp_path):
    archive = type(suite)(shutil.make_archive(tmp_path / "packed", kind, suite.parent, suite.name))
    assert described(archive) == described(suite)
    archive.write_bytes(archive.read_bytes()[:700])
    with pytest.raises(PlannerError, match=r"packed.*not a whole"):
        described(archive)


def test_a_journal_from_before_subfolders_had_their_suites_names_resumes(cli, suite, tmp_path):
    shutil.copytree(suite / "Test_10", tmp_path / "loose")
    (old,) = cli("play", tmp_path / "loose", "--journal", tmp_path / "j", *QUICKLY).rows
    (new,) = cli("play", suite / "Test_10", "--journal", tmp_path / "j", *QUICKLY).rows
    assert new == old | {"instance": "Test_10/Level_0"}


def test_every_score_names_its_reward_class(cli, suite, tmp_path):
    played = cli("play", suite / "Test_10", "--record", tmp_path / "rec", *QUICKLY[1:])
    assert f"scored by {default_name()}" in played.out
    assert cli("replay", tmp_path / "rec", "--json").rows[0]["rewards"] == default_name()


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_results_file_that_cannot_be_written_costs_no_episode(refusals, cli, suite, tmp_path, monkeypatch):
    write, refused = play.write_results, []

    def as_if_open_in_a_spreadsheet(path, rows):
        if path.name == "rows.csv" and len(refused) < refusals:
            refused.append(path)
            raise PlannerError(f"{path}: Access is denied")
        write(path, rows)

    monkeypatch.setattr(play, "write_results", as_if_open_in_a_spreadsheet)
    ran = cli("play", suite, "--results", tmp_path / "rows.csv", *QUICKLY)
    kept = tmp_path / ("rows.csv" if refusals == 2 else "rows-rescued.csv")
    assert (ran.status, len(ran.rows), kept.name in ran.err) == (refusals > 2, 3, True)
    assert len(list(csv.DictReader(kept.read_text().splitlines()))) == 3


@pytest.mark.parametrize(
    ("setting", "cause"), [("rate", "set it to 0.0333"), ("limit", "step limit"), ("rails", "no rails"), ("none", "")]
)
def test_a_setting_under_which_no_train_can_arrive_warns(setting, cause, caplog):
    env = make_env(trains=3, interval=30)
    if setting == "rate":
        env.malfunction_process_data = env.malfunction_process_data._replace(malfunction_rate=30)
    elif setting == "limit":
        env._max_episode_steps = 4
    elif setting == "rails":
        env.rail.grid[:] = 0
    Dispatcher(env).close()
    assert cause in caplog.text
    assert bool(caplog.text) == bool(cause)


def test_a_file_with_the_breakdown_interval_of_2019_warns(cli, tmp_path):
    rates = pickle.loads(instance(1, 3, 30))["malfunction"]._replace(malfunction_rate=12000)
    (tmp_path / "old.pkl").write_bytes(edited(instance(1, 3), malfunction=rates, effects_generator=None))
    ran = cli("play", tmp_path / "old.pkl", *QUICKLY)
    assert ran.err.count("one every 12000 steps") == 1
    assert ("without breakdowns" in ran.err) == (ran.rows[0]["arrived"] > 0)


def test_a_table_without_seeds_and_with_single_rails(cli, tmp_path):
    def grid(name, rails, *flags):
        (tmp_path / "t.csv").write_text(
            f"test_id,env_id,n_agents,x_dim,y_dim,n_cities,max_rails_in_city\nTest_0,Level_0,3,30,30,2,{rails}\n"
        )
        assert cli("generate", tmp_path / name, "--parameters", tmp_path / "t.csv", *flags).err == ""
        return pickle.loads((tmp_path / name / "Test_0/Level_0.pkl").read_bytes())["grid"]

    assert grid("a", 2) != grid("b", 6) == grid("c", 6) != grid("d", 6, "--seed", 5)


def test_replay_says_what_it_takes(cli, suite):
    assert "--record" in cli("replay", suite / "Test_3/Level_0.pkl").err


def make_policy():
    from planner.policy import Policy

    return Policy(effort=0, deterministic=True)


@needs("4.2.5")
def test_a_policy_from_a_function_named_as_flatlands_runner_has_it(cli, suite):
    (own,) = cli("play", suite / "Test_10", *QUICKLY).rows
    (row,) = cli("play", suite / "Test_10", "--policy-pkg", __name__, "--policy-cls", "make_policy", "--json").rows
    assert (row["reward"], row["steps"]) == (own["reward"], own["steps"])
    with pytest.raises(SystemExit):
        cli("play", suite, "--policy-cls", "make_policy")


def test_windows_gets_at_most_61_workers_and_no_evaluator(monkeypatch):
    monkeypatch.setattr(pool, "sys", type("Sys", (), {"platform": "win32"}))
    assert (pool.worker_count(128, 500), pool.worker_count(128, 7)) == (61, 7)
    monkeypatch.setattr(local, "os", type("Os", (), {"name": "nt"}))
    with pytest.raises(PlannerError, match=r"Windows.*play"):
        local.check_platform()


@pytest.mark.applies(os.name == "nt")
def test_evaluate_says_that_it_cannot_run_here(cli, suite):
    assert "cannot run on Windows" in cli("evaluate", "--tests", suite).err


@only_posix
def test_the_advice_on_ray_keeps_the_simulator(cli, suite, monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    said = cli("play", suite, "--ray", "auto").err
    if FLATLAND_2:
        assert "cannot be installed beside" in said
    else:
        assert shlex.split(said.split("`")[1])[-1] == f"flatland-rl=={installed_version()}"


@only_posix
def test_another_simulator_gets_an_environment_of_its_own():
    making, installing = map(shlex.split, advice.play_under("4.1.3").split("`")[1].split(" && "))
    assert installing[0] == f"{making[-1]}/bin/python"
    assert os.path.exists(installing[-2])


def test_a_cluster_of_another_version_is_an_error(cli, suite, monkeypatch):
    def refuse(**keywords):
        raise RuntimeError("Version mismatch: 2.31.0")

    errors = type("Errors", (), {"RayError": OSError})
    monkeypatch.setitem(sys.modules, "ray", type("Ray", (), {"init": refuse, "shutdown": list, "exceptions": errors}))
    refused = cli("play", suite, "--ray", "auto")
    assert (refused.status, "2.31.0" in refused.err) == (1, True)


def test_portable_maps_do_not_depend_on_the_processors_order_of_ties(cli, tmp_path, monkeypatch):
    def grids(name, *flags):
        cli("generate", tmp_path / name, "--ladder", "round1", "--tests", 6, "--levels", "0-2", *flags)
        return [pickle.loads(file.read())["grid"] for file in find_instances(tmp_path / name)]

    def another_order(values, kind=None):
        """True ties are rare, so an unstable sort here takes all distances but zero for equal."""
        ranks = np.arange(len(values))
        return np.lexsort((ranks, values) if kind == "stable" else (-ranks, np.sign(values)))

    def last_of_equals_first(values, kind=None):
        ranks = np.arange(len(values))
        return np.lexsort((ranks if kind == "stable" else -ranks, values))

    portable = grids("a", "--portable")
    monkeypatch.setattr(np, "argsort", last_of_equals_first)
    assert grids("ties", "--portable") == portable
    monkeypatch.setattr(np, "argsort", another_order)
    assert grids("b", "--portable") == portable
    assert grids("c") != portable


@needs("4.2.5")
def test_a_whole_number_rate_that_the_simulator_keeps_is_known_to_the_planner():
    content = instance(1, 3, 1)
    rates = pickle.loads(content)["malfunction"]._replace(malfunction_rate=1)
    env = load_env(edited(content, malfunction=rates), 1)
    assert tuple(env.malfunction_process_data) == tuple(rates)
