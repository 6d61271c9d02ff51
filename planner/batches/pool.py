"""Plays many episodes: here, in several processes, or on a Ray cluster."""

import itertools
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace

from planner.batches.episode import Episode, play
from planner.batches.ray_cluster import cluster, task_variables
from planner.episodes.fallback import describe
from planner.episodes.result import EpisodeResult
from planner.errors import PlannerError
from planner.system.cores import available_cores, cores_from_environment
from planner.system.processes import die_with_parent

#: An episode's index with its result, or with why there is none.
Outcome = tuple[int, EpisodeResult | str]
_Numbered = Sequence[tuple[int, Episode]]

#: One for the simulator and one for the search.
_RAY_CORES = 2
#: Windows cannot wait for more processes at once.
_MOST_WINDOWS_WORKERS = 61


def _attempt(index: int, episode: Episode, threads: int | None = None) -> Outcome:
    if episode.options.threads is None and not episode.options.deterministic:
        episode = replace(episode, options=replace(episode.options, threads=threads))
    try:
        return index, play(episode)
    except PlannerError as error:
        return index, str(error)
    except Exception as error:
        return index, f"the episode failed ({describe(error)})"


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    die_with_parent()


def _in_processes(episodes: _Numbered, jobs: int) -> Iterator[Outcome]:
    threads = max(1, available_cores() // jobs)
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _prepare_worker)
    try:
        for future in as_completed([pool.submit(_attempt, index, episode, threads) for index, episode in episodes]):
            yield future.result()
    except BrokenProcessPool:
        raise PlannerError("a worker process was killed, perhaps for lack of memory; try fewer --jobs") from None
    finally:
        for worker in multiprocessing.active_children():
            worker.kill()
        pool.shutdown(cancel_futures=True)


def _attempt_as_task(index: int, episode: Episode, threads: int, variables: Mapping[str, str]) -> Outcome:
    os.environ.update(variables)
    return _attempt(index, episode, threads)


def _on_ray(episodes: _Numbered, address: str, jobs: int) -> Iterator[Outcome]:
    with cluster(address) as ray:
        cores = int(min(_RAY_CORES, max(node["Resources"].get("CPU", 1) for node in ray.nodes())))
        remote = ray.remote(num_cpus=cores)(_attempt_as_task)
        settings = cores_from_environment() or cores, task_variables(address)
        tasks = (remote.remote(index, episode, *settings) for index, episode in episodes)
        pending = list(itertools.islice(tasks, jobs))
        while pending:
            finished, pending = ray.wait(pending, timeout=0.5)
            pending += itertools.islice(tasks, len(finished))
            yield from ray.get(finished)


def worker_count(jobs: int | None, episodes: int) -> int:
    most = _MOST_WINDOWS_WORKERS if sys.platform == "win32" else episodes
    return max(min(jobs or 1, episodes, most), 1)


def run_batch(episodes: _Numbered, jobs: int | None = None, ray: str | None = None) -> Iterator[Outcome]:
    """Yields each outcome as it comes. By default one plays at a time, or on Ray as many as fit."""
    if ray is not None and episodes:
        return _on_ray(episodes, ray, jobs or len(episodes))
    if (processes := worker_count(jobs, len(episodes))) > 1:
        return _in_processes(episodes, processes)
    return (_attempt(index, episode) for index, episode in episodes)
