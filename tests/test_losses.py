"""Lost steps by cause, in `replay --json`."""

import pickle

import pytest

from benchmarks.disturbances import set_breakdown
from planner import Dispatcher
from planner.adapters import adapt
from planner.adapters.versions import has
from planner.episodes.loop import play_episode
from planner.instances.loading import load_env
from planner.replay import verification
from planner.replay.losses import Losses
from planner.replay.recorder import Recorder
from planner.replay.recording import read_recording
from tests.helpers import FLATLAND_2, instance
from tests.test_tracks import EAST, drawn


@pytest.mark.parametrize("seed", range(3))
def test_the_causes_add_up_to_each_trains_delay(seed, cli, tmp_path):
    speeds = (1.0,) if FLATLAND_2 else (1.0, 0.5, 0.25)
    content = instance(seed, 15, 150, speeds, stops=seed % 2 * has("a cap on a train's penalty"))
    (tmp_path / "a.pkl").write_bytes(content)
    cli("play", tmp_path / "a.pkl", "--record", tmp_path, "--deterministic", "--effort", 0.05)
    (row,) = cli("replay", tmp_path / "a.flatrec", "--json").rows
    arrivals = verification.replay(read_recording(tmp_path / "a.flatrec")).arrivals
    env = load_env(content, 1001)
    distances = env.distance_map.get()
    for agent, train, lost, arrival in zip(
        env.agents, adapt(env).problem.trains, row["lost_by_train"], arrivals, strict=True
    ):
        cell, heading = getattr(agent, "initial_configuration", None) or (
            agent.initial_position,
            agent.initial_direction,
        )
        soonest = train.earliest_entry + distances[agent.handle, *cell, heading] / float(train.speed)
        assert not arrival or sum(lost.values()) - lost.get("stop_penalties", 0) == arrival - soonest
    assert sum(arrivals > 0) > 10
    assert row["lost"]["own_breakdown"] > 0


# Where the episode ends first, a follower's last step counts as running through its cell.
@pytest.mark.parametrize(("last_step", "own", "behind"), [(60, 20, 20), (22, 15, 14)])
def test_a_queue_is_put_down_to_the_breakdown_at_its_head(last_step, own, behind, tmp_path, monkeypatch):
    def convoy():
        env = drawn(["<----------->"], *[((0, 1), EAST, (0, 11))] * 3)
        env._max_episode_steps = last_step
        for agent in env.agents:
            agent.earliest_departure, agent.latest_arrival = 0, last_step
        step = env.step

        def step_with_a_breakdown(actions):
            if env._elapsed_steps == 7:
                set_breakdown(env.agents[0], 20)
            return step(actions)

        env.step = step_with_a_breakdown
        return env

    env = convoy()
    recorder = Recorder(env)
    with Dispatcher(env, deterministic=True, ordering="index", replanning="none", effort=0) as dispatcher:
        score = play_episode(env, dispatcher.act, [recorder.watch]).score
    monkeypatch.setattr(verification, "recorded_env", lambda recording: convoy())
    replayed = verification.replay(read_recording(recorder.save(tmp_path, "a", pickle.dumps(0), 1, {}, score)))
    summary = Losses(replayed, adapt(replayed.env)).summary()
    assert summary["lost_by_train"] == [
        {"own_breakdown": own},
        {"at_home": 1, "behind_broken": behind},
        {"at_home": 2, "behind_broken": behind},
    ]
    assert summary["costliest_breakdowns"] == [
        {"train": 0, "step": 8, "length": own, "steps_lost": own + 2 * behind, "trains_behind": 2}
    ]
