"""Modules of release 1.1 that have moved stay importable under their old names."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_FOLDERS = {"cli": "commands", "fallback": "episodes", "options": "dispatching"}
_FOLDERS |= dict.fromkeys(("cores", "files", "importing", "processes", "tables"), "system")
_NEW_NAMES = {f"planner.{module}": f"planner.{folder}.{module}" for module, folder in _FOLDERS.items()}


class MovedModules:
    """A finder and loader for sys.meta_path. Either name gives the same module."""

    def find_spec(self, name: str, path: Any, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NEW_NAMES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_NEW_NAMES[module.__name__])
