"""The results files that Flatland's own evaluator and trajectory runner write, as rows like ours."""

import contextlib
import re
from pathlib import Path

from planner.errors import PlannerError
from planner.system.files import naming
from planner.system.tables import parse_number, parse_table

Row = dict[str, str]
_RUNNERS_LOG = "TrainMovementEvents.trains_arrived.tsv"


def _from_evaluator(row: Row) -> Row:
    """Its `reward` is not normalised, and a `seed` there is the map's."""
    ours = {"instance": f"{row['test_id']}/{row['env_id']}", "reward": row["normalized_reward"]}
    ours |= {"arrived": row.get("percentage_complete", ""), "trains": row.get("n_agents", "")}
    if row.get("steps") and row.get("controller_inference_time_mean"):
        ours["wait"] = str(parse_number(row, "steps") * parse_number(row, "controller_inference_time_mean"))
    return ours


def _from_runner(row: Row, path: Path) -> Row:
    """An episode's id may be random, and then its folder may tell the instance."""
    if not (reward := row.get("normalized_reward") or row.get("mean_normalized_reward")):
        raise PlannerError(f"episode {row['episode_id']} has no normalized_reward; `replay --json` scores a trajectory")
    names = (re.findall(r"(Test_\d+)[_/](Level_\d+)", text) for text in (row["episode_id"], path.resolve().as_posix()))
    name = next(("/".join(found[-1]) for found in names if found), row["episode_id"])
    return {"instance": name, "reward": reward, "arrived": row["success_rate"]}


def _table(content: bytes, *columns: str) -> list[Row] | None:
    with contextlib.suppress(PlannerError):
        return parse_table(content, columns)
    return None


def stock_rows(path: Path) -> list[Row] | None:
    """None for a file that is of neither kind. A folder is searched for the runner's logs."""
    if path.is_dir():
        rows: list[Row] = []
        for log in sorted(path.rglob(_RUNNERS_LOG)):
            with naming(log.relative_to(path)):
                rows += stock_rows(log) or []
        return rows
    content = path.read_bytes()
    if (table := _table(content, "test_id", "env_id", "normalized_reward")) is not None:
        return [_from_evaluator(row) for row in table if row["normalized_reward"]]  # The others were not reached.
    if (table := _table(content, "episode_id", "success_rate")) is not None:
        return [_from_runner(row, path) for row in table]
    return None
