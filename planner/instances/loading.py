"""From an instance file's bytes to an env that is ready to play."""

import pickle
import tempfile
import warnings
from pathlib import Path
from typing import Any

import msgpack.fallback

from planner.errors import PlannerError
from planner.instances.inspection import inspect_pickle
from planner.simulator import generation
from planner.simulator.adapter import Env, check_size
from planner.simulator.caches import forget_old_maps
from planner.simulator.versions import installed_version, is_flatland2

#: The evaluator's.
DEFAULT_BREAKDOWN_SEED = 1001
_PICKLE_START = 0x80
_MSGPACK_MAP_STARTS = range(0x81, 0x90)


def _from_msgpack(content: bytes) -> dict[str, Any]:
    """Flatland 2.1's format, in which trains are plain lists that both generations can read."""
    try:
        # Not msgpack.unpackb: Flatland patches it to unpickle arrays.
        unpacker = msgpack.fallback.Unpacker(raw=False, use_list=False, max_buffer_size=len(content))
        unpacker.feed(content)
        data = unpacker.unpack()
        speed = {"position_fraction": 0.0, "speed": 1.0, "transition_action_on_cellexit": 0}
        unbroken = {"malfunction": 0, "malfunction_rate": 0, "next_malfunction": 0, "nr_malfunctions": 0}
        defaults = (False, speed, unbroken)
        trains = [(*train, *defaults[len(train) - 3 :]) for train in data["agents_static"]]
        return {"grid": [list(row) for row in data["grid"]], "agents_static": trains}
    except Exception:
        raise PlannerError(
            "not a whole msgpack instance of Flatland 2.1; load it with the Flatland that wrote it, and save it as .pkl"
        ) from None


def _check_generation(imports: set[str]) -> None:
    written_by_2 = "flatland.envs.agent_utils.RailAgentStatus" in imports
    written_later = any(name.startswith("flatland.envs.step_utils") for name in imports)
    if written_later if is_flatland2() else written_by_2:
        needed, command = ("4.3.0", "make venv") if written_later else ("2.2.2", "make venv-2020")
        raise PlannerError(
            f"written by Flatland {'3 or 4' if written_later else '2'}, which flatland-rl {installed_version()} "
            f"cannot read; play it under flatland-rl {needed} (`{command}` sets that up)"
        )


def checked_instance(content: bytes) -> tuple[bytes, int]:
    """A pickle that the installed simulator can load safely, and its number of trains."""
    if not content:
        raise PlannerError("the file is empty")
    if content[0] in _MSGPACK_MAP_STARTS:
        content = pickle.dumps(_from_msgpack(content))
    if content[0] != _PICKLE_START:
        raise PlannerError("not a Flatland instance: it is neither a pickle nor msgpack")
    data, imports = inspect_pickle(content)
    grid = data.get("grid") if isinstance(data, dict) else None
    if not (isinstance(grid, list | tuple) and grid and isinstance(grid[0], list | tuple) and grid[0]):
        raise PlannerError("not a Flatland instance: it has no rail grid")
    _check_generation(imports)
    trains = data.get("agents_static", data.get("agents"))
    if not isinstance(trains, list | tuple) or not trains:
        raise PlannerError("it has no trains, so there is nothing to score")
    steps = data.get("max_episode_steps") or None
    check_size(len(grid), len(grid[0]), len(trains), steps if isinstance(steps, int) else None)
    if steps is None:
        # The 2020 competition's formula, with its usual 20 trains a city.
        limit = 8 * (len(grid) + len(grid[0]) + 20)
        try:
            content = pickle.dumps(pickle.loads(content) | {"max_episode_steps": limit})
        except Exception as error:
            raise _unreadable(error) from None
    return content, len(trains)


def _unreadable(error: Exception) -> PlannerError:
    return PlannerError(f"flatland-rl {installed_version()} cannot load it ({type(error).__name__}: {error})")


def load_env(content: bytes, seed: int | None, rewards: str | None = None, level_free: bool = True) -> Env:
    """Loads and seeds an instance as the evaluation service does. With `seed` None it is not reset.

    A reset forgets level-free crossings; `level_free` puts them back.
    """
    checked, _ = checked_instance(content)
    forget_old_maps()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder, "instance.pkl")
        path.write_bytes(checked)
        try:
            env = generation().load_env(path, rewards)
            resources = getattr(env, "resource_map", None)
            if seed is not None:
                env.reset(regenerate_rail=True, regenerate_schedule=True, random_seed=seed)
        except PlannerError:
            raise
        except Exception as error:
            raise _unreadable(error) from None
    if level_free and resources is not None:
        env.resource_map = resources
    return env
