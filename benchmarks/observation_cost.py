"""Times the first steps of flatland-rl 2.2.2 with no observation, or with its default, the global one."""

import argparse
import time
from pathlib import Path

from planner import Dispatcher
from planner.batches.results_file import write_results
from planner.episodes.result import EpisodeResult, provenance
from planner.instances.loading import DEFAULT_BREAKDOWN_SEED, load_env
from planner.instances.suite import find_instances

STEPS = 50


def simulation_seconds(instance: bytes, observes: bool) -> float:
    from flatland.core.env_observation_builder import DummyObservationBuilder
    from flatland.envs.observations import GlobalObsForRailEnv

    env = load_env(instance, DEFAULT_BREAKDOWN_SEED)
    env.obs_builder = GlobalObsForRailEnv() if observes else DummyObservationBuilder()
    env.obs_builder.set_env(env)
    env.obs_builder.reset()
    seconds = 0.0
    with Dispatcher(env, effort=0, replanning="none") as dispatcher:
        while env._elapsed_steps < STEPS and not env.dones["__all__"]:
            actions, started = dispatcher.act(), time.perf_counter()
            env.step(actions)
            seconds += time.perf_counter() - started
    return seconds


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path)
    parser.add_argument("--global", dest="observes", action="store_true")
    parser.add_argument("--results", type=Path, required=True)
    arguments = parser.parse_args(argv)
    rows = [
        EpisodeResult(instance=file.name, sim=round(simulation_seconds(file.read(), arguments.observes), 3))
        for file in find_instances(arguments.suite)
    ]
    write_results(arguments.results, [row | provenance(DEFAULT_BREAKDOWN_SEED) for row in rows])


if __name__ == "__main__":
    main()
