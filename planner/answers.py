"""What a dispatcher answers when it is asked why, how likely and what else. docs/asking.md describes each field."""

from typing import Any, NamedTuple

from planner.plan import Waypoint

Cell = tuple[int, int]

#: Why a train stands, in the order of planner_reason in the header. Recordings are explained by the same.
REASONS = (
    *("running", "arrived", "not_due", "breakdown", "departure_delay", "hold", "closure"),
    *("stop", "train", "choice", "unplanned", "cancelled", "parked"),
)

_SENTENCES = {
    "running": "is running",
    "arrived": "has arrived",
    "not_due": "may not leave yet, and stays at home{until}",
    "breakdown": "has broken down {place}{and_stands}",
    "departure_delay": "has a departure delay {place}{and_stands}",
    "hold": "is being held {place}",
    "closure": "waits{at_home}{until} because cell {cell} is closed",
    "stop": "serves its stop {place}{until}",
    "train": "waits{at_home}{until} for train {other} to pass cell {cell} first{because}",
    "choice": "waits {place}{until}, although its way is clear, because leaving sooner would gain nothing",
    "unplanned": "stays at home until the planner has found it a route",
    "cancelled": "stays at home for good, because it cannot arrive or that would score worse",
    "parked": "stays {place} for good, because it cannot arrive in time",
}
_CAUSES = {
    "breakdown": ", because train {train} has broken down",
    "departure_delay": ", because train {train} has a departure delay",
    "hold": ", because train {train} is being held",
    "closure": ", because cell {cell} is closed to train {train}",
}


def cell_text(cell: Any) -> str:
    """JSON turns a cell into a list, and a graph's nodes may have names."""
    return str(tuple(cell) if isinstance(cell, list) else cell)


class Explanation(NamedTuple):
    """Why a train stands, or stays at home. `str()` gives one sentence."""

    train: int
    reason: str
    #: The train that it waits for.
    other: int | None
    #: The cell that it waits for, or else its own.
    cell: Cell | None
    #: The step in which it is planned to enter its next cell.
    until: int | None
    at_home: bool
    #: "breakdown", "departure_delay", "hold" or "closure", if the chain of waits ends at one.
    cause: str | None
    cause_train: int | None
    cause_cell: Cell | None

    def __str__(self) -> str:
        until = "" if self.until is None else f" until step {self.until}"
        words = _SENTENCES[self.reason].format(
            other=self.other,
            cell=cell_text(self.cell),
            place="at home" if self.at_home else f"in cell {cell_text(self.cell)}",
            at_home=" at home" * self.at_home,
            until=until,
            and_stands=until and f", and stays there{until}",
            because=_CAUSES.get(self.cause or "", "").format(train=self.cause_train, cell=cell_text(self.cause_cell)),
        )
        return f"Train {self.train} {words}."


class TrainRisk(NamedTuple):
    """How one train fares over sampled futures. In a WhatIf, these are differences."""

    #: The chance that it arrives after its deadline, or not at all.
    late: float
    arrives: float
    #: The 10%, 50% and 90% quantiles of its arrival step; None where that is never.
    arrival: tuple[int | None, int | None, int | None]


class Risk(NamedTuple):
    """How an episode ends, over sampled futures."""

    trains: list[TrainRisk]
    #: The mean normalised reward.
    reward: float
    #: The reward lies within these in 80% of the futures.
    interval: tuple[float, float]
    #: Half the width of the mean's 95% confidence interval. More samples shrink it.
    error: float


class WhatIf(NamedTuple):
    """What a change does: the figures of a Risk, as differences between the same futures with and without it."""

    trains: list[TrainRisk]
    reward: float
    interval: tuple[float, float]
    error: float
    before: Risk
    after: Risk


class Alternative(NamedTuple):
    """A sound plan that differs from the running one in a decision. `str()` gives its description."""

    timetable: list[list[Waypoint]]
    description: str
    #: "first", "detour" or "skip".
    kind: str
    #: Those whose routes differ.
    trains: tuple[int, ...]
    #: By how many steps these arrive later: in all, and the worst of them. Below 0 is sooner.
    total_delay: int
    worst_delay: int
    #: The change in the planned penalties, each times its train's priority.
    cost: float
    risk: Risk

    def __str__(self) -> str:
        return self.description
