"""A recorded episode, and its file: a zip of JSON, the instance and two arrays (docs/replay.md)."""

import io
import json
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.adapters import generation
from planner.adapters.adapter import Env
from planner.adapters.network import Configuration
from planner.errors import PlannerError
from planner.system.archives import read_from_zip
from planner.system.files import write_new

FORMAT_VERSION = 1
SUFFIX = ".flatrec"
OFF_MAP = -1

_NONE = type(None)
_FIELD_TYPES: dict[str, tuple[type, ...]] = {
    "name": (str,),
    "simulator": (str,),
    "breakdown_seed": (int, _NONE),
    "rewards": (str, _NONE),
    "level_free": (bool,),
    "continued": (bool,),
    "keeps_settings": (bool,),
    "round1_movement": (bool,),
    "options": (dict,),
    "reward": (float, int),
    "arrived": (float, int),
    "train_rewards": (list,),
}
#: Earlier releases did not write these.
_LATER_FIELDS = ("continued", "keeps_settings", "round1_movement")


def position_code(configuration: Configuration | None) -> int:
    """Row, column and heading in one number."""
    if configuration is None:
        return OFF_MAP
    (row, column), heading = configuration
    return int(row << 16 | column << 2 | heading)


def cell_of(code: int) -> tuple[int, int]:
    return int(code >> 16), int(code >> 2 & 0x3FFF)


def describe_position(code: int) -> str:
    return "off the map" if code == OFF_MAP else f"at {cell_of(code)} heading {'NESW'[code & 3]}"


def position_codes(env: Env) -> NDArray[np.int32]:
    return np.array(list(map(position_code, map(generation().configuration, env.agents))), np.int32)


@dataclass(frozen=True)
class Recording:
    name: str
    #: The flatland-rl version.
    simulator: str
    #: None if the instance is played as it was saved, without a reset.
    breakdown_seed: int | None
    rewards: str | None
    level_free: bool
    options: dict[str, Any]
    #: None where a trajectory's logs do not tell.
    reward: float | None
    arrived: float | None
    train_rewards: list[float] | None
    instance: bytes
    #: A row per step and a column per train; positions are those after the step.
    actions: NDArray[np.uint8]
    positions: NDArray[np.int32]
    #: The instance is a snapshot, and was played on from its step, not started again.
    continued: bool = False
    #: If the instance is a whole env, it was played with its own rewards, acceleration and braking.
    keeps_settings: bool = False
    round1_movement: bool = False


def save_recording(recording: Recording, folder: Path) -> Path:
    """Writes a new file, whole or not at all."""
    header = {"version": FORMAT_VERSION} | {field: getattr(recording, field) for field in _FIELD_TYPES}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr("recording.json", json.dumps(header))
        archive.writestr("instance.pkl", recording.instance)
        # Train by train, and positions as differences: both then compress far better.
        archive.writestr("actions.bin", recording.actions.T.tobytes())
        archive.writestr("positions.bin", np.diff(recording.positions, axis=0, prepend=0).T.astype("<i4").tobytes())
    stem = re.sub(r"[^\w.-]+", "_", recording.name).strip(".")[-60:] or "episode"
    return write_new(folder / f"{stem}{SUFFIX}", content.getvalue())


def read_recording(path: Path) -> Recording:
    try:
        header = dict.fromkeys(_LATER_FIELDS, False) | json.loads(read_from_zip(path, "recording.json"))
        if header["version"] != FORMAT_VERSION:
            raise PlannerError(f"recording format {header['version']} is unknown; this release reads {FORMAT_VERSION}")
        for field, types in _FIELD_TYPES.items():
            if not isinstance(header[field], types):
                raise TypeError(f"bad {field}")
        header["train_rewards"] = [float(reward) for reward in header["train_rewards"]]
        trains = len(header["train_rewards"])
        actions = np.frombuffer(read_from_zip(path, "actions.bin"), np.uint8).reshape(trains, -1).T
        changes = np.frombuffer(read_from_zip(path, "positions.bin"), "<i4").reshape(actions.T.shape).T
        if actions.max() > 4:
            raise ValueError("an action is not from 0 to 4")
    except (ValueError, KeyError, TypeError) as error:
        raise PlannerError(f"the recording is damaged ({error})") from None
    return Recording(
        **{field: header[field] for field in _FIELD_TYPES},
        instance=read_from_zip(path, "instance.pkl"),
        actions=actions,
        positions=np.cumsum(changes, axis=0, dtype=np.int32),
    )
