"""Plays a published suite again, beside the winner's figures, and says whether it agrees with the published rows.

The make target of the same name runs it under the right simulator.
"""

import argparse
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks import sources
from benchmarks.published import RESULTS, SUITES, rows_by_instance
from benchmarks.winners import BESIDE_WINNER, ECML_WITH_WINNER
from planner.adapters.versions import installed_version
from planner.arguments.options import Options
from planner.batches.comparison import Difference, paired_difference
from planner.batches.episode import Episode, play
from planner.batches.journal import Journal
from planner.batches.results_file import ResultsFile, write_results
from planner.episodes.result import EpisodeResult
from planner.errors import PlannerError
from planner.instances import ecml_ladder
from planner.instances.generation import write_suite
from planner.instances.loading import DEFAULT_BREAKDOWN_SEED
from planner.instances.suite import find_instances
from planner.system.files import naming

#: A mean agrees with the published one if it is within the paired interval, or within so much.
LEAST_TOLERANCE = 0.005


class Headline(NamedTuple):
    suite: str
    simulator: str
    #: Its instances, as a regular expression.
    pattern: str
    #: The target that is played in its place if its files cannot be fetched.
    stand_in: str | None = None


#: By the make target.
HEADLINES = {
    "reproduce": Headline("round2", "2.2.2", r"Test_(1?\d|2[0-4])/", "reproduce-look-alike"),
    "reproduce-all": Headline("round2", "2.2.2", r"Test_([12]?\d|3[0-3])/", "reproduce-look-alike-all"),
    "reproduce-large": Headline("round2", "2.2.2", r"Test_3[4-6]/|Test_(3[7-9]|40)/Level_0"),
    "reproduce-look-alike": Headline("neurips2020", "2.2.2", r"Test_(4|10|14|18|21|22)/"),
    "reproduce-look-alike-all": Headline("neurips2020", "2.2.2", ""),
    "reproduce-ecml": Headline("ecml2026", "4.2.6", ECML_WITH_WINNER),
    "reproduce-ecml-all": Headline("ecml2026", "4.2.6", ""),
}


def _with_interval(change: Difference) -> str:
    return f"{change.difference:+.3f} (95% interval {change.low:+.3f} to {change.high:+.3f})"


def report(target: str, rows: Sequence[EpisodeResult]) -> bool:
    """Prints the comparison, and returns whether it agrees with the published rows."""
    suite = HEADLINES[target].suite
    beside = BESIDE_WINNER[suite](rows)
    print(f"\nMeans over the {beside.units} that the winner has figures for, under flatland-rl {installed_version()}:")
    for measure, pairs in beside.pairs.items():
        lead = paired_difference(measure, pairs)
        print(f"  {measure:8} {lead.b:.3f}, winner {lead.a:.3f}: {_with_interval(lead)}")
    print(beside.unequal)
    published = ResultsFile(RESULTS / f"{suite}.csv").episodes
    drift = paired_difference(
        "reward",
        [
            (row["instance"], published[row["instance"], DEFAULT_BREAKDOWN_SEED]["reward"], row["reward"])
            for row in rows
        ],
    )
    tolerance = max((drift.high or 0) - drift.difference, LEAST_TOLERANCE)
    agrees = abs(drift.difference) <= tolerance
    verdict = "agrees" if agrees else f"does NOT agree: it is {'higher' if drift.difference > 0 else 'lower'}"
    print(f"All {len(rows)} instances: {drift.b:.3f} ± {tolerance:.3f}. We publish {drift.a:.3f}, so this {verdict}.")
    return agrees


def checked_episodes(headline: Headline, round2: Path | None = None, map_file: Path | None = None) -> list[Episode]:
    listed = rows_by_instance(SUITES / f"{headline.suite}-checksums.csv")
    checksums = {name: row["checksum"] for name, row in listed.items() if re.match(headline.pattern, name)}

    def episode(name: str, content: bytes, rewards: str | None = None) -> Episode:
        return Episode(name, content, Options(), DEFAULT_BREAKDOWN_SEED, rewards)

    if headline.suite == "round2":
        return [episode(*instance) for instance in sources.round2_instances(checksums, round2)]
    with tempfile.TemporaryDirectory() as scratch:
        source = suite = SUITES / f"{headline.suite}.tar.xz"
        if headline.suite == ecml_ladder.NAME:
            source, suite = map_file or sources.ecml_map(), Path(scratch)
            tests = range(len(ecml_ladder.SETTINGS))
            made = write_suite(suite, ecml_ladder.ecml_instances(source, tests, range(5), ecml_ladder.DEFAULT_SEED))
            print(f"Generated {len(list(made))} instances", flush=True)
        episodes = []
        for file in (file for file in find_instances(suite) if file.name in checksums):
            with naming(f"{source}: {file.name}"):
                content = sources.check(file.read(), checksums[file.name])
            episodes.append(episode(file.name, content, file.trusted_rewards()))
        return episodes


def available(target: str, round2: Path | None, map_file: Path | None) -> tuple[str, list[Episode]]:
    """The target and its episodes, or those of its stand-in."""
    try:
        return target, checked_episodes(HEADLINES[target], round2, map_file)
    except sources.Unreachable as error:
        advice = f"{error}; name a folder that has the real instances with ROUND2=FOLDER"
        if (stand_in := HEADLINES[target].stand_in) is None:
            raise PlannerError(advice) from None
        print(f"warning: {advice}.\nPlaying the look-alike in their place, as `make {stand_in}` does.", flush=True)
        return stand_in, checked_episodes(HEADLINES[stand_in])


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("target", choices=HEADLINES)
    parser.add_argument("--round2", type=Path, metavar="FOLDER", help="has Test_0/Level_0.pkl and the others")
    parser.add_argument("--map", type=Path, help=ecml_ladder.WHERE_TO_GET_THE_MAP)
    parser.add_argument("--results", type=Path, help="also write the rows here")
    parser.add_argument("--journal", type=Path, help="keep results here, and resume from them")
    arguments = parser.parse_args(argv)
    if (simulator := HEADLINES[arguments.target].simulator) != installed_version():
        raise PlannerError(f"this needs flatland-rl {simulator}; run `make {arguments.target}`")
    target, episodes = available(arguments.target, arguments.round2, arguments.map)
    journal = Journal(arguments.journal)
    finished = journal.resume(episodes)
    rows = []
    for index, episode in enumerate(episodes):
        if (row := finished.get(index)) is None:
            journal.add(episode, row := play(episode))
        print(f"{episode.name}: {row['trains']} trains, reward {row['reward']:.3f} by {row['rewards']}", flush=True)
        rows.append(row)
        if arguments.results:
            write_results(arguments.results, rows)
    return int(not report(target, rows))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except PlannerError as error:
        sys.exit(f"error: {error}")
