"""Flatland 4 trajectories: reading those of any policy, and writing ours."""

import csv
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from planner.adapters.versions import first_with, has, installed_version
from planner.errors import PlannerError
from planner.instances.checking import checked_as_saved, is_side_file
from planner.instances.suite import is_later_state
from planner.replay.recording import OFF_MAP, Recording, position_code
from planner.replay.verification import recorded_env
from planner.system.files import naming, natural_order

#: What the stock evaluator takes for a missing action.
_MOVE_FORWARD = 2
_ACTION_NAMES = ("DO_NOTHING", "MOVE_LEFT", "MOVE_FORWARD", "MOVE_RIGHT", "STOP_MOVING")


def is_first_state(path: PurePath) -> bool:
    return path.parent.name == "serialised_state" and path.suffix == ".pkl" and not is_later_state(path)


def find_trajectories(folder: Path) -> list[Path]:
    """The file with the first state of each trajectory below `folder`."""
    states = filter(is_first_state, sorted(folder.glob("**/serialised_state/*.pkl"), key=natural_order))
    shown = (state for state in states if not any(part.startswith(".") for part in state.relative_to(folder).parts))
    return [state for state in shown if not is_side_file(state.read_bytes())]


def _events(state: Path, log: str, optional: bool = False) -> Iterator[dict[str, str]]:
    path = state.parent.parent / "event_logs" / f"{log}.tsv"
    if optional and not path.exists():
        return
    with naming(path.name), path.open(encoding="utf-8-sig", newline="") as file:
        yield from (row for row in csv.DictReader(file, delimiter="\t") if row["episode_id"] == state.stem)


def _parse_position(text: str) -> int:
    if not text or "None" in text:
        return OFF_MAP
    row, column, heading = map(int, re.findall(r"(?<!\w)\d+", text))
    return position_code(((row, column), heading))


def _parse_action(text: str) -> int:
    """A number, or a name like RailEnvActions.MOVE_LEFT."""
    named = [number for number, name in enumerate(_ACTION_NAMES) if name in text]
    return named[0] if named else int(text)


def _parse_reward(text: str) -> float:
    """A number or fraction; a dictionary of them by item; or a tuple of objectives with the score first."""
    plain = re.sub(r"Fraction\((-?\d+), (\d+)\)", r"\1/\2", re.sub(r"np\.\w+\(([^)]*)\)", r"\1", text))
    if plain.startswith("{"):
        return float(sum(Fraction(item.rpartition(":")[2]) for item in plain.strip("{}").split(",")))
    return float(Fraction(plain.strip("()").split(",")[0]))


def read_trajectory(state: Path, rewards: str | None) -> Recording:
    """A trajectory does not say which reward class scored it, so the caller must. Early ones have no reward log."""
    checked = checked_as_saved(state.read_bytes())
    trains = checked.trains
    try:
        moves = [
            (int(row["env_time"]), int(row["agent_id"]), _parse_position(row["position"]))
            for row in _events(state, "TrainMovementEvents.trains_positions")
        ]
        start = min(step for step, _, _ in moves) - 1
        steps = max(step for step, _, _ in moves) - start
        if steps * trains != len(moves):
            raise ValueError("the positions do not cover every train and step")
        positions = np.full((steps, trains), OFF_MAP, np.int32)
        for step, train, code in moves:
            positions[step - start - 1, train] = code
        actions = np.full((steps, trains), _MOVE_FORWARD, np.uint8)
        for row in _events(state, "ActionEvents.discrete_action"):
            actions[int(row["env_time"]) - start, int(row["agent_id"])] = _parse_action(row["action"])
        totals: list[float] | None = None
        for row in _events(state, "TrainMovementEvents.trains_rewards_dones_infos", optional=True):
            totals = totals or [0.0] * trains
            totals[int(row["agent_id"])] += _parse_reward(row["reward"])
        # A run that was stopped before the episode's end has no such row.
        arrived = next(
            (float(row["success_rate"]) for row in _events(state, "TrainMovementEvents.trains_arrived")), None
        )
    except (ValueError, KeyError, IndexError, TypeError, AttributeError, OverflowError, csv.Error) as error:
        raise PlannerError(f"the trajectory's event logs are incomplete or damaged ({error})") from None
    instance = checked.content
    return Recording(
        state.stem, "4.x", None, rewards, True, {}, None, arrived, totals, instance, actions, positions, True
    )


def export_trajectory(recording: Recording, folder: Path) -> None:
    """Has the stock runner write the trajectory into a new `folder`, whose name is the episode's id."""
    if not has(trait := "a trajectory runner for any env"):
        raise PlannerError(
            f"writing a trajectory needs flatland-rl {first_with(trait)} or later, not {installed_version()}"
        )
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
