"""The core's own simulator against the stock one."""

import random

import numpy as np
import pytest
from scipy.stats import binomtest, ks_2samp

from benchmarks.disturbances import set_breakdown
from planner import Dispatcher
from planner.adapters import adapt
from planner.adapters.versions import has, is_at_least
from planner.engine.problem import STATE_LAYOUT, Delays
from planner.engine.rollout import Simulator
from tests.helpers import FLATLAND_2, MIXED_SPEEDS, QUICK, make_env, needs, simulator

pytestmark = pytest.mark.applies(not has("fractional distances") or is_at_least("4.2.5"))
REWARDS = ["DefaultRewards", "ECML2026Rewards", "PunctualityRewards"] if is_at_least("4.2.5") else [None]


def varied_env(seed):
    if FLATLAND_2:
        env = make_env(seed % 4, trains=20)
        env.close_following = seed % 3 != 0
        # Under Round 1's rule the stock simulator moves slow trains at full speed, which the core does not model.
        for agent in env.agents if seed % 2 and env.close_following else []:
            agent.speed_data["speed"] = (1.0, 0.5, 0.25)[agent.handle % 3]
        env._max_episode_steps = 300
        return env
    rewards = REWARDS[seed % len(REWARDS)]
    stops = seed % 4 // 2 * (rewards != "PunctualityRewards" or has("punctuality by heading"))
    env = make_env(seed % 4, rewards, trains=16, speeds=MIXED_SPEEDS, stops=stops, cities=4, side=35)
    env._max_episode_steps = 300
    for agent in env.agents:
        agent.earliest_departure //= 4
        agent.latest_arrival = min(agent.latest_arrival // 2, 300)
        if rewards:
            agent.waypoints_earliest_departure[0] = agent.earliest_departure
            agent.waypoints_latest_arrival[-1] = agent.latest_arrival
        if rewards and not has("punctuality by heading"):  # Of two platforms, 4.2 looks at one by chance.
            agent.waypoints[1:-1] = [platforms[:1] for platforms in agent.waypoints[1:-1]]
    return env


@pytest.mark.parametrize("seed", range(12))
def test_the_same_actions_and_breakdowns_give_the_same_states_and_rewards(seed):
    env, rng = varied_env(seed), random.Random(seed)
    adapter = adapt(env)
    ours = Simulator(adapter.problem, 0)
    share_at_random = (0, 0.05, 0.3, 1)[seed // 3]
    with Dispatcher(env, **QUICK, bring_all_home=True) as dispatcher:
        while not env.dones["__all__"]:
            planned = dispatcher.act() if share_at_random < 1 else {}
            actions = [rng.randrange(5) if rng.random() < share_at_random else planned[a.handle] for a in env.agents]
            breakdowns = [rng.randint(1, 9) * (rng.random() < 0.01) for _ in env.agents]
            for agent, steps in zip(env.agents, breakdowns, strict=True):
                # Under 3.0.15 this order can put two trains on one cell.
                if not has("fractional distances") and not FLATLAND_2 and agent.state.name == "MALFUNCTION_OFF_MAP":
                    actions[agent.handle] = planned.get(agent.handle, 0)
                if simulator.steps_broken(agent) == 0:
                    set_breakdown(agent, steps)
            rewards = env.step(dict(enumerate(actions)))[1].values()
            ours.step(actions, breakdowns)
            assert list(STATE_LAYOUT.iter_unpack(ours.states)) == list(map(STATE_LAYOUT.unpack, adapter.states()))
            assert ours.rewards.tolist() == pytest.approx([float(r[0] if isinstance(r, tuple) else r) for r in rewards])
            assert ours.is_over == env.dones["__all__"]


def breakdown_lengths(counters):
    """Of those that begin in a series of steps, and the number of steps in which one could."""
    counters = np.array(counters)
    is_sound = counters[:-1] == 0
    return counters[1:][is_sound & (counters[1:] > 0)] + 1, int(is_sound.sum())


def test_breakdowns_have_the_same_rate_and_lengths():
    env = make_env(1, trains=50, interval=30, roomy=True)
    ours, stock, drawn = Simulator(adapt(env).problem, 1), [], []
    for _ in range(1000):
        env.step({})
        stock.append(list(map(simulator.steps_broken, env.agents)))
    for _ in range(19_000):
        ours.step([0] * 50)
        drawn.append([state[1] for state in STATE_LAYOUT.iter_unpack(ours.states)])
    (stock_lengths, stock_chances), (our_lengths, our_chances) = breakdown_lengths(stock), breakdown_lengths(drawn)
    assert set(stock_lengths) == set(our_lengths)
    assert ks_2samp(stock_lengths, our_lengths).pvalue > 0.01
    assert binomtest(len(stock_lengths), stock_chances, len(our_lengths) / our_chances).pvalue > 0.01


@needs("4.2.5")
@pytest.mark.parametrize("seed", [2, 3, 7])
def test_departure_delays_strike_the_same_trains(seed):
    from flatland.envs.malfunction_effects_generators import IntermediateStopMalfunctionEffectsGenerator

    env, rng = make_env(seed, trains=16, speeds=MIXED_SPEEDS, stops=1, cities=4, side=35), random.Random(seed)
    env._max_episode_steps = 300
    env.effects_generator = IntermediateStopMalfunctionEffectsGenerator(1, 1, 1)
    # The stock generator decides who can be delayed, and we how long.
    delays, struck = [], []
    stock_condition = env.effects_generator._condition
    env.effects_generator._condition = lambda agent, step: (
        stock_condition(agent, step) and delays[agent.handle] and set_breakdown(agent, delays[agent.handle])
    )
    adapter = adapt(env)
    ours = Simulator(adapter.problem, 0)
    with Dispatcher(env, **QUICK, bring_all_home=True) as dispatcher:
        while not env.dones["__all__"]:
            actions = [4 if rng.random() < 0.3 else action for action in dispatcher.act().values()]
            delays[:] = [rng.randint(2, 6) * (rng.random() < 0.5) for _ in env.agents]
            env.step(dict(enumerate(actions)))
            ours.step(actions, [0] * 16, delays)
            assert list(STATE_LAYOUT.iter_unpack(ours.states)) == list(map(STATE_LAYOUT.unpack, adapter.states()))
            struck += filter(None, map(simulator.steps_broken, env.agents))
    assert len(struck) > 5


@needs("4.2.5")
def test_departure_delays_are_drawn_at_their_rate():
    env = make_env(1, trains=1, roomy=True)
    ours, counters = Simulator(adapt(env).problem, 1, Delays(0.1, 3, 6)), []
    while not counters or STATE_LAYOUT.unpack(ours.states)[0] < 0:
        ours.step([2])
        counters = [[0]]
    for _ in range(19_000):
        ours.step([4])
        counters.append([STATE_LAYOUT.unpack(ours.states)[1]])
    lengths, chances = breakdown_lengths(counters)
    assert set(lengths) == {3, 4, 5, 6}
    # In the step after a delay a train is not yet stopped, so none can strike.
    assert binomtest(len(lengths), chances - len(lengths), 1 - np.exp(-0.1)).pvalue > 0.01
