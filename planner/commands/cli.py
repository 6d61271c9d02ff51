"""The command line: argument parsing, and turning errors and signals into exit statuses."""

import argparse
import contextlib
import importlib
import io
import math
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import FrameType

from planner.adapters.versions import installed_version
from planner.arguments.options import CHOICES, NAMED_EFFORTS
from planner.commands.output import complain, show_warnings
from planner.errors import PlannerError
from planner.instances import ecml_ladder
from planner.instances.ladders import LAST_TEST
from planner.instances.loading import DEFAULT_BREAKDOWN_SEED
from planner.version import __version__

_LONGEST_RANGE = 10_000
_LAST_SEED = 2**32 - 1
#: Flatland's own runner also takes these as a module and a class.
_SPLIT_NAMES = ("policy", "obs-builder", "rewards")


def _whole(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most}")
        return int(text)

    return parse


def _amount(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number, 0 or more")


def _effort(text: str) -> float:
    return NAMED_EFFORTS[text] if text in NAMED_EFFORTS else _amount(text)


def _ranges(least: int, most: int) -> Callable[[str], list[int]]:
    def parse(text: str) -> list[int]:
        numbers: set[int] = set()
        for part in text.split(","):
            first, *rest = map(_whole(least, most), part.strip().split("-", 1))
            last = rest[0] if rest else first
            if last < first:
                raise argparse.ArgumentTypeError(f"the range {part!r} runs backwards")
            if last - first >= _LONGEST_RANGE:
                raise argparse.ArgumentTypeError(f"the range {part!r} has more than {_LONGEST_RANGE:,} numbers")
            numbers.update(range(first, last + 1))
        return sorted(numbers)

    return parse


def _add_planner_options(parser: argparse.ArgumentParser, effort_default: str | None) -> None:
    group = parser.add_argument_group("planner options (docs/api.md)")
    if effort_default:
        group.add_argument(
            "--effort", type=_effort, help=f"none (0), default (1), high (4) or a number; {effort_default}"
        )
    group.add_argument("--threads", type=int, help="search threads; by default one per core")
    group.add_argument("--seed", type=int, help="the search's seed")
    group.add_argument("--deterministic", action="store_true", help="budget in work: same seed, same actions")
    for name, choices in CHOICES.items():
        group.add_argument(f"--{name}", choices=choices, help=f"by default {choices[0]}")
    for name, what in (("first-step", "the first step"), ("step", "each later step"), ("time", "a whole episode")):
        group.add_argument(f"--{name}-limit", type=_amount, metavar="SECONDS", help=f"for {what}")
    group.add_argument("--group-size", type=int, metavar="N", help="trains that the first plan takes at once, by CBS")
    group.add_argument("--bring-all-home", action="store_true", help="even where cancelling a train scores better")
    group.add_argument(
        "--background", type=_amount, metavar="SHARE", help="the most search beside the simulator, against its time"
    )
    group.add_argument("--step-cost", type=_amount, metavar="REWARD", help="what a step less of the episode is worth")


def _add_batch_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", type=Path, metavar="FILE_OR_DIR", help="instances, folders, or suites in zip or tar files"
    )
    parser.add_argument("--rewards", metavar="NAME", help="a reward class, or its dotted name; by default the suite's")
    seeds = parser.add_mutually_exclusive_group()
    seeds.add_argument("--breakdown-seed", type=_whole(1, _LAST_SEED), default=DEFAULT_BREAKDOWN_SEED, metavar="N")
    seeds.add_argument(
        "--breakdown-seeds", type=_ranges(1, _LAST_SEED), metavar="RANGES", help="play with each of these, like 1-10"
    )
    parser.add_argument("--jobs", type=_whole(1, 1024), metavar="N", help="episodes to play at once")
    parser.add_argument(
        "--ray", nargs="?", const="auto", metavar="ADDRESS", help="play on a Ray cluster, or on 'local'"
    )
    parser.add_argument("--journal", type=Path, metavar="FILE", help="keep results here, and resume from them")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="flatland-planner", description="A planner for the Flatland competitions.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    evaluate = command("evaluate", "score a suite with the stock evaluation service, over Redis")
    evaluate.add_argument(
        "--tests", type=Path, required=True, metavar="DIR", help="a suite, as a folder, zip or tar file"
    )
    evaluate.add_argument("--redis", metavar="HOST:PORT", help="use this running Redis, not a private one")
    evaluate.add_argument("--profile", type=Path, metavar="FILE", help="a budget profile from `calibrate`")
    _add_planner_options(evaluate, "by default the allocator chooses")

    play = command("play", "play saved instances without Redis")
    benchmark = command("benchmark", "play a suite, and measure the search and the distance from the bound")
    benchmark.add_argument("--plot", type=Path, metavar="FILE.png", help="draw the results")
    for player in (play, benchmark):
        _add_batch_options(player)
        player.add_argument("--policy", metavar="MODULE.CLASS", help="a Flatland 4 policy to play in our place")
        player.add_argument("--obs-builder", metavar="MODULE.CLASS", help="the policy's; by default FullEnvObservation")
        player.add_argument(
            "--round1-movement", action="store_true", help="move trains one at a time, as in Round 1 of 2020"
        )
        _add_planner_options(player, "by default 1")
        for name in _SPLIT_NAMES:
            player.add_argument(f"--{name}-pkg", metavar="MODULE", help=f"with --{name}-cls, the same as --{name}")
            player.add_argument(f"--{name}-cls", metavar="CLASS", help=f"see --{name}-pkg")

    compare = command("compare", "tell whether two results files differ by more than noise")
    compare.add_argument(
        "a", type=Path, metavar="A.csv", help="the results before: ours, or those of Flatland's evaluator or runner"
    )
    compare.add_argument("b", type=Path, metavar="B.csv", help="the results after")
    compare.add_argument("--plot", type=Path, metavar="FILE.png", help="draw the differences")
    compare.add_argument("--json", action="store_true", help="print one JSON object per line; the last is the reward's")

    calibrate = command("calibrate", "measure time and reward against effort, and write a budget profile")
    _add_batch_options(calibrate)
    calibrate.add_argument("--output", type=Path, required=True, metavar="FILE.csv", help="the profile to write")
    calibrate.add_argument("--limit", type=_amount, metavar="SECONDS", help="by default the evaluator's overall limit")
    calibrate.add_argument(
        "--efforts",
        type=lambda text: sorted(set(map(_effort, text.split(",")))),
        default="0,1,4",
        help="by default 0,1,4",
    )
    calibrate.add_argument("--evaluator", action="store_true", help="play over Redis, and so measure its real costs")
    _add_planner_options(calibrate, None)

    generate = command("generate", "write a suite in the evaluator's layout")
    generate.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    source = generate.add_mutually_exclusive_group()
    source.add_argument("--parameters", type=Path, metavar="FILE.csv", help="a table with a row per instance")
    source.add_argument(
        "--ladder",
        choices=[*LAST_TEST, ecml_ladder.NAME],
        help="by default flatland3, or round2 under flatland-rl 2.2.2",
    )
    generate.add_argument(
        "--tests",
        type=_ranges(0, 999),
        metavar="RANGES",
        help="like 0-4,10; by default 0-2, or all of a table or of ecml2026",
    )
    generate.add_argument(
        "--levels", type=_ranges(0, 999), metavar="RANGES", help="by default 0-1, or all of a table or of ecml2026"
    )
    generate.add_argument("--seed", type=int, help="the same seed gives the same suite on one machine")
    generate.add_argument("--portable", action="store_true", help="and on every processor, but not the usual one")
    generate.add_argument(
        "--map", type=Path, metavar="FILE.json", help=f"for ecml2026: {ecml_ladder.WHERE_TO_GET_THE_MAP}"
    )
    generate.add_argument("--stops", type=_whole(0, 20), default=0, metavar="N", help="stops on each train's way")

    replay = command("replay", "confirm recordings or Flatland trajectories in the stock simulator")
    replay.add_argument("path", type=Path, metavar="PATH", help="a recording, a trajectory, or a folder or zip of them")
    replay.add_argument("--replan", action="store_true", help="also play each with today's planner")
    replay.add_argument("--html", type=Path, metavar="FILE", help="write a page that shows the episode")
    replay.add_argument("--export", type=Path, metavar="DIR", help="write each as a Flatland 4 trajectory")
    replay.add_argument("--rewards", metavar="NAME", help="the reward class that scored a trajectory")
    _add_planner_options(replay, "by default 1")

    for recorder in (evaluate, play, benchmark):
        recorder.add_argument("--record", type=Path, metavar="DIR", help="save a recording of each episode")
    for scorer in (evaluate, play, benchmark):
        scorer.add_argument("--results", type=Path, metavar="FILE.csv", help="write a row per episode")
    for printer in (play, benchmark, replay):
        printer.add_argument("--json", action="store_true", help="print one JSON object per line and episode")
    return parser


