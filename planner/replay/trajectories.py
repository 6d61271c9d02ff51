"""Flatland 4 trajectories: reading those of any policy, and writing ours."""

import csv
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from planner.errors import PlannerError
from planner.files import naming
from planner.instances.inspection import inspect_pickle
from planner.instances.loading import checked_instance
from planner.instances.suite import natural_order
from planner.replay.recording import OFF_MAP, Recording, position_code
from planner.replay.verification import recorded_env
from planner.simulator.versions import is_flatland2

#: What the stock evaluator takes for a missing action.
_MOVE_FORWARD = 2


def find_trajectories(folder: Path) -> list[Path]:
    """The file with the first state of each trajectory below `folder`."""
    states = sorted(folder.glob("**/serialised_state/*.pkl"), key=natural_order)
    return [state for state in states if not re.search(r"_step\d+$", state.stem)]


def _events(state: Path, log: str) -> Iterator[dict[str, str]]:
    path = state.parent.parent / "event_logs" / f"{log}.tsv"
    with naming(path.name), path.open(encoding="utf-8-sig", newline="") as file:
        yield from (row for row in csv.DictReader(file, delimiter="\t") if row["episode_id"] == state.stem)


def _parse_position(text: str) -> int:
    if not text or "None" in text:
        return OFF_MAP
    row, column, heading = map(int, re.findall(r"(?<!\w)\d+", text))
    return position_code(((row, column), heading))


def read_trajectory(state: Path, rewards: str | None) -> Recording:
    """A trajectory does not say which reward class scored it, so the caller must."""
    instance, trains = checked_instance(state.read_bytes())
    horizon = inspect_pickle(instance)[0]["max_episode_steps"]
    try:
        moves = [
            (int(row["env_time"]) - 1, int(row["agent_id"]), _parse_position(row["position"]))
            for row in _events(state, "TrainMovementEvents.trains_positions")
        ]
        steps = max(step for step, _, _ in moves) + 1
        if steps * trains != len(moves):
            raise ValueError("the positions do not cover every train and step")
        positions = np.full((steps, trains), OFF_MAP, np.int32)
        for step, train, code in moves:
            positions[step, train] = code
        actions = np.full((steps, trains), _MOVE_FORWARD, np.uint8)
        for row in _events(state, "ActionEvents.discrete_action"):
            actions[int(row["env_time"]), int(row["agent_id"])] = int(row["action"])
        totals = [0.0] * trains
        for row in _events(state, "TrainMovementEvents.trains_rewards_dones_infos"):
            totals[int(row["agent_id"])] += float(row["reward"])
        (end,) = _events(state, "TrainMovementEvents.trains_arrived")
        arrived = float(end["success_rate"])
        reward = 1 + sum(max(total, -horizon) for total in totals) / trains / horizon
    except (ValueError, KeyError, IndexError, TypeError, csv.Error) as error:
        raise PlannerError(f"the trajectory's event logs are incomplete or damaged ({error})") from None
    return Recording(state.stem, "4.x", None, rewards, True, {}, reward, arrived, totals, instance, actions, positions)


def export_trajectory(recording: Recording, folder: Path) -> None:
    """Has the stock runner write the trajectory into a new `folder`, whose name is the episode's id."""
    if is_flatland2():
        raise PlannerError("trajectories are a format of flatland-rl 4; 2.2.2 has none")
    from flatland.envs.rail_env_action import RailEnvActions
    from flatland.trajectories.policy_runner import PolicyRunner

    rows = iter(recording.actions.tolist())

    class RecordedPolicy:
        def act_many(self, handles: Sequence[int], observations: Any) -> dict[int, Any]:
            return dict(enumerate(map(RailEnvActions.from_value, next(rows))))

    with naming(folder):
        if folder.exists():
            raise PlannerError("exists already; name another folder")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder.parent) as temporary:
            written = Path(temporary, "trajectory")
            PolicyRunner.create_from_policy(
                RecordedPolicy(),
                written,
                recorded_env(recording),
                snapshot_interval=0,
                ep_id=folder.name,
                tqdm_kwargs={"disable": True},
            )
            os.rename(written, folder)
