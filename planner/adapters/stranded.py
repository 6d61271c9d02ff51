"""Names the trains whose start or target is not on the rails, as happens on maps that are drawn by hand."""

from typing import Any

_HEADINGS = ("north", "east", "south", "west")
_MOST_NAMED = 3


def _headings_in(grid: Any, cell: tuple[int, ...]) -> list[int]:
    """Those with which a train can go on from the cell."""
    is_on_map = all(0 <= index < size for index, size in zip(cell, grid.shape, strict=True))
    return [heading for heading in range(4) if is_on_map and int(grid[cell]) >> 12 - 4 * heading & 15]


def _fault(grid: Any, agent: Any) -> str | None:
    place = getattr(agent, "initial_configuration", None) or (agent.initial_position, agent.initial_direction)
    start, heading = tuple(map(int, place[0])), int(place[1])
    if heading not in (possible := _headings_in(grid, start)):
        named = _HEADINGS[heading] if 0 <= heading < 4 else "no known direction"
        rails = " or ".join(f"{_HEADINGS[other]} ({other})" for other in possible)
        there = f"the rails there are for heading {rails}" if rails else "that cell has no rails"
        return f"starts at {start} with heading {named} ({heading}), and faces no rail: {there}"
    targets = [cell for cell, _ in agent.targets] if hasattr(agent, "targets") else [agent.target]
    if not any(_headings_in(grid, tuple(map(int, cell))) for cell in targets):
        return "has its target in a cell without rails" + "".join(f", {tuple(map(int, cell))}" for cell in targets[:1])
    return None


def stranded_trains(env: Any) -> str:
    """A sentence without its full stop. It is empty if there are none, or the env has no grid."""
    if (grid := getattr(env.rail, "grid", None)) is None:
        return ""
    faults = [f"train {handle} {fault}" for handle, agent in enumerate(env.agents) if (fault := _fault(grid, agent))]
    more = [f"and so on for {len(faults) - _MOST_NAMED:,} more"] if len(faults) > _MOST_NAMED else []
    return "; ".join(faults[:_MOST_NAMED] + more)
