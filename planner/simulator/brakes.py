"""How a train of flatland-rl 4 moves when it takes several steps to halt."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

FORWARD = 2
STOP = 4


@dataclass(frozen=True)
class Motion:
    """A train on its route. The numbers are the simulator's own kind, so that they round as they do there."""

    #: The index of its cell in the route, and how far it is through that.
    position: int
    distance: Any
    speed: Any


@dataclass(frozen=True)
class Brakes:
    """The env's deltas, both as positive numbers, and each train's top speed."""

    acceleration: Any
    braking: Any
    top_speeds: list[Any]

    def reach(self, motion: Motion, turns: Sequence[int]) -> int:
        """The index of the cell in which the train halts if it brakes from now on. `turns` has each cell's action."""
        while motion.speed > 0 and motion.position < len(turns):
            slower = max(motion.speed - self.braking, 0)
            motion = self._moved(motion, slower if self.brake(motion, turns) == STOP else motion.speed)
        return min(motion.position, len(turns))

    def brake(self, motion: Motion, turns: Sequence[int]) -> int:
        """The action that slows it most. An order to stop leads forward, so a turn must be taken at speed."""
        slower = motion.speed - self.braking
        leaves = slower > 0 and motion.distance + slower >= 1
        return turns[motion.position] if leaves and turns[motion.position] != FORWARD else STOP

    def reach_after_going(self, train: int, motion: Motion, turns: Sequence[int]) -> int:
        """The same after one more step ahead, in which it may or may not speed up."""
        speeds = (motion.speed, min(motion.speed + self.acceleration, self.top_speeds[train]))
        return max(self.reach(self._moved(motion, speed), turns) for speed in speeds)

    @staticmethod
    def _moved(motion: Motion, speed: Any) -> Motion:
        distance = motion.distance + speed
        return Motion(motion.position + (distance >= 1), distance % 1, speed)
