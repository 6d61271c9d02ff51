"""Lost steps by cause, in `replay --json`."""

import pickle
import random
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.disturbances import set_breakdown
from planner import Dispatcher
from planner.adapters import adapt
from planner.adapters.versions import has
from planner.episodes.loop import play_episode
from planner.instances.loading import load_env
from planner.replay import verification
from planner.replay.losses import STEP_CAUSES, Losses, counted_as
from planner.replay.recorder import Recorder
from planner.replay.recording import cell_of, read_recording
from tests.helpers import FLATLAND_2, MIXED_SPEEDS, QUICK, instance, needs
from tests.test_tracks import EAST, drawn


def replayed(make_env, folder, monkeypatch, wishes=lambda env: None, **options):
    """Records an episode of an env that no file could hold, and returns its replay with an adapter."""
    env = make_env()
    recorder = Recorder(env)
    with Dispatcher(env, **(QUICK | options)) as dispatcher:
        score = play_episode(env, lambda: dispatcher.act(wishes(env)), [recorder.watch]).score
    monkeypatch.setattr(verification, "recorded_env", lambda recording: make_env())
    replay = verification.replay(read_recording(recorder.save(folder, "a", pickle.dumps(0), 1, {}, score)))
    assert replay.difference is None
    return replay, adapt(replay.env)


@pytest.mark.parametrize("seed", range(3))
def test_the_causes_add_up_to_each_trains_delay(seed, cli, tmp_path):
    speeds = (1.0,) if FLATLAND_2 else (1.0, 0.5, 0.25)
    content = instance(seed, 15, 150, speeds, stops=seed % 2 * has("a cap on a train's penalty"))
    (tmp_path / "a.pkl").write_bytes(content)
    cli("play", tmp_path / "a.pkl", "--record", tmp_path, "--deterministic", "--effort", 0.05, "--bring-all-home")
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
    assert row["reward"] + sum(row["reward_lost"].values()) == pytest.approx(1)
    assert min(row["reward_lost"].values()) >= 0


@pytest.mark.parametrize(("last_step", "own", "behind"), [(60, 20, 20), (22, 15, 15)])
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

    summary = Losses(*replayed(convoy, tmp_path, monkeypatch, ordering="index", replanning="none", effort=0)).summary()
    assert summary["lost_by_train"] == [
        {"own_breakdown": own},
        {"at_home": 1, "behind_broken": behind},
        {"at_home": 2, "behind_broken": behind},
    ]
    assert summary["costliest_breakdowns"] == [
        {"train": 0, "step": 8, "length": own, "steps_lost": own + 2 * behind, "trains_behind": 2}
    ]
    (jam,) = summary["jams"]
    assert (jam["first"], jam["last"], jam["train"], jam["cause"]) == (8, 7 + own, 0, "breakdown")
    assert (jam["trains_behind"], jam["steps_lost"]) == (2, 2 * behind)


@pytest.mark.parametrize("seed", range(6))
def test_every_wait_agrees_with_the_recorded_positions(seed, tmp_path, monkeypatch):
    speeds, rng = (1.0,) if seed % 3 == 0 else (1.0, 0.5) if FLATLAND_2 else MIXED_SPEEDS, random.Random(seed)
    content = instance(seed, 25, 120, speeds, stops=seed % 2)

    def wishes(env):
        return {rng.randrange(25): 4} if seed >= 4 else None

    replay, simulator = replayed(lambda: load_env(content, seed + 1), tmp_path, monkeypatch, wishes)
    losses = Losses(replay, simulator)
    # With a row for step 0. A train is on its target in the step of its arrival.
    cells = np.vstack([np.full(25, -1), replay.positions >> 2])
    broken = np.vstack([np.zeros(25, bool), replay.broken])
    places = simulator.network.places()
    for train, (waits, journey) in enumerate(zip(losses.waits.by_train, losses.waits.journeys, strict=True)):
        assert all(one.first + one.steps <= other.first for one, other in pairwise(waits))
        for wait in waits:
            steps = slice(wait.first, wait.first + wait.steps)
            (cell,) = set(cells[wait.first - 1 : steps.stop, train].tolist())
            assert (cell == -1) == (wait.visit is None)
            assert cell == -1 or cell_of(cell << 2) == places[journey.visits[wait.visit].node][0]
            assert set(broken[steps, train]) == {wait.reason == "breakdown"}
            assert wait.cause is None or broken[steps, wait.cause_train].all()
            assert bool(wait.others) == (wait.reason == "train")
            for other in wait.others if journey.arrival else ():
                ahead = journey.visits[0 if wait.visit is None else wait.visit + 1 :]
                assert any(
                    places[visit.node][0] == places[own.node][0] and wait.first <= visit.leave <= own.enter
                    for visit in losses.waits.journeys[other].visits
                    for own in ahead
                )
        for cause in STEP_CAUSES.keys() - {"longer_route", "stops"}:
            assert losses.by_train[train][cause] == sum(wait.steps for wait in waits if counted_as(wait) == cause)
        at_home = sum(wait.steps for wait in waits if (wait.reason, wait.visit) == ("breakdown", None))
        assert at_home == broken[journey.ready : journey.left_home, train].sum()
        if journey.arrival:
            running = sum(visit.dwell for visit in journey.visits[:-1])
            assert journey.ready + running + sum(wait.steps for wait in waits) == journey.arrival
    listed = {(wait.reason, wait.visit is None) for waits in losses.waits.by_train for wait in waits}
    assert listed >= {("train", True), ("train", False), ("breakdown", False)}
    assert FLATLAND_2 or seed != 1 or ("breakdown", True) in listed


@needs("4.2.6")
def test_departure_delays_and_stops_are_told_as_the_simulator_has_them(tmp_path, monkeypatch):
    from flatland.envs.malfunction_effects_generators import IntermediateStopMalfunctionEffectsGenerator

    def make_env():
        env = load_env(instance(3, 25, stops=2, cities=4), 1)
        env.effects_generator = IntermediateStopMalfunctionEffectsGenerator(0.5, 2, 5)
        return env

    replay, simulator = replayed(make_env, tmp_path, monkeypatch)
    losses = Losses(replay, simulator)
    summary = losses.summary()
    assert (summary["lost"]["departure_delay"] > 0, summary["lost"]["own_breakdown"]) == (True, 0)
    assert summary["costliest_breakdowns"] == []
    for journey, charged in zip(losses.waits.journeys, replay.ledger.by_train(), strict=True):
        assert charged["stop_missed"] == journey.served.count(None) * simulator.problem.objective.stop_missed
    assert len({index is None for journey in losses.waits.journeys for index in journey.served}) == 2


def test_the_terminal_says_where_the_reward_went(cli, tmp_path):
    (tmp_path / "a.pkl").write_bytes(instance(2, 30, 100))
    (played,) = cli("play", tmp_path / "a.pkl", "--record", tmp_path, "--json", "--deterministic", "--effort", 0).rows
    (bounded,) = cli("benchmark", tmp_path / "a.pkl", "--json", "--deterministic", "--effort", 0).rows
    lines = cli("replay", tmp_path / "a.flatrec").out.partition("Reward lost")[2].strip().splitlines()
    shares = {name.strip(): float(share) for name, _, share in (line.strip().rpartition(" ") for line in lines)}
    assert shares.pop("In all") == pytest.approx(1 - played["reward"], abs=1e-4)
    assert sum(shares.values()) == pytest.approx(1 - played["reward"], abs=1e-3)
    assert shares["Unavoidable, even alone on the map"] == pytest.approx(1 - bounded["bound"], abs=1e-4)
    assert shares["Behind a broken train"] > 0
