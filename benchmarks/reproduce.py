"""Plays a headline of the README again, beside the winner's figures, and says whether the two agree.

`make reproduce`, `reproduce-all`, `reproduce-ecml` and `reproduce-ecml-all` run it under the right simulator.
"""

import argparse
import re
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.checksums import content_checksum
from planner.adapters.versions import installed_version
from planner.arguments.options import Options
from planner.batches.comparison import Difference, paired_difference
from planner.batches.episode import Episode, play
from planner.batches.results_file import ResultsFile, write_results
from planner.episodes.result import EpisodeResult
from planner.errors import PlannerError
from planner.instances import ecml_ladder
from planner.instances.generation import write_suite
from planner.instances.loading import DEFAULT_BREAKDOWN_SEED
from planner.instances.suite import InstanceFile, find_instances
from planner.system.tables import parse_table

HERE = Path(__file__).parent
#: A mean agrees with the README's if it is within the paired interval, or within so much.
LEAST_TOLERANCE = 0.005


class Headline(NamedTuple):
    suite: str
    simulator: str
    #: Its instances, as a regular expression.
    pattern: str


_ECML_WITH_WINNER = r"Test_[0-2]/|Test_3/Level_[0-3]|Test_4/Level_[01]|Test_5/Level_[0-2]"
#: By the make target, which the README's row names.
HEADLINES = {
    "reproduce": Headline("neurips2020", "2.2.2", r"Test_(4|10|14|18|21|22)/"),
    "reproduce-all": Headline("neurips2020", "2.2.2", ""),
    "reproduce-ecml": Headline("ecml2026", "4.2.6", _ECML_WITH_WINNER),
    "reproduce-ecml-all": Headline("ecml2026", "4.2.6", ""),
}
#: By test, over its scenarios in _ECML_WITH_WINNER: the mean reward, and the seconds waited in all.
ECML_WINNER = {
    "Test_0": (0.778, 5),
    "Test_1": (0.874, 29),
    "Test_2": (0.820, 158),
    "Test_3": (0.554, 143),
    "Test_4": (0.446, 165),
    "Test_5": (0.340, 680),
}


class Pair(NamedTuple):
    """Our reward and wait, and the winner's, on one instance or as the means of one test."""

    name: str
    reward: float
    wait: float
    winners_reward: float
    winners_wait: float


def _rows(path: Path) -> dict[str, dict[str, str]]:
    return {row["instance"]: row for row in parse_table(path.read_bytes(), ["instance"])}


def _beside_2020_winner(rows: Sequence[EpisodeResult]) -> list[Pair]:
    """Its wait is scaled by how fast the simulator runs here against how fast it ran for the winner."""
    winner = _rows(HERE / "suites" / "neurips2020-winner.csv")

    def pair(row: EpisodeResult) -> Pair:
        theirs = winner[row["instance"]]
        speed = (row["sim"] / row["steps"]) / (float(theirs["sim"]) / int(theirs["steps"]))
        return Pair(row["instance"], row["reward"], row["wait"], float(theirs["reward"]), speed * float(theirs["wait"]))

    return list(map(pair, rows))


def _beside_ecml_winner(rows: Sequence[EpisodeResult]) -> list[Pair]:
    def pair(test: str, reward: float, wait: float) -> Pair:
        own = [row for row in rows if re.match(_ECML_WITH_WINNER, row["instance"]) and f"{test}/" in row["instance"]]
        return Pair(test, fmean(row["reward"] for row in own), sum(row["wait"] for row in own), reward, wait)

    return [pair(test, *figures) for test, figures in ECML_WINNER.items()]


BESIDE_WINNER: dict[str, Callable[[Sequence[EpisodeResult]], list[Pair]]] = {
    "neurips2020": _beside_2020_winner,
    "ecml2026": _beside_ecml_winner,
}


