"""Which Flatland is installed, and whether we support it."""

import re
import warnings
from functools import cache

from planner.errors import PlannerError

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
        raise PlannerError(f"flatland-rl {version} is not supported; install {SUPPORTED}, such as {LATEST_TESTED}")
    if numbers(version) > numbers(LATEST_TESTED):
        warnings.warn(f"flatland-rl {version} is untested; playing by the rules of {LATEST_TESTED}", stacklevel=2)
    return version


def installed_version() -> str:
    try:
        import flatland
    except ImportError:
        raise PlannerError(f"flatland-rl is not installed; install {SUPPORTED}") from None
    return _checked(str(getattr(flatland, "__version__", "of unknown version")))


def is_at_least(version: str) -> bool:
    return numbers(installed_version()) >= numbers(version)


def is_flatland2() -> bool:
    return not is_at_least("3.0")
