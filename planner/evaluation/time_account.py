"""Where the time of an evaluation went."""

from collections.abc import Mapping, Sequence
from typing import Any


def time_account(rows: Sequence[Mapping[str, Any]], limit: float) -> str:
    """A few sentences, from the rows of one run."""

    def total(column: str) -> float:
        return float(sum(row.get(column, 0) for row in rows))

    elapsed, service = total("elapsed"), total("service")
    # The client plays on after the service has ended an episode, so its times for those are not part of the run.
    rows = [row for row in rows if row["status"] == "ok"]
    load, first, wait, sim = map(total, ("load", "first", "wait", "sim"))
    text = (
        f"The run took {elapsed:.1f} s of its {limit:g}, which is {elapsed / max(service, 1e-3):.2f} times the "
        f"{service:.1f} s that the service computed.\n"
        f"In the finished episodes, the client took {load:.1f} s to load, {first:.1f} s for first plans, "
        f"{wait - first:.1f} s for later actions and {sim:.1f} s to simulate. That left it "
        f"{max(total('elapsed') - load - wait - sim, 0):.1f} s, mostly to wait for the service. "
        f"The search threads computed for {total('search'):.1f} s."
    )
    if any("expected" in row for row in rows):
        text += f"\nThe allocator expected those episodes to take {total('expected'):.1f} s; they took "
        text += f"{total('elapsed'):.1f} s."
    return text
