"""What a message tells the user to do, works."""

import pickle
import re

import pytest
from flatland.envs.persistence import RailEnvPersister

from tests.helpers import edited, instance, needs, only_flatland4
from tests.test_replay import stock_trajectory

QUICKLY = ("--json", "--deterministic", "--effort", "none")


class OwnObservation:
    pass


class OwnRewards:
    """Stands for the user's subclass of a stock class."""

    def __new__(cls):
        from flatland.envs.rewards import DefaultRewards

        return DefaultRewards(cancellation_factor=3)

    step_reward = None


def own_generator():
    return {"cls": "my_module.DoorFault"}


def conditional_generator():
    from flatland.envs import malfunction_effects_generators as stock

    condition = stock.condition_stopped_cells_and_range(0, 9, [(1, 1)])
    return stock.ConditionalMalfunctionEffectsGenerator(0.1, 2, 5, condition=condition).__getstate__()


@needs("4.2.5")
@pytest.mark.parametrize("generator", [own_generator, conditional_generator])
def test_a_file_with_a_refused_effects_generator(generator, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    content = instance(1, 5, 30)
    (tmp_path / "stock.pkl").write_bytes(content)
    (tmp_path / "mine.pkl").write_bytes(edited(content, effects_generator=generator()))
    message = cli("play", "mine.pkl").err
    assert "effects generator" in message
    exec(message[message.index("data = ") :], {"pickle": pickle, "path": "mine.pkl"})
    plain, stock = cli("play", "plain.pkl", "stock.pkl", *QUICKLY).rows
    assert (plain["reward"], plain["steps"]) == (stock["reward"], stock["steps"])


@needs("4.2.5")
def test_a_file_with_the_users_own_observations(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.pkl").write_bytes(edited(instance(), dev_obs_dict={0: OwnObservation()}))
    message = cli("play", "mine.pkl").err
    env = RailEnvPersister.load_new("mine.pkl")[0]
    exec(message[message.index("env.dev_obs_dict") :], {"env": env, "RailEnvPersister": RailEnvPersister})
    assert cli("play", "plain.pkl", *QUICKLY).status == 0


@needs("4.2.1")
def test_a_suite_that_names_the_users_own_rewards(cli, suite):
    name = f"{__name__}.OwnRewards"
    (suite / "metadata.csv").write_text(f"test_id,env_id,rewards\nTest_3,Level_0,{name}\n")
    assert "pass --rewards" in cli("play", suite, *QUICKLY).err
    assert cli("play", suite, "--rewards", name, *QUICKLY).status == 0


@pytest.mark.parametrize("kind", ["recordings", pytest.param("trajectories", marks=only_flatland4)])
def test_a_page_for_one_of_several_episodes(kind, cli, suite, tmp_path):
    (folder := tmp_path / "several").mkdir()
    if kind == "recordings":
        cli("play", suite, "--record", folder, *QUICKLY)
    else:
        for name in "ab":
            stock_trajectory(folder / name, snapshot_interval=0, end_step=5)
    example = re.search(r"like (.*)", cli("replay", folder, "--html", tmp_path / "page.html").err)[1]
    assert cli("replay", example, "--html", tmp_path / "page.html").status == 0
    idle = cli("replay", example, "--effort", 0)
    assert (idle.status, "no effect without --replan" in idle.err) == (0, True)
    assert cli("replay", example, "--effort", 0, "--replan").status == 0
