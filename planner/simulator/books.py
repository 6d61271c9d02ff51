"""What the env's reward object has booked of a train's way so far."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any

from planner.engine.problem import NOWHERE, Entry, Stop
from planner.simulator.adapter import Env


def _configuration(key: Any) -> Any:
    """The books go by Waypoint, by configuration or by cell."""
    if hasattr(key, "position"):
        return key.position, key.direction
    return (key, None) if isinstance(key, tuple) and not isinstance(key[0], tuple) else key


def read_history(env: Env, train: int, stops: Sequence[Stop], locate: Callable[[Any], tuple[int, ...]]) -> list[Entry]:
    """Its entries up to the env's step. A stop that it has served and left is marked."""
    books = getattr(rewards := getattr(env, "rewards", None), "_proxy", rewards)
    # The books are defaultdicts, which must not grow from our reading.
    states = getattr(books, "states", {}).get(train, {})
    by_step: dict[int, Entry] = {}
    for key, steps in getattr(books, "arrivals", {}).get(train, {}).items():
        halted = any(state.name == "STOPPED" for state in states.get(key, ()))
        for node in locate(_configuration(key))[:1]:
            by_step |= {step: Entry(node, step, NOWHERE, halted) for step in steps if step <= env._elapsed_steps}
    entries = [by_step[step] for step in sorted(by_step)]

    def serves(entry: Entry, left: int, stop: Stop) -> bool:
        on_time = entry.step <= stop.latest_arrival and left >= stop.earliest_departure
        return entry.node in stop.platforms and (entry.halted if hasattr(books, "states") else on_time)

    history, first_open = [], 0
    for entry, after in zip_longest(entries, entries[1:]):
        served = (index for index in range(first_open, len(stops)) if after and serves(entry, after.step, stops[index]))
        history.append(entry._replace(stop=next(served, NOWHERE)))
        first_open = max(first_open, history[-1].stop + 1)
    return history
