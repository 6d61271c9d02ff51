"""`play`: saved instances, without Redis."""

from argparse import Namespace
from collections.abc import Sequence

from planner.batches.results_file import write_results
from planner.commands.batch import Batch
from planner.commands.keeping import Writer, check_distinct, kept_outputs
from planner.commands.output import print_json, print_scores
from planner.episodes.result import EpisodeResult


def play_and_report(batch: Batch, arguments: Namespace, plot: Writer | None = None) -> int:
    check_distinct(arguments.results, arguments.journal, arguments.plot if plot else None)
    writers = {arguments.results: write_results} | ({arguments.plot: plot} if plot else {})
    try:
        with kept_outputs(writers, batch.rows) as save:

            def report(results: Sequence[EpisodeResult]) -> None:
                save()
                for result in results if arguments.json else ():
                    print_json(result)

            batch.play(arguments.journal, report)
    finally:
        if not arguments.json:
            print_scores(batch.rows(), batch.missing())
    return int(batch.failed)


def run(arguments: Namespace) -> int:
    return play_and_report(Batch(arguments), arguments)
