"""The size of a generated instance, and the part of generating that all Flatland versions share."""

from dataclasses import dataclass
from typing import Any

from planner.adapters.adapter import Env
from planner.adapters.reachability import QuickLineGenerator


@dataclass(frozen=True)
class Shape:
    trains: int
    width: int
    height: int
    cities: int
    #: The mean number of steps between a train's breakdowns; 0 for none.
    breakdown_interval: int
    speeds: tuple[float, ...] = (1.0,)
    #: The share of the trains with each speed; equal if empty.
    speed_shares: tuple[float, ...] = ()
    breakdown_lengths: tuple[int, int] = (20, 50)
    rails_between_cities: int = 2
    rail_pairs_in_city: float = 2
    grid_mode: bool = False

    def speed_ratios(self) -> dict[float, float]:
        return dict(zip(self.speeds, self.speed_shares or [1 / len(self.speeds)] * len(self.speeds), strict=True))


def build_env(shape: Shape, rail_generator: Any, line_generator: Any, seed: int) -> Env:
    from flatland.core.env_observation_builder import DummyObservationBuilder
    from flatland.envs.malfunction_generators import MalfunctionParameters, ParamMalfunctionGen
    from flatland.envs.rail_env import RailEnv

    rate = 1 / shape.breakdown_interval if shape.breakdown_interval else 0.0
    env = RailEnv(
        shape.width,
        shape.height,
        rail_generator,
        QuickLineGenerator(line_generator),
        shape.trains,
        DummyObservationBuilder(),
        malfunction_generator=ParamMalfunctionGen(MalfunctionParameters(rate, *shape.breakdown_lengths)),
    )
    env.reset(random_seed=seed)
    return env
