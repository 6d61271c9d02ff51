"""Bounds what any planner can reach on a 2020 map, by what its tracks can carry amid breakdowns.

    python -m benchmarks.capacity suite --match Level_1

No train can pass a broken one in a corridor, so a corridor carries at most what it would with trains always ready at
one end. Give the corridors any prices that add up to one for each step of full use: the map is then one machine, on
which each train needs at least the price of its cheapest way, and no order beats shortest first. Multiplicative
weights (Garg and Koenemann, FOCS 1998) look for the prices that make this bound tightest.

It is a bound on the mean, and a loose one: it charges nothing for turning a single track round.
"""

import argparse
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from benchmarks.paired import read_problems
from planner.engine.problem import NOWHERE, RESOURCE_COLUMN, SUCCESSOR_COLUMNS, Problem, Rules

ROUNDS = 60
LANE_STEPS = 40_000


class Bound(NamedTuple):
    #: The steps that the tracks need to carry all trains.
    steps: float
    arrived: float
    reward: float


@cache
def lane_capacity(cells: int, rules: Rules) -> float:
    """The trains a step that leave a lane, if a sound one enters it whenever there is room."""
    rng, chance = np.random.default_rng(cells), -np.expm1(-rules.breakdown_rate)
    #: For each cell from the exit back, the steps for which its train is broken; -1 without a train.
    lane, left = np.zeros(cells, int), 0
    for _ in range(LANE_STEPS):
        breaks = (lane == 0) & (rng.random(cells) < chance)
        lane[breaks] = rng.integers(rules.shortest_breakdown, rules.longest_breakdown + 1, breaks.sum())
        # A train stands if it is broken, or in an unbroken row of trains behind one that is.
        stands = np.maximum.accumulate(np.where(lane > 0, np.arange(cells), -1)) > np.maximum.accumulate(
            np.where(lane < 0, np.arange(cells), -1)
        )
        moves = (lane == 0) & ~stands
        left += int(moves[0])
        lane = np.where(stands, np.maximum(lane - 1, 0), np.where(np.append(moves[1:], True), 0, -1))
    return left / LANE_STEPS


def _corridors(resources: NDArray[Any], tails: NDArray[Any], heads: NDArray[Any], ends: list[int]) -> NDArray[Any]:
    """A number for each resource. Switches, starts and targets are corridors of their own."""
    is_plain = np.bincount(resources[tails], minlength=resources.max() + 1) <= 2
    is_plain[resources[ends]] = False
    joined = is_plain[resources[tails]] & is_plain[resources[heads]]
    links = (np.ones(joined.sum()), (resources[tails[joined]], resources[heads[joined]]))
    return np.asarray(connected_components(csr_matrix(links, (len(is_plain),) * 2), directed=False)[1])


def bound(problem: Problem) -> Bound:
    nodes, rules = np.asarray(problem.nodes), problem.rules
    tails, branches = np.nonzero(nodes[:, SUCCESSOR_COLUMNS] != NOWHERE)
    heads, resources = nodes[:, SUCCESSOR_COLUMNS][tails, branches], nodes[:, RESOURCE_COLUMN]
    ends = [node for train in problem.trains for node in (train.start, *train.targets)]
    of_resource = _corridors(resources, tails, heads, ends)
    lengths, corridor = np.bincount(of_resource), of_resource[resources]
    # Lengths are rounded down to a power of two, which keeps it a bound.
    capacity = np.array([lane_capacity(1 << (int(length).bit_length() - 1), rules) for length in lengths])
    enters = corridor[heads] != corridor[tails]
    starts: dict[tuple[int, ...], list[int]] = {}
    for train in problem.trains:
        starts.setdefault(tuple(train.targets), []).append(train.start)

    def cheapest(weights: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The cost of each train's cheapest way, and how many such ways enter each corridor."""
        backwards, costs, flow = csr_matrix((weights, (heads, tails)), (len(nodes),) * 2), [], np.zeros(len(lengths))
        for targets, own in starts.items():
            distance, onward, _ = dijkstra(backwards, indices=targets, min_only=True, return_predecessors=True)
            costs += distance[own].tolist()
            at = np.array(own)
            while len(at := at[onward[at] >= 0]):
                np.add.at(flow, corridor[onward[at]], corridor[onward[at]] != corridor[at])
                at = onward[at]
        return np.sort(costs), flow

    mean_breakdown = (rules.shortest_breakdown + rules.longest_breakdown) / 2
    arrivals = cheapest(np.full(len(tails), 1 - np.expm1(-rules.breakdown_rate) * (mean_breakdown - 1)))[0]
    prices = np.ones(len(lengths))
    for _ in range(ROUNDS):
        prices /= prices.sum()
        work, flow = cheapest(enters * (prices / capacity)[corridor[heads]] + 1e-12)
        arrivals = np.maximum(arrivals, np.cumsum(work))
        prices *= np.exp(flow / capacity / (flow / capacity).max())
    return Bound(
        float(arrivals[-1]),
        float(np.mean(arrivals <= rules.horizon)),
        float(1 - np.mean(np.minimum(arrivals, rules.horizon) - 1) / rules.horizon),
    )


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("paths", nargs="+", type=Path, help="suites, or files that benchmarks.paired has saved")
    parser.add_argument("--match", default="", help="only instances whose names match this")
    arguments = parser.parse_args(argv)
    problems = read_problems(arguments.paths, arguments.match)
    if not problems or not all(problem.objective.flow_time for problem in problems.values()):
        parser.error("it needs some instances, all with the reward of 2020")
    for name, problem in problems.items():
        steps, arrived, reward = bound(problem)
        print(
            f"{name}: at least {steps:.0f} of {problem.rules.horizon} steps,"
            f" at most {arrived:.1%} arrive, reward at most {reward:.3f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
