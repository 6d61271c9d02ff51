"""Modules of earlier releases that have moved stay importable under their old names."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_FOLDERS = {"cli": "commands", "fallback": "episodes", "options": "arguments"}
_FOLDERS |= dict.fromkeys(("cores", "files", "importing", "processes", "tables"), "system")
_NEW_NAMES = {f"planner.{module}": f"planner.{folder}.{module}" for module, folder in _FOLDERS.items()}
_NEW_NAMES |= {
    "planner.simulator": "planner.adapters",
    "planner.adapters.books": "planner.adapters.history",
    "planner.adapters.ledger": "planner.adapters.penalties",
    "planner.dispatching": "planner.arguments",
    "planner.engine.simulator": "planner.engine.rollout",
}


def _new_name(name: str) -> str | None:
    package, _, module = name.rpartition(".")
    return _NEW_NAMES.get(name, f"{_NEW_NAMES[package]}.{module}" if package in _NEW_NAMES else None)


class MovedModules:
    """A finder and loader for the front of sys.meta_path. Either name gives the same module."""

    def find_spec(self, name: str, path: Any, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _new_name(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(str(_new_name(module.__name__)))
