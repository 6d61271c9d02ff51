"""The claims and what we find, as a table in Markdown."""

import re
from collections.abc import Iterator, Sequence

from benchmarks.paper.claims import CLAIMS, Claim
from benchmarks.paper.runs import Runs

_VERDICTS = {True: "Yes", False: "No", None: "Open"}


def describe_runs(runs: Sequence[str]) -> str:
    """What the runs have in common, and then what each adds."""
    words = [run.split() for run in dict.fromkeys(re.sub(r"ladder\d+", "ladderN", run) for run in runs)]
    if len({tuple(own[:2]) for own in words}) > 1:
        return " and ".join(f"`{' '.join(own)}`" for own in words)
    common = [word for word in words[0] if all(word in own for own in words)]
    added = [" ".join(word for word in own if word not in common) for own in words]
    choices = [f"with `{own}`" if own else "alone" for own in added]
    return f"`{' '.join(common)}`" + (f": {', '.join(choices)}" if len(words) > 1 else "")


def lines(runs: Runs, claims: Sequence[Claim] = CLAIMS) -> Iterator[str]:
    yield "| Section | The paper | Ours, with 95% intervals | Borne out | Runs |"
    yield "|---|---|---|---|---|"
    for claim in claims:
        runs.asked.clear()
        ours, agrees = claim.measure(runs)
        source = f"The stored rows of {claim.stored_by}" if claim.stored_by else describe_runs(runs.asked)
        yield f"| {claim.section} | {claim.paper} | {ours} | {_VERDICTS[agrees]} | {source} |"
