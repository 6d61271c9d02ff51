"""Which Flatland is installed, and whether we support it."""

import re
import warnings
from functools import cache

from planner.errors import PlannerError
from planner.system.advice import pip_install, setting_up, shell

#: pyproject.toml's requirement admits the same.
SUPPORTED = "2.2.2, or from 3.0.15 to 4.3"
LATEST_TESTED = "4.3.0"


@cache
def numbers(version: str) -> tuple[int, ...]:
    """(4, 3, 1) for 4.3.1 and its pre-releases; empty for what is no version."""
    match = re.match(r"(\d+)\.(\d+)(?:\.(\d+))?", version)
    return tuple(int(part or 0) for part in match.groups()) if match else ()


def is_supported(version: str) -> bool:
    return numbers(version) == (2, 2, 2) or (3, 0, 15) <= numbers(version) < (4, 4)


@cache
def _checked(version: str) -> str:
    if not is_supported(version):
        raise PlannerError(
            f"flatland-rl {version} is not supported; install {SUPPORTED} in another environment, "
            f"such as {LATEST_TESTED} ({setting_up(LATEST_TESTED)})"
        )
    if numbers(version) > numbers(LATEST_TESTED):
        warnings.warn(f"flatland-rl {version} is untested; playing by the rules of {LATEST_TESTED}", stacklevel=2)
    return version


def installed_version() -> str:
    try:
        import flatland
    except ImportError:
        command = shell(*pip_install(), f"flatland-rl=={LATEST_TESTED}")
        raise PlannerError(f"flatland-rl is not installed; install {SUPPORTED}, as by `{command}`") from None
    return _checked(str(getattr(flatland, "__version__", "of unknown version")))


def is_at_least(version: str) -> bool:
    return numbers(installed_version()) >= numbers(version)


#: The first release that has each trait, and the first that no longer has it.
_TRAITS = {
    "timetables": ("3.0", None),
    "room for Ray's msgpack": ("3.0", None),
    "policies": ("4.0", None),
    "stops": ("4.0.5", None),
    "a reward object": ("4.0.5", None),
    "fractional distances": ("4.0.6", None),
    "snapshots": ("4.0.6", None),
    "0 as a seed": ("4.0.6", None),
    "reward classes": ("4.2.1", None),
    "RailEnvPolicy": ("4.2.1", None),
    "stops that count": ("4.2.3", None),
    "configurations": ("4.2.4", None),
    "saved platforms and overpasses": ("4.2.4", None),
    "exact fractions": ("4.2.4", None),
    "a charge for every halt": ("4.2.4", "4.3.0"),
    "a cap on a train's penalty": ("4.2.5", None),
    "saved departure delays": ("4.2.5", None),
    "a trajectory runner for any env": ("4.2.5", None),
    "no breakdowns for a whole-number rate": ("4.2.5", None),
    "punctuality by heading": ("4.3.0", None),
}


def has(trait: str) -> bool:
    """Whether the installed Flatland has it. The product asks this, and never for a version."""
    first, until = _TRAITS[trait]
    return is_at_least(first) and not (until and is_at_least(until))


def first_with(trait: str) -> str:
    return _TRAITS[trait][0]


def is_flatland2() -> bool:
    return not has("timetables")