def readme_reward(target: str) -> float:
    """The bold figure in the row that names the target."""
    row = re.search(rf"^\|.*\*\*(0\.\d+)\*\*.*`make {target}[` ]", (HERE.parent / "README.md").read_text("utf-8"), re.M)
    if row is None:
        raise PlannerError(f"README.md: has no row for `make {target}`")
    return float(row[1])


def _with_interval(change: Difference) -> str:
    return f"{change.difference:+.3f} (95% interval {change.low:+.3f} to {change.high:+.3f})"


def report(target: str, rows: Sequence[EpisodeResult]) -> bool:
    """Prints the comparison, and returns whether it agrees with the README."""
    suite = HEADLINES[target].suite
    pairs = BESIDE_WINNER[suite](rows)
    lead = paired_difference("reward", [(pair.name, pair.winners_reward, pair.reward) for pair in pairs])
    waits = paired_difference("wait", [(pair.name, pair.winners_wait, pair.wait) for pair in pairs])
    units = f"{len(pairs)} {'instances' if suite == 'neurips2020' else 'tests'}"
    print(f"\nMeans over the {units} that the winner has figures for, under flatland-rl {installed_version()}:")
    print(f"  reward   {lead.b:.3f}, winner {lead.a:.3f}: {_with_interval(lead)}")
    print(f"  wait, s  {waits.b:.3f}, winner {waits.a:.3f}: {_with_interval(waits)}")
    published = ResultsFile(HERE / "results" / f"{suite}.csv").episodes
    drift = paired_difference(
        "reward",
        [
            (row["instance"], published[row["instance"], DEFAULT_BREAKDOWN_SEED]["reward"], row["reward"])
            for row in rows
        ],
    )
    stated, tolerance = readme_reward(target), max((drift.high or 0) - drift.difference, LEAST_TOLERANCE)
    agrees = abs(drift.b - stated) <= tolerance
    verdict = "agrees" if agrees else f"does NOT agree: it is {'higher' if drift.b > stated else 'lower'}"
    print(
        f"All {len(rows)} instances: {drift.b:.3f} ± {tolerance:.3f}. The README says {stated:.3f}, so this {verdict}."
    )
    return agrees


def checked_instances(headline: Headline, map_file: Path | None, scratch: Path) -> list[InstanceFile]:
    source = HERE / "suites" / f"{headline.suite}.tar.xz"
    if headline.suite == ecml_ladder.NAME:
        made = ecml_ladder.ecml_instances(
            map_file, range(len(ecml_ladder.SETTINGS)), range(5), ecml_ladder.DEFAULT_SEED
        )
        print(f"Generated {len(list(write_suite(source := scratch, made)))} instances", flush=True)
    files = [file for file in find_instances(source) if re.match(headline.pattern, file.name)]
    expected = _rows(HERE / "suites" / f"{headline.suite}-checksums.csv")
    for file in files:
        if content_checksum(file.read()) != expected[file.name]["checksum"]:
            raise PlannerError(f"{map_file or source}: gives another {file.name} than the published figures are for")
    return files


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("target", choices=HEADLINES)
    parser.add_argument("--map", type=Path, help=ecml_ladder.WHERE_TO_GET_THE_MAP)
    parser.add_argument("--results", type=Path, help="also write the rows here")
    arguments = parser.parse_args(argv)
    if (headline := HEADLINES[arguments.target]).simulator != installed_version():
        raise PlannerError(f"this needs flatland-rl {headline.simulator}; run `make {arguments.target}`")
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for file in checked_instances(headline, arguments.map, Path(scratch)):
            row = play(Episode(file.name, file.read(), Options(), DEFAULT_BREAKDOWN_SEED, file.trusted_rewards()))
            print(f"{file.name}: {row['trains']} trains, reward {row['reward']:.3f} by {row['rewards']}", flush=True)
            rows.append(row)
    if arguments.results:
        write_results(arguments.results, rows)
    return int(not report(arguments.target, rows))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except PlannerError as error:
        sys.exit(f"error: {error}")
