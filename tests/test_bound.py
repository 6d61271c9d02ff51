"""No reward exceeds `benchmark`'s bound."""

import pytest
from flatland.envs.persistence import RailEnvPersister

from planner import Dispatcher
from planner.adapters.versions import is_at_least
from tests.helpers import MIXED_SPEEDS, QUICK, edited, finish, instance, make_env, needs, write_suite

QUICKLY = ("--json", "--deterministic", "--effort", "0.05")
REWARDS = ["DefaultRewards", "ECML2026Rewards", "PunctualityRewards"] if is_at_least("4.2.6") else [None]
REWARDS += ["DelayRewards"] * is_at_least("4.3.0")


@pytest.mark.parametrize("rewards", REWARDS)
def test_one_train_meets_the_bound_and_no_fleet_beats_it(rewards, cli, tmp_path):
    contents = {}
    for seed, speed in enumerate(MIXED_SPEEDS):
        contents[f"alone/{seed}"] = instance(seed, 1, speeds=(speed,), stops=seed % 2)
        contents[f"together/{seed}"] = instance(seed, 4, 100 * (seed % 2), MIXED_SPEEDS, seed % 2)
        contents[f"short/{seed}"] = edited(instance(seed, 2, speeds=(speed,)), max_episode_steps=15 + 10 * seed)
    rows = cli(
        "benchmark", write_suite(tmp_path, contents), *(["--rewards", rewards] if rewards else []), *QUICKLY
    ).rows
    assert len(rows) == len(contents)
    assert [row for row in rows if row["reward"] > row["bound"] or row["gap"] < 0] == []
    assert [row["gap"] for row in rows if row["instance"] == "alone/0"] == [0]


@needs("4.2.5")
def test_nor_does_the_rest_of_a_snapshot(cli, tmp_path):
    env = make_env(1, trains=4, roomy=True)
    for agent in env.agents:
        agent.latest_arrival = 1
    with Dispatcher(env, **QUICK) as dispatcher:
        while sum(agent.arrival_time is not None for agent in env.agents) < 2:
            finish(env, dispatcher, env._elapsed_steps + 1)
    RailEnvPersister.save(env, str(tmp_path / "late.pkl"))
    (row,) = cli("benchmark", tmp_path, *QUICKLY).rows
    assert row["reward"] <= row["bound"]