def _run(command: str, *arguments: argparse.Namespace) -> int:
    # Noted beside the exception, since Ray may raise a new one in its place.
    interrupted_by: int = signal.SIGINT

    def unwind(number: int, frame: FrameType | None) -> None:
        nonlocal interrupted_by
        interrupted_by = number
        raise KeyboardInterrupt

    show_warnings()
    signal.signal(signal.SIGTERM, unwind)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not end a run under an ASCII locale
    try:
        installed_version()
        return int(importlib.import_module(f"planner.commands.{command}").run(*arguments))
    except PlannerError as error:
        complain(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # else Python complains as it exits
    except OSError as error:
        complain(str(error))
    except KeyboardInterrupt:
        complain("interrupted")
        return 128 + interrupted_by
    return 1


def main(argv: Sequence[str] | None = None) -> int:
    arguments = (parser := _parser()).parse_args(argv)
    for flag in _SPLIT_NAMES:
        name = flag.replace("-", "_")
        if any(parts := [getattr(arguments, f"{name}_{part}", None) or "" for part in ("pkg", "cls")]):
            if not all(parts) or getattr(arguments, name):
                parser.error(f"give either --{flag}, or both --{flag}-pkg and --{flag}-cls")
            setattr(arguments, name, ".".join(parts))
    return _run(arguments.command, arguments)


def submit() -> int:
    """run.py's entry point."""
    return _run("submit")
