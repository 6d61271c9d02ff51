"""From an instance file's bytes to an env that is ready to play."""

import contextlib
import logging
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from planner.adapters import adapt, generation
from planner.adapters.adapter import Env
from planner.adapters.caches import forget_old_maps
from planner.adapters.feasibility import interval_hint
from planner.adapters.stranded import stranded_trains
from planner.adapters.versions import installed_version
from planner.errors import PlannerError
from planner.instances.authorship import unreadable
from planner.instances.checking import CheckedInstance, checked_as_saved, checked_for_new_seed, checked_instance
from planner.instances.whole_env import EnvSettings

#: The evaluator's.
DEFAULT_BREAKDOWN_SEED = 1001

log = logging.getLogger(__name__)


def _with_settings(checked: CheckedInstance, keeps: bool) -> CheckedInstance:
    return checked if keeps else replace(checked, settings=EnvSettings())


def load_env(content: bytes, seed: int, rewards: str | None = None, keeps_settings: bool = True) -> Env:
    """Seeded as by the evaluation service. But a snapshot plays on from its step, and level-free crossings stay.

    With `keeps_settings`, so do the rewards, acceleration and braking of an env that was pickled whole.
    """
    checked = _with_settings(checked_for_new_seed(content), keeps_settings)
    return _load(checked, rewards, lambda env: env._seed(seed) if checked.is_snapshot else _reset(env, seed))


def load_from_the_start(content: bytes, seed: int, rewards: str | None = None, keeps_settings: bool = True) -> Env:
    """The same, but a snapshot starts again, as under the service."""
    return _load(_with_settings(checked_instance(content), keeps_settings), rewards, lambda env: _reset(env, seed))


def load_as_saved(content: bytes, rewards: str | None = None) -> Env:
    """With the file's own random state."""
    return _load(checked_as_saved(content), rewards, lambda env: None)


def warn_of_dropped_breakdowns(checked: CheckedInstance) -> None:
    if (rate := checked.breakdown_rate) and not checked.played_rate():
        log.warning(
            "flatland-rl %s ignores a file's breakdown rate (malfunction_rate) of %g, and plays without breakdowns.%s",
            *(installed_version(), rate, interval_hint(rate)),
        )


def _reset(env: Env, seed: int) -> None:
    crossings = generation().level_free_cells(env)
    env.reset(regenerate_rail=True, regenerate_schedule=True, random_seed=seed)
    generation().set_level_free_cells(env, crossings)  # A reset forgets them.


def _explained(error: Exception, env: Env, checked: CheckedInstance) -> PlannerError:
    if isinstance(error, MemoryError):
        needed = 32 * checked.trains * checked.width * checked.height  # A float for each train, cell and heading.
        return PlannerError(f"Flatland ran out of memory: its own distance map alone takes {needed / 2**30:,.1f} GiB")
    with contextlib.suppress(AttributeError, TypeError, ValueError):
        if stranded := stranded_trains(env):
            return PlannerError(f"Flatland cannot load it, since {stranded}")
    return unreadable(error, checked.author)


def _load(checked: CheckedInstance, rewards: str | None, prepare: Callable[[Env], None]) -> Env:
    forget_old_maps()
    warn_of_dropped_breakdowns(checked)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder, "instance.pkl")
        path.write_bytes(checked.content)
        env = None
        try:
            env = generation().load_env(path, rewards)
            checked.settings.apply(env, keeps_rewards=rewards is None)
            prepare(env)
            if checked.true_breakdowns:
                # So that the planner expects what the simulator does.
                env.malfunction_process_data = env.malfunction_process_data._make(checked.true_breakdowns)
            if checked.author and not checked.author.is_installed():
                adapt(env).states()  # Another release's trains may load, and yet lack what this one needs.
        except PlannerError:
            raise
        except Exception as error:
            raise _explained(error, env, checked) from None
    return env
