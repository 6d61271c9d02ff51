"""What run.py does: everything comes from the environment."""

import contextlib
import os
from pathlib import Path

from planner.arguments.options import Options
from planner.budget.limits import Limits, number_from_environment
from planner.budget.profile import read_profile, shipped_profile
from planner.commands.arguments import check_record_folder
from planner.commands.output import say
from planner.errors import PlannerError
from planner.evaluation.client import find_evaluator
from planner.evaluation.redis_server import RedisAddress
from planner.evaluation.submission import Outcome, Submission, explained_failures, play_and_submit

_EVALUATOR_WAIT_SECONDS = 12


def _path(variable: str) -> Path | None:
    return Path(os.environ[variable]) if os.environ.get(variable) else None


def _say(text: str) -> None:
    with contextlib.suppress(OSError):  # A reader that has left must not end the submission.
        say(text)


def _describe(outcome: Outcome) -> str:
    figures = "timeout"
    if outcome.score:
        figures = f"reward {outcome.score[0]:.4f}, {outcome.score[1]:.1%} arrived, scored by {outcome.rewards}"
    return f"{outcome.name}: {figures}{'; the planner failed' if outcome.failed else ''}"


def run() -> int:
    folder = _path("AICROWD_TESTS_FOLDER") or Path("/tmp/flatland_envs")  # the stock client's default
    if not folder.is_dir():
        raise PlannerError(f"{folder}: no such tests folder; set AICROWD_TESTS_FOLDER to the evaluator's")
    submission = Submission(
        folder,
        Options(),
        read_profile(_path("PLANNER_PROFILE") or shipped_profile()),
        Limits.from_environment(),
        check_record_folder(_path("PLANNER_RECORD")),
    )
    submission.options.thread_count()  # A bad variable must not cost every episode.
    outcomes: list[Outcome] = []

    def report(outcome: Outcome) -> None:
        outcomes.append(outcome)
        _say(_describe(outcome))

    patience = number_from_environment("PLANNER_EVALUATOR_WAIT") or _EVALUATOR_WAIT_SECONDS
    with explained_failures():
        client = find_evaluator(RedisAddress.from_environment(), str(folder), patience)
        _say(f"Submitted: {play_and_submit(client, submission, report)}")
    return int(any(outcome.failed for outcome in outcomes))
