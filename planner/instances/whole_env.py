"""An env that was pickled whole, as some courses store them."""

import logging
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from planner.adapters.adapter import Env
from planner.adapters.rewards import is_weight, make_rewards, scored_by
from planner.adapters.versions import has, installed_version
from planner.errors import PlannerError
from planner.instances.inspection import StandIn

_KEPT = {
    "malfunction_process_data": "malfunction",
    "_max_episode_steps": "max_episode_steps",
    "_elapsed_steps": "elapsed_steps",
    "dones": "dones",
    "level_free_positions": "level_free_positions",
}
#: An env's own settings that Flatland's files have no place for, with their defaults.
_DEFAULTS = {"acceleration_delta": 1, "braking_delta": -1, "close_following": True}
_DEFAULTS |= {"cancellation_factor": 1, "cancellation_time_buffer": 0}
_USUAL_EFFECTS = (".MalfunctionEffectsGenerator", ".EffectsGenerator")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class EnvSettings:
    """What a whole env holds beyond an instance file."""

    #: The name of its stock reward class, and that object's weights.
    rewards: str | None = None
    weights: dict[str, Any] = field(default_factory=dict)
    #: The env's attributes that differ from their defaults.
    attributes: dict[str, Any] = field(default_factory=dict)
    #: What cannot be kept.
    dropped: tuple[str, ...] = ()

    def apply(self, env: Env, keeps_rewards: bool) -> None:
        """Warns of what it cannot keep. Without `keeps_rewards`, the weights count only if the class is the same."""
        dropped = list(self.dropped)
        if self.rewards and keeps_rewards:
            try:
                env.rewards = make_rewards(self.rewards) or env.rewards
            except (PlannerError, AttributeError):
                dropped.append(f"rewards ({self.rewards})")
        has_its_class = self.rewards == scored_by(env) or (has("a reward object") and self.rewards == "Rewards")
        scorer = getattr(env.rewards, "_proxy", env.rewards) if has_its_class else None
        for owner, values in ((env, self.attributes), (scorer, self.weights if has_its_class else {})):
            for name, value in values.items():
                if hasattr(owner, name):
                    setattr(owner, name, value)
                elif value:
                    dropped.append(f"{name} ({value})")
        if dropped:
            log.warning("under flatland-rl %s the pickled env loses its %s", installed_version(), ", ".join(dropped))

    def unusual(self) -> list[str]:
        """What an env that is loaded from a plain file would have otherwise."""
        named = [f"{name} ({value})" for name, value in self.attributes.items()] + list(self.dropped)
        if self.rewards in (None, "DefaultRewards", "Rewards") and has("reward classes"):
            usual = vars(getattr(rewards := make_rewards("DefaultRewards"), "_proxy", rewards))
            return named + [f"{name} ({value})" for name, value in self.weights.items() if usual.get(name, 0) != value]
        return named + [f"rewards ({self.rewards})"] * (self.rewards not in (None, "Rewards"))


def settings_of(env: Any) -> EnvSettings:
    state = env.state
    attributes = {name: state[name] for name, usual in _DEFAULTS.items() if state.get(name, usual) != usual}
    dropped = ["remove_agents_at_target (False)"] * (not state.get("remove_agents_at_target", True))
    effects = state.get("effects_generator")
    is_saved = has("saved departure delays") and "cls" in (getattr(effects, "state", None) or ())
    if isinstance(effects, StandIn) and not (is_saved or effects.name.endswith(_USUAL_EFFECTS)):
        dropped.append(f"effects generator ({effects.name.rpartition('.')[2]})")
    if not isinstance(rewards := state.get("rewards"), StandIn):
        return EnvSettings(None, {}, attributes, tuple(dropped))
    own = getattr((rewards.state or {}).get("_proxy"), "state", rewards.state) or {}
    weights = {name: value for name, value in own.items() if is_weight(name) and isinstance(value, Real)}
    return EnvSettings(rewards.name.rpartition(".")[2], weights, attributes, tuple(dropped))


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
