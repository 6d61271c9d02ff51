"""Classes that the user names on the command line. A name that comes from a file must not get here unchecked."""

import importlib
import os
import sys
from typing import Any

from planner.errors import PlannerError


def import_class(name: str) -> Any:
    """From `module.Class`. The module may be in the current folder."""
    module, _, attribute = name.replace(":", ".").rpartition(".")
    if not module:
        raise PlannerError(f"{name!r} is not a name like module.Class")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        return getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise PlannerError(f"cannot import {name} ({type(error).__name__}: {error})") from None


def build(name: str) -> Any:
    """Calls the class or function of that name, without arguments."""
    maker = import_class(name)
    try:
        return maker()
    except Exception as error:
        raise PlannerError(
            f"calling {name} without arguments failed ({type(error).__name__}: {error}); "
            "name a class that needs none, or a function that passes them"
        ) from None
