"""Small instances, and ways to play them, under whichever Flatland is installed."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import pytest

from planner import Dispatcher
from planner.adapters import generation
from planner.adapters.shape import Shape
from planner.adapters.versions import is_at_least, is_flatland2
from planner.episodes.score import Score
from planner.instances.generation import generate_env, instance_bytes, portable_ties
from planner.instances.loading import load_env

ROOT = Path(__file__).parent.parent
FLATLAND_2 = is_flatland2()
only_flatland2 = pytest.mark.applies(FLATLAND_2)
only_posix = pytest.mark.applies(os.name == "posix")
simulator = generation()
SAMPLES = ROOT.parent / "shared" / "samples"
NO_SHARED = "it needs the public files in ../shared"
needs_shared = pytest.mark.skipif(not SAMPLES.is_dir(), reason=NO_SHARED)


def needs(version):
    return pytest.mark.applies(is_at_least(version))


only_flatland4 = needs("4.2.5")

#: Repeatable, and with little search.
QUICK = {"deterministic": True, "effort": 0.05}
MIXED_SPEEDS = (1.0, 0.8, 0.6, 0.5, 0.33) if is_at_least("4.2.4") else (1.0, 0.5, 0.33, 0.25)


@cache
def instance(seed=1, trains=12, interval=0, speeds=(1.0,), stops=0, cities=3, side=30):
    if not is_at_least("4.2.5"):  # Early generators need a city for each stop, or know none.
        stops = min(stops, cities - 2) if is_at_least("4.0.5") else 0
    with portable_ties():
        return instance_bytes(generate_env(Shape(trains, side, side, cities, interval, speeds), seed, stops))


def edited(content, **changes):
    return pickle.dumps(pickle.loads(content) | changes)


def make_env(seed=1, rewards=None, roomy=False, **shape):
    """With `roomy`, there is time for every train and no deadline, so only a deadlock keeps one from arriving."""
    env = load_env(instance(seed, **shape), 1000 + seed, rewards)
    if roomy:
        env._max_episode_steps = 20_000
        for agent in [] if FLATLAND_2 else env.agents:
            agent.latest_arrival = 20_000
    return env


def finish(env, dispatcher, steps=None, score=None):
    """Plays to the end, or for so many steps. Returns the score, with each train's `arrivals` and all `actions`."""
    if score is None:
        score = Score(env)
        score.arrivals, score.actions = [None] * len(env.agents), []
    while not env.dones["__all__"] and env._elapsed_steps != steps:
        score.actions.append(dispatcher.act())
        score.add(env.step(score.actions[-1])[1])
        for handle, agent in enumerate(env.agents):
            if score.arrivals[handle] is None and simulator.has_arrived(agent):
                score.arrivals[handle] = env._elapsed_steps
    return score


def play(env, **options):
    with Dispatcher(env, **(QUICK | options)) as dispatcher:
        score = finish(env, dispatcher)
        score.statistics = dispatcher.statistics()
    return score


def first_forecast(env, **options):
    with Dispatcher(env, **(QUICK | options)) as dispatcher:
        dispatcher.act()
        return dispatcher.forecast()


def planned_loss(forecasts):
    return sum(sum(forecast.planned.values()) for forecast in forecasts)


def write_suite(folder, contents):
    """`contents` maps names like Test_0/Level_0 to instances."""
    lines = ["test_id,env_id,n_agents"]
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / f"{name}.pkl").write_bytes(content)
        lines.append(f"{name.replace('/', ',')},{len(pickle.loads(content)['agents'])}")
    (folder / "metadata.csv").write_text("\n".join(lines) + "\n")
    return folder


@contextlib.contextmanager
def started(*arguments, **environment):
    """Runs Python with these arguments, and kills it at the end."""
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        env=os.environ | {key: str(value) for key, value in environment.items()},
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A background job would inherit that Ctrl-C is ignored.
        preexec_fn=(lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) if os.name == "posix" else None,
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def outcome(process):
    """The exit status and all output. The time allowed only ends a hang."""
    text = "".join(process.communicate(timeout=240))
    assert "Traceback" not in text, text
    return process.returncode, text


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
