"""The errors that are shown to users as a message, without a traceback."""


class PlannerError(Exception):
    """Something that the user can put right. The message names the cause."""


class EngineError(PlannerError):
    """The native core failed during an episode."""


class LockError(PlannerError):
    """A locked train cannot keep its route or its turn."""
