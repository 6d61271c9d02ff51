"""The submission: plays every instance that the evaluator offers, and submits. See docs/submitting.md."""

import sys

from planner.commands.cli import submit

if __name__ == "__main__":
    sys.exit(submit())
