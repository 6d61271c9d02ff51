"""The core's simulator beside the stock one: seconds for a step with 500 trains, on the same actions."""

import time

from planner import Dispatcher
from planner.adapters import adapt
from planner.adapters.shape import Shape
from planner.adapters.versions import installed_version
from planner.engine.rollout import Simulator
from planner.episodes.loop import Actions, play_episode
from planner.instances.generation import generate_env

STEPS = 400


def main() -> None:
    env = generate_env(Shape(500, 100, 100, 30, 0), 1)
    ours, taken = Simulator(adapt(env).problem, 1), []

    def note(actions: Actions) -> None:
        taken.append(list(actions.values()))

    with Dispatcher(env, effort=0, replanning="none") as dispatcher:
        stock = play_episode(env, lambda: dispatcher.act() if len(taken) < STEPS else None, [note]).simulating
    started = time.perf_counter()
    for actions in taken:
        ours.step(actions)
    own = time.perf_counter() - started
    figures = f"{1e6 * stock / len(taken):,.0f} µs a step, the core {1e6 * own / len(taken):.1f}"
    print(f"flatland-rl {installed_version()} takes {figures}: {stock / own:.0f} times as fast")


if __name__ == "__main__":
    main()
