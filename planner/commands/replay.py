"""`replay`: confirms recordings and trajectories in the stock simulator."""

import contextlib
import logging
import tempfile
import zipfile
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import cast

from planner.adapters import adapt
from planner.adapters.rewards import scored_by, stock_name
from planner.arguments.options import Options
from planner.commands.arguments import options_from
from planner.commands.output import complain, print_json, print_table, progress_bar, say
from planner.dispatcher import Dispatcher
from planner.episodes.loop import play_episode
from planner.episodes.result import EpisodeResult
from planner.errors import PlannerError
from planner.replay.losses import Losses
from planner.replay.recording import SUFFIX, Recording, read_recording
from planner.replay.report import render_page
from planner.replay.reward_account import REWARD_CAUSES, reward_lost
from planner.replay.trajectories import export_trajectory, find_trajectories, is_first_state, read_trajectory
from planner.replay.verification import Replay, recorded_env, replay
from planner.system.archives import is_archive
from planner.system.bundles import open_bundle
from planner.system.files import check_not_input, check_writable, naming, natural_order, write_whole

log = logging.getLogger(__name__)


@contextlib.contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    """The path itself, or for an archive a folder with the recordings and trajectories that it has."""
    if not is_archive(path) or not path.is_file():
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="flatland-planner-") as folder:
        with naming(path):
            for member, read in open_bundle(path).items():  # No name there leads out of the folder.
                if is_first_state(member) or member.suffix == SUFFIX or member.match("event_logs/*.tsv"):
                    Path(folder, member).parent.mkdir(parents=True, exist_ok=True)
                    Path(folder, member).write_bytes(read())
        yield Path(folder)


def _find(path: Path) -> list[Path]:
    if not path.exists():
        raise PlannerError("no such file or folder")
    if not path.is_dir():
        if path.suffix != SUFFIX and path.parent.name != "serialised_state" and not zipfile.is_zipfile(path):
            raise PlannerError(
                f"is no recording ({SUFFIX}) and no trajectory's folder; "
                "`play FILE --record DIR` plays an instance or a saved episode's file anew, and records that"
            )
        return [path]
    found = sorted(path.rglob(f"*{SUFFIX}"), key=natural_order) + find_trajectories(path)
    if not found:
        raise PlannerError(f"has no recordings ({SUFFIX}) and no trajectories")
    return found


def _account(recording: Recording, replayed: Replay, page: Path | None) -> EpisodeResult:
    """Where steps and reward were lost. It also writes the page."""
    try:
        simulator = adapt(replayed.env)
    except PlannerError as error:  # An episode that the planner could not play can still be confirmed.
        if page:
            raise
        log.warning("%s: its losses are not explained: %s", recording.name, error)
        return {}
    losses = Losses(replayed, simulator)
    summary = losses.summary() | {"reward_lost": reward_lost(replayed, simulator, losses)}
    if page:
        write_whole(page, render_page(recording, replayed, simulator, losses, summary))
    return cast(EpisodeResult, summary)


def _print_reward_lost(accounts: list[dict[str, float]]) -> None:
    means = {cause: fmean(account.get(cause, 0) for account in accounts) for cause in REWARD_CAUSES}
    avoidable = sorted((cause for cause in means if cause != "unavoidable"), key=lambda cause: -means[cause])
    say(f"\nWhere the reward went{f', as a mean of {len(accounts)} episodes' * (len(accounts) > 1)}:")
    shown = ["unavoidable", *(cause for cause in avoidable if round(means[cause], 4))]
    lines = [*((REWARD_CAUSES[cause], means[cause]) for cause in shown), ("In all", sum(means.values()))]
    print_table([{"cause": name, "share_lost": share} for name, share in lines])


def _replay_one(path: Path, shown: Path, arguments: Namespace) -> EpisodeResult:
    is_trajectory = path.parent.name == "serialised_state"
    recording = read_trajectory(path, arguments.rewards) if is_trajectory else read_recording(path)
    if not is_trajectory and recording.rewards != arguments.rewards:
        stock_name(recording.rewards or "")
        if arguments.rewards:
            log.warning("%s: a recording is scored as it was recorded; --rewards is for trajectories", shown)
    replayed = replay(recording)
    row: EpisodeResult = {
        "instance": recording.name,
        "reward": replayed.score.reward(),
        "arrived": replayed.score.arrived(),
        "rewards": scored_by(replayed.env),
        "status": "differs" if replayed.difference else "confirmed",
    }
    if replayed.difference:
        complain(f"{shown}: differs at {replayed.difference}")
    account = _account(recording, replayed, arguments.html)
    if arguments.export and not replayed.difference:
        export_trajectory(recording, arguments.export / path.stem)
    if arguments.replan:
        env = recorded_env(recording)
        with Dispatcher(env, **asdict(options_from(arguments))) as dispatcher:
            row["replanned"] = play_episode(env, dispatcher.act).score.reward()
    return row | account


def run(arguments: Namespace) -> int:
    if not arguments.replan and options_from(arguments) != Options():
        log.warning("the planner's options have no effect without --replan")
    with _unpacked(arguments.path) as root:
        return _replay_all(root, arguments)


def _replay_all(root: Path, arguments: Namespace) -> int:
    with naming(arguments.path):
        paths = _find(root)
    if arguments.html:
        if len(paths) > 1:
            first = paths[0].parent.parent if is_first_state(paths[0]) else paths[0]
            how = f"name one, like {first}" if root == arguments.path else "unpack it, and name one"
            raise PlannerError(f"{arguments.path}: has {len(paths)} episodes, and a page shows one; {how}")
        logs = paths[0].parent.parent.glob("event_logs/*.tsv") if is_first_state(paths[0]) else ()
        check_not_input([arguments.html], [arguments.path, *paths, *logs])
        check_writable(arguments.html)
    rows = []
    try:
        with progress_bar() as progress:
            for path in progress.track(paths, description="Replaying"):
                shown = arguments.path / path.relative_to(root)
                try:
                    with naming(shown):
                        rows.append(_replay_one(path, shown, arguments))
                except PlannerError as error:
                    complain(str(error))
                    continue
                if arguments.json:
                    print_json(rows[-1])
    finally:
        if rows and not arguments.json:
            print_table(rows)
            if accounts := [row["reward_lost"] for row in rows if "reward_lost" in row]:
                _print_reward_lost(accounts)
    return int(sum(row["status"] == "confirmed" for row in rows) < len(paths))
