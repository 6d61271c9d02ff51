"""The movement rule of flatland-rl 3.0.15 to 4.0.5: whole steps per cell, and saved actions."""

from fractions import Fraction
from typing import Any

from planner.adapters.adapter import Agent
from planner.adapters.timetabled import TimetabledAdapter
from planner.engine.problem import (
    BROKEN_DOWN,
    DONE,
    MAX_STEPS,
    MOVING,
    NOWHERE,
    STOPPED,
    WAITING,
    Rules,
    TrainState,
    pack_state,
)


class Flatland3Adapter(TimetabledAdapter):
    def _movement_rules(self) -> Rules:
        return self._rules(saved_actions=True)

    def _top_speed(self, agent: Agent) -> Any:
        return agent.speed_counter.speed

    def _speed_fraction(self, top_speed: Any) -> Fraction:
        return Fraction(1, int(1 / top_speed))

    def states(self) -> list[TrainState]:
        from flatland.envs.step_utils.states import TrainState as State

        index = self.network.index
        done, stopped, broken_down = State.DONE, State.STOPPED, State.MALFUNCTION
        waiting, ready = State.WAITING, State.READY_TO_DEPART
        states: list[TrainState] = []
        try:
            for agent in self.env.agents:
                state = agent.state_machine.state
                if state is done:
                    states.append(DONE)
                    continue
                if broken := agent.malfunction_handler.malfunction_down_counter:
                    broken = int(min(broken, MAX_STEPS))
                saved = agent.action_saver.saved_action
                action = 0 if saved is None else int(getattr(saved, "value", saved))
                if agent.position is None:
                    motion = WAITING if state is waiting else STOPPED if state is ready else BROKEN_DOWN
                    states.append(pack_state(NOWHERE, broken, 0, motion, action))
                    continue
                counter = agent.speed_counter
                motion = STOPPED if state is stopped else BROKEN_DOWN if state is broken_down else MOVING
                node = index[agent.position, agent.direction]
                states.append(pack_state(node, broken, counter.counter, motion, action))
        except KeyError as error:
            raise self._off_the_rails(error) from None
        return states
