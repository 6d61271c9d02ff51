"""`play`: saved instances, without Redis."""

from argparse import Namespace

from planner.commands.output import print_scores
from planner.commands.shared import Batch, print_json


def run(arguments: Namespace) -> int:
    batch = Batch(arguments)
    played = batch.play(arguments.journal, print_json if arguments.json else None)
    if not arguments.json:
        print_scores([result for _, result in played])
    return int(batch.failed)
