"""Every way in which the installed simulator saves an env, with every stock observation and kind of breakdown."""

import pytest
from flatland.envs.persistence import RailEnvPersister

from planner import Dispatcher
from planner.adapters.versions import has
from planner.instances.loading import load_env
from tests.helpers import QUICK, finish
from tests.test_stock_files import BUILDERS, GENERATORS, stock_env

SAVERS = {
    "save.pkl": RailEnvPersister.save,
    "save.mpk": RailEnvPersister.save,
    "distances.pkl": lambda env, path: RailEnvPersister.save(env, path, save_distance_maps=True),
    "episode.pkl": RailEnvPersister.save_episode,
    "episode.mpk": RailEnvPersister.save_episode,
}


def plays_again(path):
    env = RailEnvPersister.load_new(str(path))[0]
    env.reset(random_seed=1)
    env.step({0: 2})


def ways_that_play(builder, generator, folder):
    """Of those that the simulator can run, save and load by itself. Each must then play with us too."""
    try:
        env = stock_env(builder, generator)
        env.step({})
    except Exception:
        return 0
    played = 0
    for name, save in SAVERS.items():
        try:
            save(env, str(folder / name))
            plays_again(folder / name)
        except Exception:
            continue
        again = load_env((folder / name).read_bytes(), 1)
        with Dispatcher(again, **QUICK) as dispatcher:
            finish(again, dispatcher, steps=3)
            assert all(forecast.arrival for forecast in dispatcher.forecast()), name
        played += 1
    return played


@pytest.mark.parametrize("builder", [name for name in BUILDERS if name != "full" or has("RailEnvPolicy")])
def test_each_way_of_saving(builder, tmp_path):
    played = {generator: ways_that_play(builder, generator, tmp_path) for generator in GENERATORS}
    if builder != "local":  # Most releases cannot run that one themselves.
        assert played["none"] and played["parameters"], played
