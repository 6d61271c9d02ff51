"""From parsed flags to checked values."""

from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from planner.adapters.versions import installed_version, is_flatland2
from planner.arguments.options import Options
from planner.episodes.foreign_policy import DEFAULT_OBSERVATION, PolicyNames
from planner.errors import PlannerError
from planner.system.advice import setting_up
from planner.system.files import check_writable


def options_from(arguments: Namespace) -> Options:
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Options)}
    return Options(**{name: value for name, value in given.items() if value is not None})


def policy_from(arguments: Namespace) -> PolicyNames | None:
    if getattr(arguments, "policy", None) is None:
        if getattr(arguments, "obs_builder", None) is not None:
            raise PlannerError("--obs-builder is for a --policy; the planner reads the env itself")
        return None
    if options_from(arguments) != Options():
        raise PlannerError("a --policy takes no planner options; leave them out")
    names = PolicyNames(arguments.policy, arguments.obs_builder or DEFAULT_OBSERVATION)
    names.check()
    return names


def round1_movement_from(arguments: Namespace) -> bool:
    if (is_asked := bool(getattr(arguments, "round1_movement", False))) and not is_flatland2():
        raise PlannerError(
            f"--round1-movement needs flatland-rl 2.2.2, not {installed_version()} ({setting_up('2.2.2')})"
        )
    return is_asked


def check_record_folder(folder: Path | None) -> Path | None:
    if folder is None:
        return None
    if folder.exists() and not folder.is_dir():
        raise PlannerError(f"{folder}: is a file; recordings need a folder")
    check_writable(folder / "recording")
    return folder.resolve()
