"""Envs as users have them: wrapped, as graphs, with slow brakes, and changing under the dispatcher."""

import tomllib
from fractions import Fraction

import pytest
from flatland.core.env_observation_builder import DummyObservationBuilder
from packaging.requirements import Requirement

from planner import Dispatcher, PlannerError
from planner.adapters.versions import is_at_least, is_supported
from tests.helpers import FLATLAND_2, MIXED_SPEEDS, QUICK, ROOT, finish, make_env, needs, play, simulator


def with_deltas(env, acceleration, braking):
    number = Fraction if is_at_least("4.2.4") else float
    env.acceleration_delta, env.braking_delta = number(acceleration), -number(braking)
    return env


@needs("4.0.6")
@pytest.mark.parametrize(("acceleration", "braking"), [(0.25, 1), (1, 0.5), (0.25, 0.25), (1, 0.125)])
@pytest.mark.parametrize("seed", range(2))
def test_gradual_acceleration_and_braking_cause_no_deadlock(seed, acceleration, braking):
    env = make_env(seed, trains=14, interval=100, speeds=(1.0, 0.5), roomy=True)
    score = play(with_deltas(env, acceleration, braking))
    assert (score.arrived(), score.statistics["recoveries"]) == (1, 0)


@needs("4.0.6")
def test_with_gradual_braking_and_no_breakdowns_the_timing_is_exact():
    env = with_deltas(make_env(1, trains=14, speeds=(1.0, 0.5), roomy=True), 0.25, 0.25)
    with Dispatcher(env, **QUICK) as dispatcher:
        dispatcher.act()
        planned = [forecast.arrival for forecast in dispatcher.forecast()]
        assert finish(env, dispatcher).arrivals == planned
    assert None not in planned


@needs("4.3.0")
def test_the_pettingzoo_wrapper():
    pytest.importorskip("pettingzoo")
    from flatland.ml.pettingzoo.wrappers import PettingzooFlatland

    env = make_env(1, trains=5)
    env.obs_builder.get_observation_space = lambda handle=0: None
    zoo = PettingzooFlatland(env).parallel_env()
    zoo.reset(seed=2)
    with Dispatcher(zoo, **QUICK) as dispatcher:
        while not env.dones["__all__"]:
            zoo.step(dispatcher.act())
    assert all(map(simulator.has_arrived, env.agents))


@needs("4.2.6")
@pytest.mark.parametrize("stops", [0, 1])
def test_a_graph_env_plays_as_its_grid_does(stops):
    from flatland.envs.graph_rail_env import GraphRailEnv

    grid = make_env(2, trains=8, speeds=MIXED_SPEEDS, stops=stops, cities=4, side=35)
    graph = GraphRailEnv.from_rail_env(grid, DummyObservationBuilder(), seed=2)
    with Dispatcher(graph, **QUICK, replanning="none") as dispatcher:
        dispatcher.act()
        planned, routes = dispatcher.forecast(), dispatcher.timetable()
        score = finish(graph, dispatcher)
    assert score.arrivals == [forecast.arrival for forecast in planned]
    assert score.arrived() == 1
    assert routes[0][0][:2] == grid.agents[0].initial_configuration


def test_what_is_no_env_is_named():
    with pytest.raises(PlannerError, match="the env is a dict"):
        Dispatcher({})


@needs("3.0.15")
@pytest.mark.parametrize("limit", [3000, None])
def test_every_train_can_be_brought_home(limit):
    def arrived(**options):
        env = make_env(1, trains=8)
        env._max_episode_steps = limit
        env.agents[0].latest_arrival = -1000  # Cancelling it is cheaper.
        with Dispatcher(env, **QUICK, **options) as dispatcher:
            return finish(env, dispatcher, steps=600).arrived()

    assert arrived(bring_all_home=True) == 1
    assert (arrived() == 1) == (limit is None)  # Without a limit, the episode would never end.


def test_a_reset_before_the_first_step_is_planned_for():
    env, other = make_env(1, trains=6), make_env(2, trains=6)
    with Dispatcher(env, **QUICK) as dispatcher:
        vars(env).update({name: value for name, value in vars(other).items() if name != "num_resets"})
        env.num_resets += 1
        assert finish(env, dispatcher).actions == play(make_env(2, trains=6)).actions


def test_a_reset_that_has_caught_up_is_noticed():
    env = make_env(1, trains=6)
    with Dispatcher(env, **QUICK) as dispatcher:
        finish(env, dispatcher, steps=3)
        env.num_resets += 1
        with pytest.raises(PlannerError, match="was reset"):
            dispatcher.act()


def slow_down(env):
    agent = env.agents[-1]
    if FLATLAND_2:
        agent.speed_data["speed"] = 0.5
    else:
        agent.speed_counter = type(agent.speed_counter)(0.5)


def close_a_track(env):
    rails = env.rail.grid.nonzero()
    env.rail.grid[rails[0][0], rails[1][0]] = 0


CHANGES = {
    "speed": slow_down,
    "rails": close_a_track,
    "limit": lambda env: setattr(env, "_max_episode_steps", env._max_episode_steps + 1),
    **({} if FLATLAND_2 else {"deadline": lambda env: setattr(env.agents[0], "latest_arrival", 7)}),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("execution", ["mcp", "cpr"])
def test_a_change_of_the_env_is_planned_for(change, execution, caplog):
    env = make_env(1, trains=6, roomy=True)
    with Dispatcher(env, **QUICK, bring_all_home=True, execution=execution) as dispatcher:
        while not any(map(simulator.configuration, env.agents)):
            env.step(dispatcher.act())
        env.step(dispatcher.act())
        before = dispatcher._simulator
        CHANGES[change](env)
        assert finish(env, dispatcher).arrived() == 1
    after = dispatcher._simulator
    assert after.closed_nodes or (after.problem.trains, after.problem.rules) != (
        before.problem.trains,
        before.problem.rules,
    )
    assert caplog.text.count("planning anew") == ((execution, change) == ("cpr", "speed"))


@pytest.mark.parametrize(("played", "patience"), [(0, 1), (1, 2), (2, 2)])
def test_a_change_of_one_train_among_many_is_noticed(played, patience):
    env = make_env(1, trains=70, roomy=True)
    with Dispatcher(env, **QUICK) as dispatcher:
        finish(env, dispatcher, steps=played)
        slow_down(env)
        finish(env, dispatcher, steps=played + patience)
        assert dispatcher._simulator.problem.trains[-1].speed == 0.5


@pytest.mark.parametrize("version", ["2.1.10", "3.0.14", "4.4.0", "5.0.0", "unknown"])
def test_an_unsupported_version_is_told_which_are(version, monkeypatch):
    env = make_env()
    monkeypatch.setattr("flatland.__version__", version)
    with pytest.raises(PlannerError, match=f"{version} is not supported; install 2.2.2, or from 3.0.15"):
        Dispatcher(env)


@needs("4.3.0")
def test_a_later_patch_release_plays_with_a_warning(monkeypatch):
    env = make_env(1, trains=3)
    monkeypatch.setattr("flatland.__version__", "4.3.7")
    with pytest.warns(UserWarning, match="4.3.7 is untested"):
        assert play(env).arrived() == 1


def test_the_requirement_admits_what_the_check_does():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (wanted,) = (Requirement(text).specifier for text in listed if text.startswith("flatland-rl"))
    releases = ["2.2.1", "2.2.2", *(f"3.0.{patch}" for patch in range(16)), "4.0.0", "4.1.3", "4.3.9", "4.4.0", "5.0.0"]
    assert [release in wanted for release in releases] == list(map(is_supported, releases))
