"""From any instance file's bytes to a pickle that the installed simulator can load safely."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from planner.adapters.limits import Journey, check_size, check_speed, check_tables, count_nodes
from planner.adapters.versions import has
from planner.errors import PlannerError
from planner.instances.authorship import Author, author_of, unreadable
from planner.instances.inspection import build, check_effects, repickle, survey
from planner.instances.old_msgpack import from_msgpack, is_msgpack
from planner.instances.scenario import from_scenario, is_json, is_scenario
from planner.instances.whole_env import EnvSettings, from_whole_env, is_whole_env, settings_of

_INSTANCE_KEYS = {"grid", "agents", "agents_static"}
_OBSERVATION_KEYS = ("dev_obs_dict", "dev_pred_dict")


@dataclass(frozen=True)
class CheckedInstance:
    content: bytes
    trains: int
    width: int
    height: int
    horizon: int
    #: It was saved in the middle of an episode, which the simulator can go on with.
    is_snapshot: bool
    author: Author | None
    settings: EnvSettings
    #: As the file states it.
    breakdown_rate: float = 0
    #: The rate and lengths that the simulator plays with, where it loads the file and then states others.
    true_breakdowns: tuple[float, int, int] | None = None

    def played_rate(self) -> float:
        return self.true_breakdowns[0] if self.true_breakdowns else self.breakdown_rate


def _is_pickle(content: bytes) -> bool:
    """From protocol 2 on, the first byte tells."""
    return content[0] == 0x80 or (content[:1] in b"(]}c" and content.endswith(b"."))


def is_side_file(content: bytes) -> bool:
    """True for a whole pickle that is no instance, like the coordinates that are published beside some."""
    try:
        data = survey(content)[0] if content and _is_pickle(content) else {"grid": None}
    except PlannerError:
        return False
    return not is_whole_env(data) and not (isinstance(data, dict) and _INSTANCE_KEYS & data.keys())


def _as_pickle(content: bytes) -> bytes:
    if not content:
        raise PlannerError("the file is empty")
    if is_msgpack(content):
        return repickle(from_msgpack(content))
    if is_scenario(content):
        return from_scenario(content)
    if is_json(content):
        raise PlannerError("not a scenario of the drawing tool: it has no gridDimensions and no flatlandLine")
    if not _is_pickle(content):
        raise PlannerError("not a Flatland instance: it is neither a pickle nor msgpack nor JSON")
    return content


def _restore_top_speeds(trains: Any) -> bool:
    """A reset takes each train's saved speed for its top speed, and a halted train's is 0."""
    counters: list[Any] = [getattr(train, "speed_counter", None) for train in trains]
    slowed = [counter for counter in counters if hasattr(counter, "max_speed") and counter.speed < counter.max_speed]
    for counter in slowed:
        counter._speed = counter.max_speed
    return bool(slowed)


def _forget_drawn_breakdowns(spec: Any) -> bool:
    """The generator keeps a batch of random numbers, which would outlast a new seed. Tells whether there was one."""
    if isinstance(spec, list):
        return sum(map(_forget_drawn_breakdowns, spec)) > 0
    if not isinstance(spec, dict):
        return False
    cached = spec.keys() & {"malfunction_cached_random_state", "malfunction_cached_rand"}
    for key in cached:
        spec[key], spec["malfunction_rand_idx"] = None, 0
    return _forget_drawn_breakdowns(
        [spec.get(key) for key in ("effects_generator", "specs", "args", "kwargs")]
    ) or bool(cached)


def _breakdowns(data: dict[str, Any]) -> tuple[float, tuple[float, int, int] | None]:
    """CheckedInstance's breakdown_rate and true_breakdowns."""
    rate, *lengths = data.get("malfunction") or [0]
    is_plain = isinstance(rate, float) and all(isinstance(length, int) for length in lengths)
    if is_plain or not rate or not has("no breakdowns for a whole-number rate"):
        return float(rate or 0), None
    if data.get("effects_generator"):  # It has its own copy of the figures.
        return float(rate), (float(rate), int(lengths[0]), int(lengths[1]))
    return float(rate), (0.0, 0, 0)


