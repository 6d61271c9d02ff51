"""Plays a tiny episode with the installed Policy, and fails unless every train arrives."""

import sys

from flatland.env_generation.env_generator import env_generator

from planner.adapters import generation
from planner.adapters.versions import installed_version
from planner.policy import Policy


def main() -> None:
    env = env_generator(n_agents=2, malfunction_interval=0, seed=1)[0]
    policy, handles = Policy(effort=0), env.get_agent_handles()
    while not env.dones["__all__"]:
        env.step(policy.act_many(handles, observations=[env] * len(handles)))
    policy.close()
    if not all(map(generation().has_arrived, env.agents)):
        sys.exit(f"the policy did not bring two trains home under flatland-rl {installed_version()}")
    print(f"the policy plays under flatland-rl {installed_version()}")


if __name__ == "__main__":
    main()
