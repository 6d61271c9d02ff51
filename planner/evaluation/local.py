"""A whole evaluation on this machine: Redis, the stock service and the submission loop."""

import contextlib
import json
import logging
import math
import os
import secrets
import site
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import redis

from planner.budget.limits import number_from_environment
from planner.episodes.result import EpisodeResult, provenance
from planner.errors import PlannerError
from planner.evaluation.client import Client
from planner.evaluation.redis_server import RedisAddress, private_redis
from planner.evaluation.submission import Outcome, Submission, explained_failures, play_and_submit
from planner.instances.checking import checked_instance
from planner.instances.loading import DEFAULT_BREAKDOWN_SEED, load_env, warn_of_dropped_breakdowns
from planner.system.files import naming
from planner.system.processes import child_process, last_line
from planner.system.tables import write_table

#: The service reads these with int(), and would take a seed of 0 for none.
_WHOLE_NUMBERS = (
    *("FLATLAND_OVERALL_TIMEOUT", "FLATLAND_INITIAL_PLANNING_TIMEOUT", "FLATLAND_PER_STEP_TIMEOUT"),
    *("FLATLAND_EVALUATION_RANDOM_SEED", "FLATLAND_MAX_SUCCESSIVE_TIMEOUTS", "FLATLAND_DEFAULT_COMMAND_TIMEOUT"),
)

log = logging.getLogger(__name__)


def _service_environment() -> dict[str, str]:
    # Without AIcrowd's variables, the service cannot take this for a graded run and upload it.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("AICROWD_", "CROWDAI_")) and (value.strip() or name not in _WHOLE_NUMBERS)
    }
    for name in _WHOLE_NUMBERS:
        if not ((text := environment.get(name, "1").strip()).isdecimal() and 0 < int(text) < 2**32):
            raise PlannerError(f"{name} is {text!r}; the evaluator needs a whole number, 1 or more")
    number_from_environment("TEST_MIN_PERCENTAGE_COMPLETE_MEAN", allows_zero=True)
    environment.pop("TEST_ID_FILTER", None)  # The caller has chosen by it, and the service gets renumbered copies.
    package_parent = str(Path(__file__).resolve().parents[2])
    if package_parent in (*site.getsitepackages(), site.getusersitepackages()):
        return environment  # Put first, the old backports that Flatland brings there would hide the standard library.
    return environment | {"PYTHONPATH": os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), package_parent]))}


class Source(Protocol):
    """An instance to evaluate."""

    @property
    def name(self) -> str: ...
    def read(self) -> bytes: ...


def _stage(instances: Sequence[Source], folder: Path) -> dict[str, EpisodeResult]:
    """Writes checked copies in the exact layout that the service needs, numbered from Test_0/Level_0."""
    staged: dict[str, EpisodeResult] = {}
    tests: dict[str, list[str]] = {}
    rows = []
    for instance in instances:
        with naming(str(instance)):
            checked = checked_instance(instance.read())
            if checked.author and not checked.author.is_installed():
                load_env(checked.content, DEFAULT_BREAKDOWN_SEED)  # The service would die without naming the cause.
        warn_of_dropped_breakdowns(checked)
        if unusual := checked.settings.unusual():
            log.warning("%s: the evaluator plays without the pickled env's %s", instance, ", ".join(unusual))
        if checked.is_snapshot:
            log.warning("%s: the evaluator starts a snapshot again from step 0; `play` goes on from it", instance)
        content, trains = checked.content, checked.trains
        test = instance.name.rpartition("/")[0]
        tests.setdefault(test, []).append(instance.name)
        test_id, env_id = f"Test_{list(tests).index(test)}", f"Level_{len(tests[test]) - 1}"
        with naming(folder):
            (folder / test_id).mkdir(parents=True, exist_ok=True)
            (folder / test_id / f"{env_id}.pkl").write_bytes(content)
        interval = math.ceil(round(1 / rate, 3)) if (rate := checked.played_rate()) > 0 else 0
        sizes = {"n_agents": trains, "x_dim": checked.width, "y_dim": checked.height, "malfunction_interval": interval}
        rows.append({"test_id": test_id, "env_id": env_id, **sizes})
        staged[f"{test_id}/{env_id}.pkl"] = {"instance": instance.name, "trains": trains}
        staged[f"{test_id}/{env_id}.pkl"] |= provenance(DEFAULT_BREAKDOWN_SEED)
    write_table(folder / "metadata.csv", rows)
    return staged


