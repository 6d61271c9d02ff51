"""The names that PLANNER_TUNING had in earlier releases keep working, or give a warning if their value is gone."""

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
_MOVED = {
    "fast.window": "online.admission_window",
    "thorough.window": "online.admission_window",
    "steering.kept_tolls": "steering.kept_share",
}
_SHORTCUTS = "look_back inflation longest_detour most_deferrals"
_REMOVED = {
    "steering": "kept_waiting end_weight end_from end_ramp makespan_share most_end_weight makespan_interval "
    "end_margin stop_margin",
    "risk": "exposed_wait longest_shift search_share",
    "sipp": "later_visits later_by",
    "fast": _SHORTCUTS,
    "thorough": _SHORTCUTS,
    "first_plan": "assignment_rounds crowded thorough_factor search_share most_threads",
    "lns": "walks largest jitter_share first_borrows priced_stall_limit full_window_share most_delay failure_decay "
    "prefers_new_delay settled_share memory shortest_round round_per_train",
    "cbs": "applies conflicts_tried most_nodes",
    "online": "joint_attempts affected_first admission_ratio least_seconds lazy_interval lazy_seconds",
    "repair": "recovery_seconds following_seconds usual_breakdown hold_threshold least_hold hold_growth "
    "probe_interval recovery_attempts trial_attempts takeover_trains restart_seconds",
}


def _present_name(old: re.Match[str]) -> str:
    group, value = _GROUPS.get(old[1], old[1]), _VALUES.get(old[2], old[2])
    if value == "patience":
        value = "stall_limit" if group == "lns" else "most_deferrals"
    return _MOVED.get(f"{group}.{value}", f"{group}.{value}")


def with_present_names(assignments: str) -> str:
    kept = []
    for assignment in filter(None, assignments.split(",")):
        assignment = re.sub(r"^(\w+)\.(\w+)", _present_name, assignment)
        group, _, value = assignment.partition("=")[0].partition(".")
        if value in _REMOVED.get(group, "").split():
            warnings.warn(f"PLANNER_TUNING sets {group}.{value}, which no longer exists", stacklevel=2)
        else:
            kept.append(assignment)
    return ",".join(kept)
