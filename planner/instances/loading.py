"""From an instance file's bytes to an env that is ready to play."""

import tempfile
import warnings
from pathlib import Path

from planner.errors import PlannerError
from planner.instances.authorship import unreadable
from planner.instances.checking import checked_instance
from planner.simulator import adapt, generation
from planner.simulator.adapter import Env
from planner.simulator.caches import forget_old_maps

#: The evaluator's.
DEFAULT_BREAKDOWN_SEED = 1001


def load_env(
    content: bytes, seed: int | None, rewards: str | None = None, level_free: bool = True, restart: bool = False
) -> Env:
    """Loads and seeds an instance as the evaluation service does. With `seed` None it stays as it was saved.

    A reset forgets level-free crossings; `level_free` puts them back. A snapshot plays on from its step, with
    breakdowns from the new seed, unless it is to `restart` as under the service.
    """
    checked = checked_instance(content, restart and seed is not None, reseed=seed is not None)
    simulator = generation()
    forget_old_maps()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder, "instance.pkl")
        path.write_bytes(checked.content)
        try:
            env = simulator.load_env(path, rewards)
            crossings = simulator.level_free_cells(env)
            if seed is not None and checked.is_snapshot and not restart:
                env._seed(seed)
            elif seed is not None:
                env.reset(regenerate_rail=True, regenerate_schedule=True, random_seed=seed)
            if level_free:
                simulator.set_level_free_cells(env, crossings)
            if checked.author and not checked.author.is_installed():
                adapt(env).states()  # Another release's trains may load, and yet lack what this one needs.
        except PlannerError:
            raise
        except Exception as error:
            raise unreadable(error, checked.author) from None
    return env
