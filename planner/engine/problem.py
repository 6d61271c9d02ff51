"""What the core is given: a problem, free of any Flatland version, and the search's settings."""

import struct
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

NOWHERE = -1
ARRIVED = -2
MAX_SIDE = 2000
MAX_NODES = 1_000_000
MAX_TABLE_ENTRIES = 10**9
MAX_TRAINS = 50_000
MAX_STEPS = 1_000_000
#: Stands for no limit in Settings.
UNLIMITED_SECONDS = 1e8
MAX_STOPS = 100
MAX_SPEED_DENOMINATOR = 1000

#: What the simulator counted a train as in the last step; see planner_motion in the header.
MOVING, STOPPED, BROKEN_DOWN, BLOCKED, WAITING = range(5)
#: Flatland's action numbers.
DO_NOTHING, LEFT, FORWARD, RIGHT, STOP = range(5)

#: A planner_state: node (or NOWHERE, ARRIVED), steps still broken, progress through the cell, motion, committed.
STATE_LAYOUT = struct.Struct("5i")
#: Packed at once, since most trains share one of two states and every step waits for them all.
TrainState = bytes
pack_state = STATE_LAYOUT.pack
AT_HOME = pack_state(NOWHERE, 0, 0, STOPPED, 0)
DONE = pack_state(ARRIVED, 0, 0, MOVING, 0)


class Entry(NamedTuple):
    """A planner_waypoint without its train."""

    node: int
    step: int
    stop: int = NOWHERE
    halted: bool = False


@dataclass(frozen=True)
class Stop:
    platforms: tuple[int, ...]
    latest_arrival: int
    earliest_departure: int


@dataclass(frozen=True)
class Train:
    start: int
    targets: tuple[int, ...]
    speed: Fraction
    earliest_entry: int = 1
    latest_arrival: int = MAX_STEPS
    stops: tuple[Stop, ...] = ()
    rated_speed: float = 0


@dataclass(frozen=True)
class Rules:
    """The switches in which the simulators differ; see planner_rules in the header."""

    horizon: int
    breakdown_rate: float
    shortest_breakdown: int = 0
    longest_breakdown: int = 0
    commitment: bool = False
    index_order: bool = False
    broken_entry: bool = False
    saved_actions: bool = False
    headway: int = 0


@dataclass(frozen=True)
class Objective:
    """Penalty weights; see planner_objective in the header."""

    flow_time: bool = False
    every_halt_collides: bool = False
    cancellation_factor: float = 0
    cancellation_buffer: float = 0
    unreached_minimum: float = 0
    stop_missed: float = 0
    stop_late: float = 0
    stop_early: float = 0
    collision: float = 0
    punctuality: bool = False


@dataclass(frozen=True)
class Brakes:
    """See planner_brakes in the header."""

    acceleration: float
    braking: float
    rounding: float


#: The columns of Problem.nodes, as in planner_node.
LEFT_COLUMN, FORWARD_COLUMN, RIGHT_COLUMN, RESOURCE_COLUMN, OPPOSITE_COLUMN = NODE_COLUMNS = range(5)
SUCCESSOR_COLUMNS = slice(LEFT_COLUMN, RIGHT_COLUMN + 1)


@dataclass(frozen=True)
class Problem:
    #: A row per node.
    nodes: NDArray[np.int32]
    trains: list[Train]
    rules: Rules
    objective: Objective
    #: None if every train can halt at once.
    brakes: Brakes | None = None


class Delays(NamedTuple):
    """Departure delays; see planner_delays in the header."""

    rate: float
    shortest: int
    longest: int


NO_DELAYS = Delays(0, 0, 0)


class CoreInstructions(NamedTuple):
    """See planner_instructions in the header."""

    #: Node, start, end, and the step after which it was announced.
    closures: list[tuple[int, int, int, int]]
    #: None, or for each train its priority, its rank, and whether it is locked.
    treatments: list[tuple[float, int, bool]]


@dataclass(frozen=True)
class Settings:
    """See planner_options in the header. Methods go by the last part of their names there."""

    seed: int
    threads: int
    deterministic: bool
    ordering: str
    portfolio: str
    replanning: str
    execution: str
    solver: str
    group_size: int
    bring_all_home: bool
    first_step_limit: float
    step_limit: float
    initial_seconds: float
    cbs_seconds: float
    step_seconds: float
    background_seconds: float
    makespan_price: float
