"""The planner's cost against the simulator's reward."""

import random
import warnings

import pytest

from planner import Dispatcher
from planner.adapters.penalties import Ledger
from planner.adapters.rewards import _STOCK_NAMES
from planner.adapters.versions import installed_version, is_at_least
from tests.helpers import (
    FLATLAND_2,
    MIXED_SPEEDS,
    QUICK,
    finish,
    instance,
    make_env,
    needs,
    only_flatland2,
    only_flatland4,
    play,
)

STOCK_REWARDS = ["DefaultRewards", "ECML2026Rewards"] if is_at_least("4.2.5") else [None]


def forced_stops(env, dispatcher):
    """Plays the episode; counts the moving trains that the simulator stopped against their orders."""
    count = 0
    score = None
    while not env.dones["__all__"]:
        moving = [agent for agent in env.agents if agent.state.name == "MOVING"]
        score = finish(env, dispatcher, env._elapsed_steps + 1, score)
        count += sum(agent.state.name == "STOPPED" and score.actions[-1][agent.handle] != 4 for agent in moving)
    return score, count


def tighten(env, rng):
    """Makes timetables that cannot all be met, and stops that cannot be reached."""
    from flatland.envs.rail_trainrun_data_structures import Waypoint

    env._max_episode_steps = int(env._max_episode_steps * rng.uniform(0.4, 1))
    for agent in env.agents:
        # Up to 4.2.4, a train that is not due by the end would be paid for not arriving.
        agent.latest_arrival = min(agent.latest_arrival - rng.randrange(60), env._max_episode_steps)
        for stop in range(1, len(getattr(agent, "waypoints", [])) - 1):
            agent.waypoints_latest_arrival[stop] -= rng.randrange(80)
            agent.waypoints_earliest_departure[stop] += rng.randrange(40)
            if rng.random() < 0.1:
                agent.waypoints[stop] = [Waypoint((0, 0), 0)]


@needs("3.0.15")
@pytest.mark.parametrize("rewards", STOCK_REWARDS)
@pytest.mark.parametrize("seed", range(8))
def test_planned_cost_equals_the_reward(seed, rewards):
    env = make_env(seed, rewards, trains=18, speeds=MIXED_SPEEDS, stops=seed % 3, cities=4, side=35)
    if seed % 2:
        tighten(env, random.Random(seed))
    with Dispatcher(env, **QUICK, replanning="none") as dispatcher:
        dispatcher.act()
        forecasts = dispatcher.forecast()
        score, forced = forced_stops(env, dispatcher)
    assert [-sum(forecast.planned.values()) for forecast in forecasts] == pytest.approx(score.totals, abs=1e-9)
    assert forced == 0


def busy_env(seed, rewards, **shape):
    if FLATLAND_2:
        return make_env(seed, trains=30, **shape)
    return make_env(seed, rewards, trains=30, speeds=MIXED_SPEEDS, stops=seed % 3, cities=4, side=35, **shape)


@pytest.mark.parametrize("rewards", STOCK_REWARDS)
@pytest.mark.parametrize("seed", range(6))
def test_without_breakdowns_search_never_breaks_the_first_promise(seed, rewards):
    env = busy_env(seed, rewards)
    with Dispatcher(env, deterministic=True, effort=0.02 * (seed % 2), threads=1 + seed % 3) as dispatcher:
        dispatcher.act()
        first = [sum(forecast.planned.values()) for forecast in dispatcher.forecast()]
        score = finish(env, dispatcher)
    horizon = env._max_episode_steps
    assert score.reward() >= 1 - sum(min(loss, horizon) for loss in first) / len(first) / horizon - 1e-9


@needs("4.2.5")
@pytest.mark.parametrize("rewards", STOCK_REWARDS)
@pytest.mark.parametrize("seed", range(4))
def test_amid_breakdowns_the_last_forecast_is_what_was_charged(seed, rewards):
    env = busy_env(seed, rewards, interval=120)
    ledger = Ledger(env)
    with Dispatcher(env, **QUICK) as dispatcher:
        finish(env, dispatcher)
        dispatcher.act()
        forecasts = dispatcher.forecast()
    for forecast, charged in zip(forecasts, ledger.by_train(), strict=True):
        assert forecast.planned == pytest.approx({kind: charged[kind] for kind in forecast.planned})


@pytest.mark.applies(installed_version().startswith("4.2.6"))
@pytest.mark.parametrize("published", [True, False])
def test_pricing_the_risk_of_breakdowns_saves_halts(published, monkeypatch):
    def halts():
        total = 0
        for seed in range(2):
            env = make_env(seed, "ECML2026Rewards", trains=25, interval=100, roomy=True)
            for agent in env.agents:
                agent.earliest_departure *= 2
            if not published:
                env.malfunction_process_data = env.malfunction_process_data._replace(malfunction_rate=0.0)
            total -= sum(play(env).totals)
        return total

    priced = halts()
    monkeypatch.setenv("PLANNER_TUNING", "risk.halt=0,risk.delay=0")
    assert priced < 0.7 * halts()


