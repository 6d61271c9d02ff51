"""Which Flatland wrote an instance. Files do not say, but their fields do."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from planner.adapters.versions import LATEST_TESTED, installed_version, numbers
from planner.errors import PlannerError
from planner.system.advice import play_under

#: The first key of a file that is here tells the releases that write it, where its trains have 19 fields.
_KEYS = {
    "effects_generator": ("4.2.5", "4.2.6"),
    "level_free_positions": ("4.2.4", "4.2.4"),
    "malfunction_cached_random_state": ("4.1.4", "4.2.3"),
    "elapsed_steps": ("4.0.6", "4.1.3"),
}


@dataclass(frozen=True)
class Author:
    """The first and last release that write such files, and the one to recommend."""

    first: str
    last: str
    best: str

    def is_installed(self) -> bool:
        return numbers(self.first) <= min(numbers(installed_version()), numbers(LATEST_TESTED)) <= numbers(self.last)

    def advice(self) -> str:
        releases = self.first if self.first == self.last else f"{self.first} to {self.last}"
        return f"flatland-rl {releases} writes such files; {play_under(self.best)}"


def author_of(surveyed: Any, names: Collection[str]) -> Author | None:
    """From a pickle's survey. None for the formats that every release reads."""
    if "flatland.envs.agent_utils.RailAgentStatus" in names:
        return Author("2.2.2", "2.2.2", "2.2.2")
    if not any(name.startswith("flatland.envs.step_utils") for name in names):
        return None
    keys: Mapping[str, Any] = surveyed if isinstance(surveyed, dict) else {}
    trains = keys.get("agents")
    fields = len(getattr(trains[0], "arguments", ())) if isinstance(trains, list | tuple) and trains else 0
    if fields == 16:
        return Author("3.0.15", "4.0.4", "3.0.15")
    if fields != 19:
        return Author(LATEST_TESTED, LATEST_TESTED, LATEST_TESTED)
    first, last = next((releases for key, releases in _KEYS.items() if key in keys), ("4.0.5", "4.0.5"))
    if first == "4.1.4":
        waypoints = trains[0].arguments[16]  # type: ignore[index]
        has_alternatives = isinstance(waypoints, list) and any(isinstance(stop, list) for stop in waypoints)
        first, last = ("4.2.2", "4.2.3") if has_alternatives else ("4.1.4", "4.2.1")
    return Author(first, last, last)


def unreadable(error: Exception, author: Author | None) -> PlannerError:
    advice = f": {author.advice()}" if author and not author.is_installed() else ""
    return PlannerError(f"flatland-rl {installed_version()} cannot load it ({type(error).__name__}: {error}){advice}")
