"""Reads a pickle without running foreign code. The one allow-list is here."""

import io
import pickle
from enum import EnumMeta
from numbers import Number
from typing import Any, Self

import numpy as np

from planner.errors import PlannerError

#: Plain data, and all that a file may have built.
_ALLOWED = {
    "builtins": {"set", "frozenset", "object"},
    "__builtin__": {"set", "frozenset", "object"},
    "_codecs": {"encode"},
    "copyreg": {"_reconstructor"},
    "copy_reg": {"_reconstructor"},
    "collections": {"OrderedDict"},
    "fractions": {"Fraction"},
    "numpy": {"dtype", "ndarray"},
    "numpy.core.multiarray": {"scalar", "_reconstruct"},
    "numpy._core.multiarray": {"scalar", "_reconstruct"},
    "numpy.core.numeric": {"_frombuffer"},
    "numpy._core.numeric": {"_frombuffer"},
    "flatland.core.grid.grid4": {"Grid4TransitionsEnum"},
    "flatland.envs.agent_utils": {"Agent", "EnvAgent", "RailAgentStatus"},
    "flatland.envs.malfunction_generators": {"MalfunctionProcessData", "MalfunctionParameters"},
    "flatland.envs.rail_env": {"RailEnvActions"},
    "flatland.envs.rail_env_action": {"RailEnvActions"},
    "flatland.envs.rail_trainrun_data_structures": {"Waypoint"},
    "flatland.envs.stations_links": {"Fibre", "Gate", "Link", "Pin", "Station", "StationsLinks", "StoppingPoint"},
    "flatland.envs.step_utils.action_saver": {"ActionSaver"},
    "flatland.envs.step_utils.malfunction_handler": {"MalfunctionHandler"},
    "flatland.envs.step_utils.speed_counter": {"SpeedCounter"},
    "flatland.envs.step_utils.state_machine": {"TrainStateMachine"},
    "flatland.envs.step_utils.states": {"StateTransitionSignals", "TrainState"},
    "flatland.utils.ordered_set": {"OrderedSet"},
}
#: What else a whole env, or what its observations left behind, is made of. These get stand-ins, and are dropped.
_SCAFFOLDING = ("flatland.", "networkx.", "numpy.random.", "collections.defaultdict", "builtins.list", "builtins.dict")

_GETATTR = ("builtins.getattr", "__builtin__.getattr")

_MALFUNCTIONS = "flatland.envs.malfunction_effects_generators"
#: Flatland imports the names that it finds under "effects_generator", so every text there must be one of these.
_ALLOWED_EFFECTS = {
    "flatland.core.effects_generator.EffectsGenerator",
    "flatland.core.effects_generator.MultiEffectsGeneratorWrapped",
    "flatland.envs.record_steps_effects_generator.RecordStepsEffectsGenerator",
    f"{_MALFUNCTIONS}.MalfunctionEffectsGenerator",
    f"{_MALFUNCTIONS}.ConditionalMalfunctionEffectsGenerator",
    f"{_MALFUNCTIONS}.IntermediateStopMalfunctionEffectsGenerator",
    f"{_MALFUNCTIONS}.on_map_state_condition",
    _MALFUNCTIONS,
    "on_map_state_condition",
}


def refusal(name: str) -> PlannerError:
    return PlannerError(
        f"refused: it would import {name!r}, which is not among the classes of a Flatland instance. If you trust the "
        f"file, load it yourself and save it again: env.dev_obs_dict.clear(); RailEnvPersister.save(env, 'plain.pkl')"
    )


def _effects_refusal(cause: str) -> PlannerError:
    return PlannerError(
        f"refused: its effects generator {cause}. If you trust the file, load it in Python and use planner.Dispatcher, "
        "or save it without the generator, which keeps the random breakdowns: data = pickle.load(open(path, 'rb')); "
        "del data['effects_generator']; pickle.dump(data, open('plain.pkl', 'wb'))"
    )


class StandIn:
    """Takes the place of an object that the pickle would build, and keeps what it was given."""

    #: The dotted name of what it stands for.
    name = ""
    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        made = super().__new__(cls)
        made.arguments = arguments
        return made

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __call__(self, *arguments: Any) -> Self:
        return self

    __setitem__ = append = extend = add = __call__


def _enum_member(kind: Any, name: Any) -> Any:
    """Takes the place of getattr, by which some releases of Python 3.11 pickle an enum's members."""
    if isinstance(kind, EnumMeta) and isinstance(name, str) and name in kind.__members__:
        return kind[name]
    if isinstance(kind, StandIn) or (isinstance(kind, type) and issubclass(kind, StandIn)):
        return kind
    raise refusal(_GETATTR[0])


class _Reader(pickle.Unpickler):
    def __init__(self, content: bytes, builds: bool) -> None:
        super().__init__(io.BytesIO(content))
        self._builds = builds
        self.names: dict[str, None] = {}
        self.stood_in = False

    def find_class(self, module: str, name: str) -> Any:
        dotted = f"{module}.{name}"
        self.names[dotted] = None
        if self._builds and dotted in _GETATTR:
            self.stood_in = True  # So the simulator gets a copy, never the real getattr with this file's arguments.
            return _enum_member
        if self._builds and name in _ALLOWED.get(module, ()):
            return super().find_class(module, name)
        if self._builds and not (dotted.startswith(_SCAFFOLDING) and name.isidentifier()):
            raise refusal(dotted)
        self.stood_in = True
        return type("StandIn", (StandIn,), {"name": dotted})


class _Writer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if value is _enum_member:
            raise refusal(_GETATTR[0])
        if isinstance(value, StandIn) or (isinstance(value, type) and issubclass(value, StandIn)):
            raise refusal(value.name)
        return NotImplemented


def survey(content: bytes) -> tuple[Any, list[str]]:
    """The pickle's plain data with a stand-in for every object, and the names in it. Imports nothing."""
    reader = _Reader(content, builds=False)
    try:
        return reader.load(), list(reader.names)
    except Exception as error:
        raise PlannerError(f"not a whole pickle: it is truncated or damaged ({error})") from None


def build(content: bytes) -> tuple[Any, bool]:
    """The pickle's data with what the allow-list has, and whether any scaffolding is in it. Refuses all else."""
    reader = _Reader(content, builds=True)
    return reader.load(), reader.stood_in


def repickle(data: Any) -> bytes:
    """Refuses data that still holds a stand-in."""
    content = io.BytesIO()
    _Writer(content).dump(data)
    return content.getvalue()


def check_effects(spec: Any) -> None:
    if isinstance(spec, dict):
        for key, value in spec.items():
            if key != "malfunction_cached_random_state":  # an array, which goes to NumPy alone
                check_effects(value)
    elif isinstance(spec, list | tuple):
        for item in spec:
            check_effects(item)
    elif isinstance(spec, str):
        if spec not in _ALLOWED_EFFECTS:
            raise _effects_refusal(f"would import {spec!r}")
    elif not isinstance(spec, Number | np.bool_ | None):
        raise _effects_refusal(f"holds a {type(spec).__name__}, which could hide a class name")