@only_flatland2
def test_planned_flow_time_equals_the_reward():
    env = make_env(1, trains=20)
    with Dispatcher(env, **QUICK, replanning="none") as dispatcher:
        dispatcher.act()
        forecasts = dispatcher.forecast()
        # Each train gets a point when the last has arrived.
        assert [1 - forecast.planned["flow_time"] for forecast in forecasts] == finish(env, dispatcher).totals


@only_flatland4
@pytest.mark.parametrize("published", [True, pytest.param(False, marks=needs("4.3.0"))])  # Before, any halt costs.
def test_a_headway_avoids_running_into_trains_that_break_down(published):
    env = make_env(2, "ECML2026Rewards", trains=30, interval=60, roomy=True)
    if not published:
        env.malfunction_process_data = env.malfunction_process_data._replace(malfunction_rate=0.0)
    with Dispatcher(env, **QUICK) as dispatcher:
        score, forced = forced_stops(env, dispatcher)
    assert (score.arrived(), forced) == (1, 0)


@only_flatland4
def test_departure_delays_at_stops():
    from flatland.envs.malfunction_effects_generators import IntermediateStopMalfunctionEffectsGenerator

    env = make_env(2, trains=12, stops=1, cities=4, side=35, roomy=True)
    env.effects_generator = IntermediateStopMalfunctionEffectsGenerator(0.3, 2, 5)
    assert play(env).arrived() == 1
    assert any(agent.malfunction_handler.num_malfunctions for agent in env.agents)


@only_flatland4
def test_weights_come_from_the_env():
    from flatland.envs.rewards import DefaultRewards

    def stops_missed(penalty):
        env = make_env(2, trains=12, stops=1, cities=4, side=35)
        env.rewards = DefaultRewards(intermediate_not_served_penalty=penalty)
        with Dispatcher(env, **QUICK) as dispatcher:
            dispatcher.act()
            return sum(forecast.planned["stop_missed"] / penalty for forecast in dispatcher.forecast())

    assert stops_missed(200) < stops_missed(0.001)


@pytest.mark.applies(is_at_least("4.3.0"))
def test_on_an_empty_network_no_stop_is_skipped_to_save_a_detour():
    env = make_env(2, trains=10, stops=2, cities=8, side=120, interval=540, rewards="ECML2026Rewards")
    with Dispatcher(env, deterministic=True, effort=0.1) as dispatcher:
        dispatcher.act()
        assert [forecast.planned["stop_missed"] for forecast in dispatcher.forecast()] == [0] * 10


@only_flatland4
def test_free_cancellation_does_not_bring_arrivals_near_the_cut_off():
    from flatland.envs.rewards import DefaultRewards

    env = make_env(1, trains=12)
    env.rewards = DefaultRewards(cancellation_factor=0)
    env._max_episode_steps *= 4
    for agent in env.agents:
        agent.latest_arrival = -100
    assert play(env).arrived() > 0.5


@only_flatland4
def test_an_unknown_reward_class_warns_once():
    from flatland.envs.rewards import DefaultRewards

    class Unknown(DefaultRewards):
        def step_reward(self, *arguments, **keywords):
            return 0

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(2):
            env = make_env(1, trains=5)
            env.rewards = Unknown()
            score = play(env)
            assert all(step <= agent.latest_arrival for step, agent in zip(score.arrivals, env.agents, strict=True))
    assert sum("minimising lateness" in str(warning.message) for warning in caught) == 1


@only_flatland4
@pytest.mark.parametrize("stops", [0, 1, 2])
def test_punctuality_is_an_objective(stops):
    env = make_env(3, "PunctualityRewards", trains=8, stops=stops, cities=4, side=40)
    with Dispatcher(env, **QUICK, replanning="none") as dispatcher:
        dispatcher.act()
        planned = [2 + stops - sum(forecast.planned.values()) for forecast in dispatcher.forecast()]
        score = finish(env, dispatcher)
    assert score.totals == planned == [2 + min(stops, 1)] * 8  # The simulator counts at most one stop.
    assert score.reward() == pytest.approx(planned[0] / (2 + stops))


ABSENT_REWARDS = () if is_at_least("4.3.0") else ("DelayRewards", "BaseECML2026Rewards")


@only_flatland4
@pytest.mark.parametrize("name", [name for name in _STOCK_NAMES if name not in ABSENT_REWARDS])
def test_every_command_takes_every_stock_reward_class(name, cli, tmp_path):
    (path := tmp_path / "a.pkl").write_bytes(instance(1, 4, 100))
    flags = ("--rewards", name, "--deterministic", "--effort", 0, "--json")
    (row,) = cli("benchmark", path, "--record", tmp_path / "rec", *flags).rows
    assert 0.5 < row["reward"] <= row["bound"] + 1e-5 <= 1 + 1e-5
    replayed = cli(
        "replay", tmp_path / "rec", "--replan", "--html", tmp_path / "a.html", "--export", tmp_path / "out", *flags
    )
    assert (replayed.rows[0]["reward"], replayed.rows[0]["replanned"]) == (row["reward"], row["reward"])
    assert cli("replay", tmp_path / "out", *flags[:2], "--json").rows[0]["reward"] == pytest.approx(row["reward"])
    assert cli("calibrate", path, "--output", tmp_path / "p.csv", "--efforts", 0, *flags[:3]).status == 0
