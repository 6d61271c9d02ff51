"""`play`: saved instances, without Redis."""

from argparse import Namespace

from planner.batches.results_file import write_results
from planner.commands.batch import Batch
from planner.commands.output import print_json, print_scores
from planner.episodes.result import EpisodeResult
from planner.files import check_writable


def play_and_report(batch: Batch, arguments: Namespace) -> list[EpisodeResult]:
    if arguments.results:
        check_writable(arguments.results)
    rows = [result for _, result in batch.play(arguments.journal, print_json if arguments.json else None)]
    if not arguments.json:
        print_scores(rows)
    if rows and arguments.results:
        write_results(arguments.results, rows)
    return rows


def run(arguments: Namespace) -> int:
    batch = Batch(arguments)
    play_and_report(batch, arguments)
    return int(batch.failed)
