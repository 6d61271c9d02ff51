"""`evaluate`: a suite, scored by the stock evaluation service."""

import logging
from argparse import Namespace

from planner.batches.results_file import write_results
from planner.budget.limits import Limits
from planner.budget.profile import read_profile, shipped_profile
from planner.commands.arguments import check_record_folder, options_from
from planner.commands.keeping import kept_outputs
from planner.commands.output import print_scores, progress_bar, say
from planner.episodes.result import EpisodeResult
from planner.evaluation.local import evaluate
from planner.evaluation.redis_server import RedisAddress
from planner.evaluation.submission import Submission
from planner.instances.suite import find_instances

log = logging.getLogger(__name__)


def run(arguments: Namespace) -> int:
    instances = find_instances(arguments.tests)
    options = options_from(arguments)
    options.thread_count()  # A bad variable must not cost every episode.
    if arguments.profile and options.effort is not None:
        log.warning("--profile has no effect beside --effort: it is for choosing the effort")
    if any((instance.rewards or "DefaultRewards").rpartition(".")[2] != "DefaultRewards" for instance in instances):
        log.warning("the evaluator always scores with DefaultRewards; `play` uses the rewards that this suite names")
    submission = Submission(
        arguments.tests,
        options,
        read_profile(arguments.profile or shipped_profile()),
        Limits.from_environment(),
        check_record_folder(arguments.record),
    )
    address = RedisAddress.parse(arguments.redis) if arguments.redis else None
    rows: list[EpisodeResult] = []
    try:
        with kept_outputs({arguments.results: write_results}, lambda: rows) as save, progress_bar() as progress:
            task = progress.add_task("Evaluating", total=len(instances))

            def report(scores: list[EpisodeResult]) -> None:
                rows[:] = scores
                progress.update(task, completed=len(rows))
                save()

            evaluate(instances, submission, address, report)
    finally:
        print_scores(rows)
    if len(rows) < len(instances):
        say(
            f"The evaluator stopped with {len(instances) - len(rows)} instance(s) left. It does so at its overall time "
            "limit, after ten timeouts in a row, and after a test in which under 25% of the trains arrive."
        )
    return int(any(row["status"] == "planner failed" for row in rows))
