"""`evaluate`: a suite, scored by the stock evaluation service."""

import logging
import os
from argparse import Namespace

from planner.batches.results_file import write_results
from planner.budget.limits import Limits
from planner.budget.profile import read_profile, shipped_profile
from planner.commands.arguments import check_record_folder, options_from
from planner.commands.keeping import kept_outputs
from planner.commands.output import print_scores, progress_bar, say
from planner.episodes.result import EpisodeResult
from planner.errors import PlannerError
from planner.evaluation.local import check_platform, evaluate
from planner.evaluation.redis_server import RedisAddress
from planner.evaluation.submission import Submission
from planner.evaluation.time_account import time_account
from planner.instances.suite import InstanceFile, find_instances, input_files
from planner.system.files import check_not_input

log = logging.getLogger(__name__)


def _is_named(instance: InstanceFile, wanted: str) -> bool:
    """Test_1 does not name Test_10. But a beginning that ends in no number names all that have it."""
    wanted = wanted.removesuffix(".pkl").strip("/")
    return f"/{wanted}{'/' * wanted[-1:].isdigit()}" in f"/{instance.name}/"


def _chosen(instances: list[InstanceFile]) -> list[InstanceFile]:
    """Those that the stock service's TEST_ID_FILTER names, by the suite's own names."""
    if not (names := [name.strip() for name in os.environ.get("TEST_ID_FILTER", "").split(",") if name.strip()]):
        return instances
    chosen = [instance for instance in instances if any(_is_named(instance, name) for name in names)]
    if unknown := [name for name in names if not any(_is_named(instance, name) for instance in chosen)]:
        tests = dict.fromkeys(instance.name.partition("/")[0] for instance in instances)
        message = f"TEST_ID_FILTER names {', '.join(unknown)}, but the suite has {', '.join(tests)}"
        if not chosen:
            raise PlannerError(message)
        log.warning("%s", message)
    return chosen


def run(arguments: Namespace) -> int:
    instances = _chosen(find_instances(arguments.tests))
    check_not_input([arguments.results], [*input_files(arguments.tests), arguments.profile, shipped_profile()])
    check_platform()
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

            ending = evaluate(instances, submission, address, report)
    finally:
        print_scores(rows, len(instances) - len(rows))
    say(time_account(rows, submission.limits.overall))
    if ending:
        say(f"The evaluator stopped with {len(instances) - len(rows)} instance(s) left: {ending}")
    else:
        say("The evaluator stopped after its last instance.")
    return int(any(row["status"] == "planner failed" for row in rows))
