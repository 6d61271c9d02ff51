"""`replay`: confirms recordings and trajectories in the stock simulator."""

from argparse import Namespace
from pathlib import Path

from planner.batches.episode import Episode, play
from planner.commands.arguments import options_from
from planner.commands.output import complain, print_json, print_table, progress_bar
from planner.episodes.result import EpisodeResult
from planner.errors import PlannerError
from planner.files import check_writable, naming, write_whole
from planner.instances.suite import natural_order
from planner.replay.recording import SUFFIX, read_recording
from planner.replay.report import render_page
from planner.replay.trajectories import export_trajectory, find_trajectories, read_trajectory
from planner.replay.verification import replay


def _find(path: Path) -> list[Path]:
    if not path.exists():
        raise PlannerError(f"{path}: no such file or folder")
    if not path.is_dir():
        return [path]
    found = sorted(path.rglob(f"*{SUFFIX}"), key=natural_order) + find_trajectories(path)
    if not found:
        raise PlannerError(f"{path}: has no recordings ({SUFFIX}) and no trajectories")
    return found


def _replay_one(path: Path, arguments: Namespace) -> EpisodeResult:
    is_trajectory = path.parent.name == "serialised_state"
    recording = read_trajectory(path, arguments.rewards) if is_trajectory else read_recording(path)
    replayed = replay(recording)
    row: EpisodeResult = {
        "instance": recording.name,
        "reward": replayed.score.reward(),
        "arrived": replayed.score.arrived(),
        "status": "differs" if replayed.difference else "confirmed",
    }
    if replayed.difference:
        complain(f"{path}: differs at {replayed.difference}")
    if arguments.html:
        write_whole(arguments.html, render_page(recording, replayed))
    if arguments.export and not replayed.difference:
        export_trajectory(recording, arguments.export / path.stem)
    if arguments.replan:
        episode = Episode(
            recording.name,
            recording.instance,
            options_from(arguments),
            recording.breakdown_seed,
            recording.rewards,
            recording.level_free,
        )
        row["replanned"] = play(episode)["reward"]
    return row


def run(arguments: Namespace) -> int:
    paths = _find(arguments.path)
    if arguments.html:
        if len(paths) > 1:
            raise PlannerError(
                f"{arguments.path}: has {len(paths)} episodes, and a page shows one; name one, like {paths[0]}"
            )
        if arguments.html.resolve() == paths[0].resolve():
            raise PlannerError(f"{arguments.html}: is the recording itself; name another file for the page")
        check_writable(arguments.html)
    rows = []
    with progress_bar() as progress:
        for path in progress.track(paths, description="Replaying"):
            try:
                with naming(path):
                    rows.append(_replay_one(path, arguments))
            except PlannerError as error:
                complain(str(error))
                continue
            if arguments.json:
                print_json(rows[-1])
    if rows and not arguments.json:
        print_table(rows)
    return int(sum(row["status"] == "confirmed" for row in rows) < len(paths))
