"""The first plan's forecast reward against the seconds that it took, for this checkout and others.

Rows are appended to a CSV file, and the plot shows all that it has. Without breakdowns, a forecast comes true.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
from pathlib import Path

#: Uses only what every release has, so that it runs in any checkout. A first step may use 60% of its limit.
MEASURE = """
import json, sys, time
from planner import Dispatcher
from planner.instances.loading import load_env

path, seconds, threads, counted = json.loads(sys.argv[1])
env = load_env(open(path, "rb").read(), 1001)
spend = {"effort": 1e4, "first_step_limit": seconds / 0.6} if seconds else {"effort": 0}
started = time.perf_counter()
with Dispatcher(env, threads=threads, deterministic=counted, replanning="none", **spend) as dispatcher:
    dispatcher.act()
    taken = seconds if counted else time.perf_counter() - started
    loss = sum(sum(forecast.planned.values()) for forecast in dispatcher.forecast())
print(json.dumps({"seconds": round(taken, 3), "reward": round(1 - loss / len(env.agents) / env._max_episode_steps, 5)}))
"""
COLUMNS = ["label", "instance", "threads", "seconds", "reward"]


def measure(checkout: Path, instance: Path, seconds: float, threads: int, counted: bool) -> dict[str, float]:
    command = [
        sys.executable,
        "-W",
        "ignore",
        "-c",
        MEASURE,
        json.dumps([str(instance.resolve()), seconds, threads, counted]),
    ]
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    return dict(json.loads(subprocess.check_output(command, env=environment, cwd=checkout)))


def draw(table: Path, image: Path) -> None:
    from planner.commands.plots import panels

    rows = list(csv.DictReader(table.read_text().splitlines()))
    instances = list(dict.fromkeys(row["instance"] for row in rows))
    with panels(image, len(instances)) as all_axes:
        for axes, instance in zip(all_axes, instances, strict=True):
            curves: dict[str, list[tuple[float, float]]] = {}
            for row in (row for row in rows if row["instance"] == instance):
                label = f"{row['label']}, {row['threads']} thread(s)"
                curves.setdefault(label, []).append((float(row["seconds"]), float(row["reward"])))
            for label, points in curves.items():
                axes.plot(*zip(*sorted(points), strict=True), marker="o", label=label)
            axes.set(title=instance, xlabel="Seconds", ylabel="Forecast reward", xscale="log")
            axes.legend()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", type=Path)
    parser.add_argument("--checkout", type=Path, default=Path(__file__).parent.parent, help="with its core built")
    parser.add_argument("--label", default="this checkout")
    parser.add_argument("--seconds", default="0,1,3,12.5", help="0 is a first plan without further search")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--count-work", action="store_true", help="as if each thread had a core: an estimate")
    parser.add_argument("--table", type=Path, required=True)
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    if not arguments.table.exists():
        arguments.table.write_text(",".join(COLUMNS) + "\n")
    for instance in arguments.instances:
        for seconds in map(float, arguments.seconds.split(",")):
            row = {"label": arguments.label, "instance": instance.parts[-3:][0], "threads": arguments.threads}
            row |= measure(arguments.checkout, instance, seconds, arguments.threads, arguments.count_work)
            print(row, flush=True)
            with arguments.table.open("a", newline="") as file:
                csv.DictWriter(file, COLUMNS, lineterminator="\n").writerow(row)
    if arguments.plot:
        draw(arguments.table, arguments.plot)


if __name__ == "__main__":
    main()
