"""`calibrate`: measures what effort costs and earns, and writes a budget profile."""

from argparse import Namespace
from dataclasses import asdict, replace

from planner.batches.episode import Episode
from planner.budget.calibration import make_profile
from planner.budget.ladder import Workload
from planner.budget.limits import Limits
from planner.budget.profile import write_profile
from planner.commands.batch import Batch, Player
from planner.commands.keeping import check_distinct
from planner.commands.output import print_table, say
from planner.errors import PlannerError
from planner.instances.checking import checked_instance
from planner.system.files import check_writable


def _player(arguments: Namespace) -> Player | None:
    if not arguments.evaluator:
        return None
    if flags := [flag for flag in ("jobs", "ray", "rewards", "background") if getattr(arguments, flag) is not None]:
        raise PlannerError(f"--evaluator plays as a submission does; leave out --{', --'.join(flags)}")
    from planner.commands.evaluated_batch import play_under_evaluator

    return play_under_evaluator


def _at_effort(episode: Episode, effort: float, as_allocated: bool) -> Episode:
    background = effort if as_allocated else episode.options.background
    return replace(episode, options=replace(episode.options, effort=effort, background=background))


def _workload(instance: bytes) -> Workload:
    checked = checked_instance(instance)
    return Workload(checked.trains, (checked.width + checked.height) / 2, checked.played_rate())


def run(arguments: Namespace) -> int:
    check_writable(arguments.output)
    check_distinct(arguments.output, arguments.journal)
    limit = Limits.from_environment().overall if arguments.limit is None else arguments.limit
    player, batch = _player(arguments), Batch(arguments)
    batch.episodes = [
        _at_effort(episode, effort, arguments.evaluator) for episode in batch.episodes for effort in arguments.efforts
    ]
    journal = arguments.journal or arguments.output.with_name(f"{arguments.output.name}.journal")
    batch.play(journal, player=player)
    if not (played := batch.played()):
        return 1
    instances = {episode.name: episode.instance for episode, _ in played}
    ladder = {name: _workload(instance) for name, instance in instances.items()}
    measured = ((ladder[episode.name], episode.options, result) for episode, result in played)
    profile, reward = make_profile(measured, list(ladder.values()), limit)
    write_profile(arguments.output, profile)
    if arguments.journal is None and not batch.failed:
        journal.unlink()
    print_table([asdict(row) for row in profile])
    rewards = " and ".join(sorted({result["rewards"] for _, result in played}))
    say(f"\nWrote {arguments.output}. Projected score by {rewards} on these instances within {limit:g} s: {reward:.3f}")
    return int(batch.failed)
