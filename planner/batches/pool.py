"""Plays many episodes: here, in several processes, or on a Ray cluster."""

import multiprocessing
import os
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace

from planner.batches.episode import Episode, play
from planner.batches.journal import Journal, episode_key
from planner.cores import available_cores
from planner.episodes.result import EpisodeResult
from planner.errors import PlannerError
from planner.processes import die_with_parent

#: An episode's index with its result, or with why there is none.
Outcome = tuple[int, EpisodeResult | str]
_Numbered = Sequence[tuple[int, Episode]]

#: One for the simulator and one for the search.
_RAY_CORES = 2


def _attempt(index: int, episode: Episode, threads: int | None = None) -> Outcome:
    if episode.options.threads is None and not episode.options.deterministic:
        episode = replace(episode, options=replace(episode.options, threads=threads))
    try:
        return index, play(episode)
    except PlannerError as error:
        return index, str(error)
    except Exception as error:
        return index, f"the episode failed ({type(error).__name__}: {error})"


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


def _on_ray(episodes: _Numbered, address: str) -> Iterator[Outcome]:
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    if address == "local":
        # Without this, read as it is imported, Ray takes 127.0.0.1 for "find my address" and listens on all.
        os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    try:
        import ray
    except ImportError:
        raise PlannerError("--ray needs the optional extra: pip install '.[ray]' in the checkout") from None
    local = {"include_dashboard": False, "_node_ip_address": "127.0.0.1"} if address == "local" else {}
    on_terminate = signal.getsignal(signal.SIGTERM)
    try:
        ray.init(address=address, log_to_driver=False, logging_level="ERROR", **local)
        signal.signal(signal.SIGTERM, on_terminate)  # Ray's own would end us without a word or the right status.
        cores = int(min(_RAY_CORES, max(node["Resources"].get("CPU", 1) for node in ray.nodes())))
        remote = ray.remote(num_cpus=cores)(_attempt)
        pending = [remote.remote(index, episode, cores) for index, episode in episodes]
        while pending:
            finished, pending = ray.wait(pending, timeout=0.5)
            yield from ray.get(finished)
    except (ConnectionError, ValueError, ray.exceptions.RayError) as error:
        raise PlannerError(f"the Ray cluster at {address} failed: {error}") from None
    finally:
        ray.shutdown()


def run_batch(
    episodes: Sequence[Episode], journal: Journal, jobs: int = 1, ray: str | None = None
) -> Iterator[Outcome]:
    """Yields each outcome as it comes. Episodes that the journal has are not played again."""
    keys = [episode_key(episode) for episode in episodes]
    resumed = journal.resume(episodes, keys)
    yield from resumed.items()
    unplayed = [(index, episode) for index, episode in enumerate(episodes) if index not in resumed]
    if ray is not None and unplayed:
        outcomes = _on_ray(unplayed, ray)
    elif jobs > 1 and len(unplayed) > 1:
        outcomes = _in_processes(unplayed, min(jobs, len(unplayed)))
    else:
        outcomes = (_attempt(index, episode) for index, episode in unplayed)
    for index, outcome in outcomes:
        if not isinstance(outcome, str):
            journal.add(keys[index], outcome)
        yield index, outcome