def _entries(path: Path) -> list[Any]:
    return list(map(json.loads, path.read_text().split("\n")[:-1] if path.exists() else []))


def _read_scores(path: Path, staged: dict[str, EpisodeResult], noted: dict[str, EpisodeResult]) -> list[EpisodeResult]:
    scores = {score.pop("file"): score for score in _entries(path) if "file" in score}
    return [staged[file] | score | noted.get(staged[file]["instance"], {}) for file, score in scores.items()]


def _read_ending(path: Path, names: dict[str, str]) -> str | None:
    """Why the service has ended before its last instance, in its own words."""
    endings = (
        f"{entry['ended']} {names.get(entry.get('in'), '')}".strip() for entry in _entries(path) if "ended" in entry
    )
    if (ending := next(endings, None)) and "too low" in ending:
        return f"too few trains arrived in a test, where a timeout counts as none. {ending}"
    return ending


def check_platform() -> None:
    if os.name == "nt":
        raise PlannerError(
            "Flatland's evaluation service cannot run on Windows, which has no SIGALRM for its timeouts. "
            "`flatland-planner play SUITE` scores a suite here, and `evaluate` works under WSL"
        )


@contextlib.contextmanager
def _returning_submit() -> Iterator[None]:
    """With this variable, the stock client sleeps for ever once it has submitted."""
    kept = os.environ.pop(name := "AICROWD_BLOCKING_SUBMIT", None)
    try:
        yield
    finally:
        os.environ.update({} if kept is None else {name: kept})


def _remove_own_keys(address: RedisAddress, service_id: str) -> None:
    with contextlib.suppress(PlannerError, redis.RedisError), address.connect() as connection:
        for key in connection.scan_iter(f"flatland-rl::{service_id}::*"):
            connection.delete(key)


def evaluate(
    instances: Sequence[Source],
    submission: Submission,
    address: RedisAddress | None,
    report: Callable[[list[EpisodeResult]], None],
    variables: Mapping[str, str] | None = None,
) -> str | None:
    """Calls `report` with the service's scores so far: after each episode, and at the end however it comes.

    Returns the service's reason if it has ended the run early. `variables` are set for the service alone.
    """
    environment = _service_environment() | dict(variables or {})
    noted: dict[str, EpisodeResult] = {}

    def note(outcome: Outcome) -> None:
        noted[outcome.name] = outcome.figures | ({"status": "planner failed"} if outcome.failed else {})

    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="flatland-planner-")))
        tests, scores, output = folder / "tests", folder / "scores.jsonl", folder / "service.log"
        service_id = f"planner-{secrets.token_hex(8)}"
        if address is not None:
            address.connect().close()
            stack.callback(_remove_own_keys, address, service_id)
        staged = _stage(instances, tests)
        address = address or stack.enter_context(private_redis(folder))

        def publish() -> None:
            report(_read_scores(scores, staged, noted))

        stack.callback(publish)
        environment["REDIS_PASSWORD"] = address.password or ""
        arguments = [tests.name, service_id, address.host, str(address.port), str(scores)]
        command = [sys.executable, "-u", "-m", "planner.evaluation.service", *arguments]
        service = stack.enter_context(child_process(command, output, env=environment))

        def check_service() -> None:
            publish()
            if (code := service.poll()) is not None:
                raise PlannerError(f"the evaluator {'was killed' if code < 0 else f'has stopped: {last_line(output)}'}")

        names = {file: str(row["instance"]) for file, row in staged.items()}
        try:
            with explained_failures(), _returning_submit():
                client = Client(address, service_id, str(tests), 0, check_service)
                play_and_submit(client, replace(submission, tests_folder=tests, names=names), note, publish)
        except PlannerError:
            if ending := _read_ending(scores, names):
                raise PlannerError(f"the evaluator has stopped: {ending}") from None
            raise
        return _read_ending(scores, names)
