"""An env that was pickled whole, as some courses store them."""

from typing import Any

from planner.instances.inspection import StandIn

_KEPT = {
    "malfunction_process_data": "malfunction",
    "_max_episode_steps": "max_episode_steps",
    "_elapsed_steps": "elapsed_steps",
    "dones": "dones",
    "level_free_positions": "level_free_positions",
}


def is_whole_env(data: Any) -> bool:
    return isinstance(data, StandIn) and isinstance(data.state, dict) and {"rail", "agents"} <= set(data.state)


def _as_saved(agent: Any) -> Any:
    from flatland.envs.agent_utils import Agent

    try:
        return agent.to_agent()
    except AttributeError:  # An earlier release's, with that release's attributes.
        return Agent(*(vars(agent).get("target" if field == "targets" else field) for field in Agent._fields))


def from_whole_env(env: StandIn) -> dict[str, Any]:
    """What RailEnvPersister would have saved of it. Generators and observations are left behind."""
    state = env.state | (getattr(env.state.get("resource_map"), "state", None) or {})
    instance = {saved: state[attribute] for attribute, saved in _KEPT.items() if state.get(attribute) is not None}
    instance["grid"] = [] if state["rail"] is None else state["rail"].state["grid"].tolist()
    instance["agents"] = [_as_saved(agent) for agent in state["agents"]]
    effects = getattr(state.get("effects_generator"), "state", None)
    return instance | ({"effects_generator": effects} if isinstance(effects, dict) and "cls" in effects else {})
