"""The loop that plays an evaluator's instances over Redis and submits."""

import contextlib
import io
import logging
import re
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import redis
from flatland.evaluators.client import TimeoutException

from planner.adapters import generation
from planner.adapters.rewards import scored_by
from planner.arguments.options import Options
from planner.budget.allocator import Allocator, Choice
from planner.budget.ladder import read_ladder, workload_of
from planner.budget.limits import Limits
from planner.budget.profile import Measurement
from planner.engine import library
from planner.episodes.fallback import GuardedDispatcher, describe
from planner.episodes.garbage import no_full_collections
from planner.episodes.loop import Actions, play_episode
from planner.episodes.result import EpisodeResult, played_with
from planner.errors import PlannerError
from planner.evaluation.client import Client
from planner.replay.recorder import Recorder
from planner.system.cores import available_cores

#: The service and our own simulator keep one core busy each.
_SIMULATORS = 2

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
    #: By name, the instances that have options of their own.
    own_options: Mapping[str, Options] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    """How an episode ended, as the client saw it. It does not keep the env alive."""

    name: str
    #: The reward and the share of trains that arrived; None after a timeout.
    score: tuple[float, float] | None
    #: In some step the planner had no answer, and the trains were halted.
    failed: bool = False
    rewards: str = ""
    #: What it was played with, and where the client's time went.
    figures: EpisodeResult = field(default_factory=EpisodeResult)
    quickest_step: float = 0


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


def _next_episode(client: Client, expected_file: str | None, on_reply: Callable[[], None]) -> bool:
    while True:
        try:
            return client.next_episode(expected_file, on_reply)
        except TimeoutException:
            log.warning("the evaluator reports a timeout after the last episode's end")


def _search_seconds() -> float:
    """The processor time of all threads but this one."""
    return time.process_time() - time.thread_time()


def _play(client: Client, submission: Submission, options: Options, name: str) -> Outcome:
    if client.has_timed_out():
        log.warning("%s timed out while it was loading, and is lost", name)
        return Outcome(name, None)
    env = client.env
    recorder = Recorder(env) if submission.record_to else None

    def step(actions: Actions) -> Any:
        # The default action needs no sending, and most trains are at home or done.
        return client.env_step({handle: action for handle, action in actions.items() if action})

    searched = _search_seconds()
    with contextlib.closing(GuardedDispatcher(env, **asdict(options))) as dispatcher:
        try:
            played = play_episode(env, dispatcher.act, [recorder.watch] if recorder else [], step)
        except TimeoutException:
            log.warning("%s timed out in step %d, and is lost", name, env._elapsed_steps + 1)
            return Outcome(name, None, dispatcher.has_halted)
    score = played.score
    figures = played.times(client.load_seconds) | {"search": round(_search_seconds() - searched, 3)}
    if recorder and submission.record_to:
        instance = Path(client.current_env_path).read_bytes()
        recorder.save(submission.record_to, name, instance, client.reply["random_seed"], asdict(options), score)
    return Outcome(
        name, (score.reward(), score.arrived()), dispatcher.has_halted, scored_by(env), figures, min(played.steps)
    )


def _allocated(options: Options, choice: Choice) -> Options:
    """What the user has set stays."""
    return replace(
        options,
        effort=choice.effort,
        background=choice.background if options.background is None else options.background,
        step_cost=choice.step_cost if options.step_cost is None else options.step_cost,
    )


def _within_limits(options: Options, limits: Limits, client: Client) -> Options:
    if options.deterministic:
        return options

    def tighter(limit: float, given: float | None) -> float:
        return limit if given is None else min(limit, given)

    # The evaluator's clock has been running since it named the instance.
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
    library.load()  # The evaluator's clock starts with the first request for an instance.
    ladder = read_ladder(folder := submission.tests_folder)
    has_spare_core = available_cores() > _SIMULATORS
    allocator = Allocator(submission.profile, submission.limits.overall, list(ladder.values()), has_spare_core)
    unplayed = dict.fromkeys([*ladder, *(file.relative_to(folder).as_posix() for file in folder.glob("*/*.pkl"))])
    while _next_episode(client, next((file for file in unplayed if file in ladder), None), on_scored):
        file = client.reply["env_file_path"]
        name = (submission.names or {}).get(file, file.removesuffix(".pkl"))
        options = submission.own_options.get(name, submission.options)
        chosen: EpisodeResult = {}
        if is_allocated := options.effort is None:
            choice = allocator.choose(workload_of(client.env))
            options, chosen = _allocated(options, choice), {"expected": round(choice.expected, 3)}
        chosen |= played_with(submission.own_options.get(name, submission.options))
        chosen |= {"effort": options.effort or 0.0, "background": options.background, "step_cost": options.step_cost}
        outcome = _play(client, submission, _within_limits(options, submission.limits, client), name)
        if is_allocated:
            allocator.note_episode(outcome.figures.get("wait", 0), outcome.quickest_step)
        report(replace(outcome, figures=chosen | outcome.figures))
        unplayed.pop(file, None)
        if generation().SERVICE_FAILS_AT_END and not unplayed:
            break
    while True:
        with contextlib.suppress(TimeoutException), contextlib.redirect_stdout(io.StringIO()):
            return client.submit()
