"""Looks inside a pickle without importing or running anything that it names."""

import io
import pickle
from typing import Any

from planner.errors import PlannerError

_ALLOWED = {
    "builtins": {"set", "frozenset"},
    "collections": {"OrderedDict"},
    "fractions": {"Fraction"},
    "numpy": {"dtype", "ndarray"},
    "numpy.core.multiarray": {"scalar", "_reconstruct"},
    "numpy._core.multiarray": {"scalar", "_reconstruct"},
    "flatland.core.grid.grid4": {"Grid4TransitionsEnum"},
    "flatland.envs.agent_utils": {"Agent", "RailAgentStatus"},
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
}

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


def _refuse(name: str) -> PlannerError:
    return PlannerError(f"refused: it would import {name!r}, which is not among the classes of a Flatland instance")


class _Inert:
    """Stands in for each object that the pickle would build."""

    def __new__(cls, *arguments: Any, **keywords: Any) -> "_Inert":
        return super().__new__(cls)

    def __setstate__(self, state: Any) -> None:
        pass

    def __setitem__(self, key: Any, value: Any) -> None:
        pass


class _Inspector(pickle.Unpickler):
    def __init__(self, content: bytes) -> None:
        super().__init__(io.BytesIO(content))
        self.imports: set[str] = set()

    def find_class(self, module: str, name: str) -> type:
        if name not in _ALLOWED.get(module, ()):
            raise _refuse(f"{module}.{name}")
        self.imports.add(f"{module}.{name}")
        return type(name, (_Inert,), {})


def _check_effects(spec: Any) -> None:
    if isinstance(spec, dict):
        for key, value in spec.items():
            if key != "malfunction_cached_random_state":  # an array, which goes to NumPy alone
                _check_effects(value)
    elif isinstance(spec, list | tuple):
        for item in spec:
            _check_effects(item)
    elif isinstance(spec, str):
        if spec not in _ALLOWED_EFFECTS:
            raise _refuse(spec)
    elif not isinstance(spec, int | float | None):
        raise PlannerError(
            f"refused: its effects generator holds a {type(spec).__name__}, which could hide a class name"
        )


def inspect_pickle(content: bytes) -> tuple[Any, set[str]]:
    """The pickle's plain data, with inert objects for the rest, and the classes that it would import."""
    inspector = _Inspector(content)
    try:
        data = inspector.load()
        if isinstance(data, dict):
            _check_effects(data.get("effects_generator"))
    except PlannerError:
        raise
    except Exception as error:
        raise PlannerError(f"not a whole pickle: it is truncated or damaged ({error})") from None
    return data, inspector.imports
