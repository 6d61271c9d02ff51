"""Instances in msgpack, as Flatland 2 wrote them."""

from typing import Any

import msgpack.fallback
import numpy as np

from planner.errors import PlannerError

_MAP_STARTS = (*range(0x81, 0x90), 0xDE)
_SPEED = {"position_fraction": 0.0, "speed": 1.0, "transition_action_on_cellexit": 0}
_UNBROKEN = {"malfunction": 0, "malfunction_rate": 0, "next_malfunction": 0, "nr_malfunctions": 0}


def is_msgpack(content: bytes) -> bool:
    return content[0] in _MAP_STARTS


def _numbers(item: dict[Any, Any]) -> Any:
    """Decodes msgpack-numpy's numbers and arrays of numbers. Its own decoder would unpickle an array of objects."""
    fields = {key.decode() if isinstance(key, bytes) else key: value for key, value in item.items()}
    if "nd" not in fields or "data" not in fields:
        return fields
    name = fields["type"].decode() if isinstance(fields["type"], bytes) else fields["type"]
    if not isinstance(name, str) or (kind := np.dtype(name)).kind not in "biuf":
        raise PlannerError("refused: it holds a NumPy array of objects, which is a pickle and could run code")
    array = np.frombuffer(fields["data"], kind)
    return _tuples(array.reshape(fields["shape"]).tolist()) if fields["nd"] else array[0].item()


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _static_train(train: tuple[Any, ...], is_static: bool) -> tuple[Any, ...]:
    """Position, heading, target, moving, speed and breakdown data."""
    if not is_static:  # Flatland 2.2's has the present heading third.
        return (train[0], train[1], train[3], False, _SPEED | {"speed": train[5]["speed"]}, dict(_UNBROKEN))
    return (*train, *(False, dict(_SPEED), dict(_UNBROKEN))[len(train) - 3 :])


def from_msgpack(content: bytes) -> dict[str, Any]:
    """In Flatland 2.1's layout, whose trains are plain lists that every release can read."""
    from flatland.envs.malfunction_generators import MalfunctionProcessData

    try:
        # Not msgpack.unpackb: Flatland patches it to unpickle arrays.
        unpacker = msgpack.fallback.Unpacker(
            raw=True,  # Old packers do not tell text from bytes.
            use_list=False,
            max_buffer_size=len(content),
            object_hook=_numbers,
            strict_map_key=False,
        )
        unpacker.feed(content)
        data = unpacker.unpack()
        is_static = "agents_static" in data
        trains = [_static_train(train, is_static) for train in data["agents_static" if is_static else "agents"]]
        instance = {"grid": [list(row) for row in data["grid"]], "agents_static": trains}
        if not is_static and data.get("malfunction"):
            instance["malfunction"] = MalfunctionProcessData(*data["malfunction"])
        return instance | {"max_episode_steps": data.get("max_episode_steps")}
    except PlannerError:
        raise
    except Exception:
        raise PlannerError(
            "not a whole msgpack instance of Flatland 2; load it with the Flatland that wrote it, and save it as .pkl"
        ) from None