def _journey(train: Any) -> Journey:
    """In any release's layout. Of a train that is damaged, the simulator will complain."""
    target = getattr(train, "targets", None) or getattr(train, "target", None)
    if target is None and isinstance(train, list | tuple) and len(train) > 2:
        target = train[2]
    stops = [stop if isinstance(stop, list) else [stop] for stop in (getattr(train, "waypoints", None) or [])[1:-1]]
    return Journey(
        repr(sorted(target) if isinstance(target, set) else target), [list(map(repr, stop)) for stop in stops]
    )


def _check_shape(data: Any) -> tuple[Any, int | None]:
    """The trains and the step limit."""
    grid: Any = data.get("grid") if isinstance(data, dict) else None
    if not (hasattr(grid, "__len__") and len(grid) and hasattr(grid[0], "__len__") and len(grid[0])):
        raise PlannerError("not a Flatland instance: it has no rail grid")
    trains = data.get("agents_static", data.get("agents"))
    if not isinstance(trains, list | tuple) or not trains:
        raise PlannerError("it has no trains, so there is nothing to score")
    steps = data.get("max_episode_steps") or None
    check_size(len(grid), len(grid[0]), len(trains), steps if isinstance(steps, Real) else None)  # type: ignore[arg-type]
    check_tables(count_nodes(grid), map(_journey, trains))
    for handle, train in enumerate(trains):
        counter, speed_data = getattr(train, "speed_counter", None), getattr(train, "speed_data", None) or {}
        check_speed(handle, speed_data.get("speed", getattr(counter, "max_speed", getattr(counter, "_speed", 1))))
    check_effects(data.get("effects_generator"))
    return trains, steps


def checked_instance(content: bytes) -> CheckedInstance:
    """Fit for a reset. The content is the file's own wherever that will do."""
    return _checked(content, lambda data, trains: _restore_top_speeds(trains))


def checked_for_new_seed(content: bytes) -> CheckedInstance:
    """The same, but a snapshot is fit for playing on with other breakdowns."""
    return _checked(content, lambda data, trains: _forget_drawn_breakdowns(data))


def checked_as_saved(content: bytes) -> CheckedInstance:
    """The same, but a snapshot stays as it is."""
    return _checked(content, lambda data, trains: False)


def _checked(content: bytes, prepare_snapshot: Callable[[Any, Any], bool]) -> CheckedInstance:
    """`prepare_snapshot` gets the file's data and its trains, and tells whether it has changed them."""
    content = _as_pickle(content)
    author = author_of(*survey(content))
    try:
        data, changed = build(content)
        settings = EnvSettings()
        if is_whole_env(data):
            data, settings = from_whole_env(data), settings_of(data)
        trains, steps = _check_shape(data)
        if steps is None:
            # The 2020 competition's formula, with its usual 20 trains a city.
            data["max_episode_steps"] = steps = 8 * (len(data["grid"]) + len(data["grid"][0]) + 20)
            changed = True
        under_way = bool(data.get("elapsed_steps"))
        is_snapshot = under_way and has("snapshots") and not (data.get("dones") or {}).get("__all__")
        if is_snapshot:
            changed |= prepare_snapshot(data, trains)
        elif under_way:
            changed |= _restore_top_speeds(trains)
        if changed:
            content = repickle({key: value for key, value in data.items() if key not in _OBSERVATION_KEYS})
        sizes = len(trains), len(data["grid"][0]), len(data["grid"]), int(steps)
        return CheckedInstance(content, *sizes, is_snapshot, author, settings, *_breakdowns(data))
    except PlannerError:
        raise
    except Exception as error:
        raise unreadable(error, author) from None
