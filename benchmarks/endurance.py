"""Resident memory over 500 episodes in one process."""

import psutil

from planner.arguments.options import Options
from planner.batches.episode import Episode, play
from planner.instances.generation import generate_env, instance_bytes
from planner.instances.ladders import shape_of


def main() -> None:
    instances = [instance_bytes(generate_env(shape_of("round2", 4, 1), seed)) for seed in range(5)]
    for number in range(1, 501):
        play(Episode("", instances[number % len(instances)], Options(effort=0.02), breakdown_seed=number))
        if number % 100 == 0:
            print(f"{number} episodes: {psutil.Process().memory_info().rss / 2**20:.1f} MB", flush=True)


if __name__ == "__main__":
    main()
