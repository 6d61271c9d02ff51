"""The loop that plays an evaluator's instances over Redis and submits."""

import contextlib
import io
import logging
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import redis
from flatland.evaluators.client import TimeoutException

from planner.budget.allocator import Allocator
from planner.budget.limits import Limits
from planner.budget.profile import Measurement
from planner.dispatching.options import Options
from planner.episodes.fallback import GuardedDispatcher, describe
from planner.episodes.garbage import no_full_collections
from planner.episodes.loop import Actions, play_episode
from planner.errors import PlannerError
from planner.evaluation.client import Client
from planner.instances.suite import natural_order
from planner.replay.recorder import Recorder
from planner.simulator import generation
from planner.simulator.rewards import scored_by
from planner.system.tables import parse_count, parse_table

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Submission:
    tests_folder: Path
    #: With `options.effort` None, the allocator chooses each episode's from the profile.
    options: Options
    profile: list[Measurement]
    limits: Limits
    record_to: Path | None = None
    #: What to call the evaluator's files, where they are copies.
    names: dict[str, str] | None = None


@dataclass(frozen=True)
class Outcome:
    """How an episode ended, as the client saw it. It does not keep the env alive."""

    name: str
    #: The reward and the share of trains that arrived; None after a timeout.
    score: tuple[float, float] | None
    #: In some step the planner had no answer, and the trains were halted.
    failed: bool = False
    rewards: str = ""


def _listed_sizes(folder: Path) -> dict[str, int]:
    """The number of trains in each file, in the evaluator's order; empty if the folder does not tell."""
    try:
        rows = parse_table((folder / "metadata.csv").read_bytes(), ["test_id", "env_id", "n_agents"])
        sizes = {f"{row['test_id']}/{row['env_id']}.pkl": parse_count(row, "n_agents") for row in rows}
    except (OSError, PlannerError):
        return {}
    return {file: sizes[file] for file in sorted(sizes, key=natural_order) if (folder / file).exists()}


@contextlib.contextmanager
def explained_failures() -> Iterator[None]:
    """The stock client reports everything as a bare Exception."""
    try:
        yield
    except redis.RedisError as error:
        raise PlannerError(f"lost the connection to Redis: {error}") from None
    except Exception as error:
        if type(error) is not Exception:
            if isinstance(error, PlannerError | OSError):
                raise
            raise PlannerError(f"the evaluation has failed ({describe(error)})") from None
        text = " ".join(str(error).split())
        if "Version Mismatch" in text:
            raise PlannerError(f"the evaluator runs another Flatland version: {text}") from None
        if "cannot seem to find the env file" in text:
            raise PlannerError(f"the evaluator's instance is not in the tests folder: {text}") from None
        if test := re.search(r"'payload': '(\d+)'", text):  # The key of a KeyError.
            raise PlannerError(f"the evaluator has stopped, since every episode of Test_{test[1]} timed out") from None
        raise PlannerError(f"the evaluator reports: {text}") from None


def _next_episode(client: Client, on_reply: Callable[[], None]) -> bool:
    while True:
        try:
            return client.next_episode(on_reply)
        except TimeoutException:
            log.warning("the evaluator reports a timeout after the last episode's end")


def _play(client: Client, submission: Submission, options: Options, name: str) -> Outcome:
    if client.has_timed_out():
        log.warning("%s timed out while it was loading, and is lost", name)
        return Outcome(name, None)
    env = client.env
    recorder = Recorder(env) if submission.record_to else None

    def step(actions: Actions) -> Any:
        # The default action needs no sending, and most trains are at home or done.
        return client.env_step({handle: action for handle, action in actions.items() if action})

    with contextlib.closing(GuardedDispatcher(env, **asdict(options))) as dispatcher:
        try:
            score = play_episode(env, dispatcher.act, [recorder.watch] if recorder else [], step).score
        except TimeoutException:
            log.warning("%s timed out in step %d, and is lost", name, env._elapsed_steps + 1)
            return Outcome(name, None, dispatcher.has_halted)
    if recorder and submission.record_to:
        instance = Path(client.current_env_path).read_bytes()
        recorder.save(submission.record_to, name, instance, client.reply["random_seed"], asdict(options), score)
    return Outcome(name, (score.reward(), score.arrived()), dispatcher.has_halted, scored_by(env))


def _episode_options(client: Client, submission: Submission, allocator: Allocator) -> Options:
    options, limits = submission.options, submission.limits
    if options.effort is None:
        trains = len(client.env.agents)
        options = replace(options, effort=allocator.next_effort(trains))
        if options.step_cost is None:
            options = replace(options, step_cost=allocator.step_cost(trains))
    if options.deterministic:
        return options

    def tighter(limit: float, given: float | None) -> float:
        return limit if given is None else min(limit, given)

    # The evaluator's clock has been running while the client loaded the instance.
    first_step = max(limits.first_step - (time.monotonic() - client.replied), 0)
    return replace(
        options,
        first_step_limit=tighter(first_step, options.first_step_limit),
        step_limit=tighter(limits.step, options.step_limit),
    )


@no_full_collections()
def play_and_submit(
    client: Client,
    submission: Submission,
    report: Callable[[Outcome], None],
    on_scored: Callable[[], None] = lambda: None,
) -> Any:
    """Plays until the evaluator has no more, and returns its reply.

    `report` is called after each episode, and `on_scored` once the evaluator has caught up with that.
    """
    sizes = _listed_sizes(submission.tests_folder)
    allocator = Allocator(submission.profile, submission.limits.overall, list(sizes.values()) or None)
    played: set[str] = set()
    while True:
        if generation().SERVICE_FAILS_AT_END and played:
            files = submission.tests_folder.glob("*/*.pkl")
            if played == {file.relative_to(submission.tests_folder).as_posix() for file in files}:
                break
        if not _next_episode(client, on_scored):
            break
        file = client.reply["env_file_path"]
        name = (submission.names or {}).get(file, file.removesuffix(".pkl"))
        report(_play(client, submission, _episode_options(client, submission, allocator), name))
        played.add(file)
    while True:
        with contextlib.suppress(TimeoutException), contextlib.redirect_stdout(io.StringIO()):
            return client.submit()
