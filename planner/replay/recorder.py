"""Collects an episode as it is played."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.adapters import generation
from planner.adapters.adapter import Env
from planner.adapters.flatland2 import uses_round1_movement
from planner.adapters.versions import installed_version
from planner.episodes.score import Score
from planner.errors import PlannerError
from planner.replay.recording import Recording, position_codes, save_recording

log = logging.getLogger(__name__)


class Recorder:
    def __init__(self, env: Env) -> None:
        self._env = env
        self._continued = env._elapsed_steps > 0
        self._actions = bytearray()
        self._positions: list[NDArray[np.int32]] = []

    def watch(self, actions: Mapping[int, int]) -> None:
        """Call after each step, with every train's action in order."""
        self._actions.extend(actions.values())
        self._positions.append(position_codes(self._env))

    def save(
        self,
        folder: Path,
        name: str,
        instance: bytes,
        breakdown_seed: int | None,
        options: dict[str, Any],
        score: Score,
    ) -> str | None:
        """Returns the file's path. A full disk costs the recording, not the run."""
        positions = np.array(self._positions)
        recording = Recording(
            name=name,
            simulator=installed_version(),
            breakdown_seed=breakdown_seed,
            rewards=generation().reward_name(self._env),
            level_free=bool(generation().level_free_cells(self._env)),
            options=options,
            reward=score.reward(),
            arrived=score.arrived(),
            train_rewards=[float(total) for total in score.totals],
            instance=instance,
            actions=np.frombuffer(self._actions, np.uint8).reshape(positions.shape),
            positions=positions,
            continued=self._continued,
            keeps_settings=True,
            round1_movement=uses_round1_movement(self._env),
        )
        try:
            return str(save_recording(recording, folder))
        except PlannerError as error:
            log.error("%s was not recorded: %s", name, error)
            return None
