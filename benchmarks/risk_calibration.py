"""How well `risk()` foretells the stock simulator, against the plain forecast. Needs flatland-rl 4.2.5 or later.

    python -m benchmarks.risk_calibration rows.csv --episodes 100 --plot calibration.png

Each episode is played with the defaults. It is asked at the first step, and again a third of the way to the planned
last arrival. Episodes that the file has already are not played again.
"""

import argparse
import csv
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from planner import Dispatcher
from planner.adapters import generation
from planner.adapters.shape import Shape
from planner.commands.plots import BLUE, GREY, panels
from planner.instances.generation import generate_env, instance_bytes
from planner.instances.loading import load_env

SPEEDS = (1.0, 0.5, 0.33, 0.25)
#: Each with its stops and its rewards.
KINDS = (
    (Shape(20, 30, 30, 3, 540, SPEEDS), 0, None),
    (Shape(20, 35, 35, 4, 250, SPEEDS), 1, "ECML2026Rewards"),
    (Shape(50, 30, 35, 3, 540, SPEEDS), 0, None),
    (Shape(40, 45, 35, 7, 540, SPEEDS), 1, "ECML2026Rewards"),
)
NEVER = 10**6
BINS = (0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1.001)


class Row(NamedTuple):
    """What was said of a train that had not arrived, and what became of it."""

    episode: float
    step: float
    deadline: float
    forecast: float
    chance_late: float
    earliest: float
    latest: float
    arrival: float


def play(episode: int) -> Iterator[Row]:
    shape, stops, rewards = KINDS[episode % len(KINDS)]
    env = load_env(instance_bytes(generate_env(shape, episode, stops)), episode + 1, rewards)
    said, again = [], 0
    with Dispatcher(env) as dispatcher:
        while not env.dones["__all__"]:
            actions = dispatcher.act()
            if env._elapsed_steps in (0, again):
                forecasts, risks = dispatcher.forecast(), dispatcher.risk().trains
                again = again or max(forecast.arrival or 0 for forecast in forecasts) // 3
                answers = zip(env.agents, forecasts, risks, strict=True)
                said += [(env._elapsed_steps, *each) for each in answers if not generation().has_arrived(each[0])]
            env.step(actions)
    for step, agent, forecast, risk in said:
        arrival = agent.arrival_time if generation().has_arrived(agent) else None
        planned, low, high, arrival = (each or NEVER for each in (forecast.arrival, *risk.arrival[::2], arrival))
        yield Row(episode, step, agent.latest_arrival, planned, risk.late, low, high, arrival)


def read_rows(path: Path) -> list[Row]:
    with path.open() as file:
        return [Row(**{name: float(value) for name, value in row.items()}) for row in csv.DictReader(file)]


def scores(rows: Sequence[Row]) -> tuple[float, float, float]:
    """Brier's score of `late`, that of the plain forecast, and the share of arrivals within the 80% interval."""
    return (
        fmean((row.chance_late - (row.arrival > row.deadline)) ** 2 for row in rows),
        fmean((row.forecast > row.deadline) != (row.arrival > row.deadline) for row in rows),
        fmean(row.earliest <= row.arrival <= row.latest for row in rows if row.arrival != NEVER),
    )


def describe(rows: Sequence[Row]) -> str:
    """The intervals are by a bootstrap over episodes, since the trains of one share their luck."""
    by_episode: dict[float, list[Row]] = {}
    for row in rows:
        by_episode.setdefault(row.episode, []).append(row)
    episodes, rng = list(by_episode.values()), np.random.default_rng(0)
    draws = rng.integers(len(episodes), size=(400, len(episodes)))
    resampled = np.array([scores([row for index in draw for row in episodes[index]]) for draw in draws])
    ratios = np.quantile(resampled[:, 0] / np.maximum(resampled[:, 1], 1e-9), [0.025, 0.975])
    shares = np.quantile(resampled[:, 2], [0.025, 0.975])
    ours, plain, held = scores(rows)
    return (
        f"{len(rows)} answers in {len(episodes)} episodes. Brier's score is {ours:.4f} against {plain:.4f}, a ratio of "
        f"{ours / max(plain, 1e-9):.2f} ({ratios[0]:.2f} to {ratios[1]:.2f}). "
        f"The 80% interval holds {held:.1%} of the arrivals ({shares[0]:.1%} to {shares[1]:.1%})."
    )


def plot(rows: Sequence[Row], path: Path) -> None:
    late = np.array([row.arrival > row.deadline for row in rows])
    series = {
        "risk()": (np.array([row.chance_late for row in rows]), BLUE, "-"),
        "forecast()": (np.array([float(row.forecast > row.deadline) for row in rows]), "#d9730d", ""),
    }
    with panels(path, 1) as (axes,):
        axes.plot([0, 1], [0, 1], color=GREY, linestyle="--", label="Perfect")
        for label, (chances, colour, line) in series.items():
            bins = np.digitize(chances, BINS)
            points = [(chances[bins == each].mean(), late[bins == each].mean()) for each in np.unique(bins)]
            axes.plot(*zip(*points, strict=True), marker="o", color=colour, linestyle=line, label=label)
        axes.set(xlabel="The chance of being late that was given", ylabel="The share that were late")
        axes.legend()


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", type=Path)
    parser.add_argument("--episodes", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first episode's number, which seeds it")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args(argv)
    warnings.simplefilter("ignore")
    if not arguments.rows.exists():
        arguments.rows.write_text(",".join(Row._fields) + "\n")
    played = {row.episode for row in read_rows(arguments.rows)}
    for episode in range(arguments.first, arguments.first + arguments.episodes):
        rows = [] if episode in played else list(play(episode))
        with arguments.rows.open("a", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
    print(describe(read_rows(arguments.rows)))
    if arguments.plot:
        plot(read_rows(arguments.rows), arguments.plot)


if __name__ == "__main__":
    main()
