"""The Policy, under the stock trajectory commands."""

import copy
import csv
import importlib
import sys
from pathlib import Path

import pytest

from planner import Dispatcher, PlannerError
from planner.episodes.loop import play_episode
from tests.helpers import QUICK, make_env, only_flatland4, only_posix, outcome, simulator, started

pytestmark = only_flatland4
STOCK = ("--policy", "planner.policy.Policy", "--obs-builder", "flatland.envs.observations.FullEnvObservation")


def success_rates(folder):
    rates = []
    for path in folder.rglob("*trains_arrived.tsv"):
        with open(path) as file:
            rates += [float(row["success_rate"]) for row in csv.DictReader(file, delimiter="\t")]
    return rates


def policy(**options):
    return importlib.import_module("planner.policy").Policy(**options)


def drive(env, driver, steps=None):
    handles = env.get_agent_handles()
    while not env.dones["__all__"] and env._elapsed_steps != steps:
        env.step(driver.act_many(handles, observations=[env] * len(handles)))
    return all(map(simulator.has_arrived, env.agents))


@only_posix
def test_generate_from_policy(tmp_path):
    arguments = ("--data-dir", tmp_path, "--seed", 1, "--snapshot-interval", 0, "--malfunction-interval", 0)
    with started(
        Path(sys.executable).with_name("flatland-trajectory-generate-from-policy"),
        *STOCK,
        *arguments,
        PLANNER_TIME_LIMIT=3,
    ) as process:
        assert outcome(process)[0] == 0
    (rate,) = success_rates(tmp_path)
    assert rate > 0.7


@only_posix
def test_generate_from_metadata(cli, tmp_path):
    (tmp_path / "metadata.csv").write_text(
        "test_id,env_id,n_agents,x_dim,y_dim,n_cities,max_rail_pairs_in_city,n_envs_run,seed,grid_mode,"
        "max_rails_between_cities,malfunction_duration_min,malfunction_duration_max,malfunction_interval,speed_ratios\n"
        + "".join(
            f'Test_0,Level_{level},4,30,30,2,2,1,{level + 1},False,2,20,50,100000,"{{1.0: 1.0}}"\n' for level in (0, 1)
        )
    )
    arguments = ("--metadata-csv", tmp_path / "metadata.csv", "--data-dir", tmp_path)
    with started(
        Path(sys.executable).with_name("flatland-trajectory-generate-from-metadata"), *STOCK, *arguments
    ) as process:
        assert outcome(process)[0] == 0
    # These episodes are too short for every train to arrive.
    assert [rate > 0.7 for rate in success_rates(tmp_path)] == [True, True]
    assert cli("compare", tmp_path, tmp_path, "--json").rows[-1]["pairs"] == 2


def test_it_notices_new_episodes_and_takes_over():
    first, second = policy(**QUICK), policy(**QUICK)
    env = make_env(1, trains=5)
    assert drive(env, first)
    env.reset(random_seed=2)
    assert not drive(env, first, steps=min(agent.earliest_departure for agent in env.agents) + 8)
    assert any(map(simulator.configuration, env.agents))
    assert drive(env, second)
    assert drive(make_env(2, trains=7), second)


def test_it_names_the_observation_that_it_needs():
    with pytest.raises(PlannerError, match="FullEnvObservation"):
        policy().act_many([0], [True])


def test_passing_errors_halt_no_train(monkeypatch):
    def rewards(failing_steps):
        env = make_env(1, "ECML2026Rewards", trains=5)
        failures, act = set(failing_steps), Dispatcher.act

        def failing(self):
            if env._elapsed_steps in failures:
                failures.remove(env._elapsed_steps)
                raise RuntimeError("made up")
            return act(self)

        with monkeypatch.context() as patched:
            patched.setattr(Dispatcher, "act", failing)
            driver, handles = policy(**QUICK), env.get_agent_handles()
            played = play_episode(env, lambda: driver.act_many(handles, [env] * len(handles)))
        assert not failures
        return played.score.totals, len(played.waits)

    calm, steps = rewards([])
    assert rewards(range(5, steps - 5, 9))[0] == calm


def test_a_copy_plays_on_in_a_copy_of_the_env():
    env, driver = make_env(2, trains=8, roomy=True), policy(**QUICK, bring_all_home=True)
    drive(env, driver, steps=60)
    assert drive(*copy.deepcopy((env, driver)))
    assert driver.act_many([0], [env], prefer={0: 4})[0].value == 4
    assert drive(env, driver)
