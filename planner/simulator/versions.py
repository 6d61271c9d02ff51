"""Which Flatland is installed, and whether we support it."""

from planner.errors import PlannerError

SUPPORTED_VERSIONS = ("2.2.2", "4.2.5", "4.2.6", "4.3.0")


def installed_version() -> str:
    supported = ", ".join(SUPPORTED_VERSIONS)
    try:
        import flatland
    except ImportError:
        raise PlannerError(f"flatland-rl is not installed; install one of {supported}") from None
    version = str(getattr(flatland, "__version__", "of unknown version"))
    if version not in SUPPORTED_VERSIONS:
        raise PlannerError(f"flatland-rl {version} is not supported; install one of {supported}")
    return version


def is_flatland2() -> bool:
    return installed_version().startswith("2.")
