"""`calibrate`: measures what effort costs and earns, and writes a budget profile."""

from argparse import Namespace
from dataclasses import asdict, replace

from planner.budget.calibration import make_profile
from planner.budget.limits import Limits
from planner.budget.profile import write_profile
from planner.commands.batch import Batch
from planner.commands.keeping import check_distinct
from planner.commands.output import print_table, say
from planner.system.files import check_writable


def run(arguments: Namespace) -> int:
    check_writable(arguments.output)
    check_distinct(arguments.output, arguments.journal)
    limit = Limits.from_environment().overall if arguments.limit is None else arguments.limit
    batch = Batch(arguments)
    batch.episodes = [
        replace(episode, options=replace(episode.options, effort=effort))
        for episode in batch.episodes
        for effort in arguments.efforts
    ]
    journal = arguments.journal or arguments.output.with_name(f"{arguments.output.name}.journal")
    batch.play(journal)
    if not (played := batch.played()):
        return 1
    sizes = list({episode.name: result["trains"] for episode, result in played}.values())
    profile, reward = make_profile(((episode.options.effort or 0, result) for episode, result in played), sizes, limit)
    write_profile(arguments.output, profile)
    if arguments.journal is None and not batch.failed:
        journal.unlink()
    print_table([asdict(row) | {"seconds": row.evaluator_seconds()} for row in profile])
    rewards = " and ".join(sorted({result["rewards"] for _, result in played}))
    say(f"\nWrote {arguments.output}. Projected score by {rewards} on these instances within {limit:g} s: {reward:.3f}")
    return int(batch.failed)
