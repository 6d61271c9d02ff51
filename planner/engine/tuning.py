"""The names that PLANNER_TUNING had in release 1.2.0 keep working."""

import re
import warnings

_GROUPS = {"hasty": "fast", "careful": "thorough", "upkeep": "online", "amending": "repair"}
_VALUES = {
    "haste": "time_weight",
    "fade": "rank_decay",
    "caution": "end_weight",
    "caution_from": "end_from",
    "caution_steps": "end_ramp",
    "most_caution": "most_end_weight",
    "slide": "longest_shift",
    "greed": "inflation",
    "careful_factor": "thorough_factor",
    "hurried_patience": "priced_stall_limit",
    "most_regret": "most_delay",
    "fatigue": "failure_decay",
    "urgency": "discount_steps",
    "hope": "bound_slack",
    "hold_patience": "hold_threshold",
}
_REMOVED = {"cbs.applies", "risk.exposed_wait", "online.joint_attempts"}
_REMOVED |= {"lns.walks", "lns.largest", "lns.jitter_share", "lns.first_borrows", "lns.priced_stall_limit"}


def _present_name(old: re.Match[str]) -> str:
    group, value = _GROUPS.get(old[1], old[1]), _VALUES.get(old[2], old[2])
    if value == "patience":
        value = "stall_limit" if group == "lns" else "most_deferrals"
    return f"{group}.{value}"


def with_present_names(assignments: str) -> str:
    kept = []
    for assignment in filter(None, assignments.split(",")):
        assignment = re.sub(r"^(\w+)\.(\w+)", _present_name, assignment)
        if (name := assignment.partition("=")[0]) in _REMOVED:
            warnings.warn(f"PLANNER_TUNING sets {name}, which no longer exists", stacklevel=2)
        else:
            kept.append(assignment)
    return ",".join(kept)
