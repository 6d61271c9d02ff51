"""The movement rule from flatland-rl 4.0.6 on: a distance that carries over, and a speed that can change."""

from fractions import Fraction
from typing import Any

from planner.engine.problem import (
    BROKEN_DOWN,
    DONE,
    MAX_SPEED_DENOMINATOR,
    MOVING,
    NOWHERE,
    STOPPED,
    Rules,
    TrainState,
    pack_state,
)
from planner.errors import PlannerError
from planner.simulator.adapter import Agent, Env
from planner.simulator.brakes import Brakes
from planner.simulator.timetabled import TimetabledAdapter, configuration

#: Up to 4.2.3 distances are floats. One that is a hair short counts as reached: expecting a train too soon is safe.
_FLOAT_ERROR = 1e-9


class Flatland4Adapter(TimetabledAdapter):
    def __init__(self, env: Env) -> None:
        super().__init__(env)
        self._denominators = [train.speed.denominator for train in self.problem.trains]

    def _movement_rules(self) -> Rules:
        env = self.env
        if env.acceleration_delta <= 0 or env.braking_delta >= 0:
            raise PlannerError(
                "acceleration_delta must be above 0 and braking_delta below, or trains cannot start or halt"
            )
        # A train that is still gathering speed may not leave its cell in time for one right behind.
        gradual = any(env.acceleration_delta < self._top_speed(agent) for agent in env.agents)
        return self._rules(headway=int(gradual))

    def _top_speed(self, agent: Agent) -> Any:
        return agent.speed_counter.max_speed

    def _speed_fraction(self, top_speed: Any) -> Fraction:
        return Fraction(top_speed).limit_denominator(MAX_SPEED_DENOMINATOR)

    def _own_facts(self) -> list[Any]:
        return [*super()._own_facts(), self.env.acceleration_delta, self.env.braking_delta]

    def brakes(self) -> Brakes | None:
        top_speeds = list(map(self._top_speed, self.env.agents))
        if all(speed <= -self.env.braking_delta for speed in top_speeds):
            return None
        return Brakes(self.env.acceleration_delta, -self.env.braking_delta, top_speeds)

    def states(self) -> list[TrainState]:
        from flatland.envs.step_utils.states import TrainState as State

        index = self.network.index
        done, stopped, broken_down = State.DONE, State.STOPPED, State.MALFUNCTION
        states: list[TrainState] = []
        try:
            for agent, denominator in zip(self.env.agents, self._denominators, strict=True):
                state = agent.state_machine.state
                if state is done:
                    states.append(DONE)
                    continue
                broken = int(agent.malfunction_handler.malfunction_down_counter)
                if (place := configuration(agent)) is None:
                    states.append(pack_state(NOWHERE, broken, 0, MOVING, 0))
                    continue
                progress = min(int(float(agent.speed_counter.distance) * denominator + _FLOAT_ERROR), denominator - 1)
                motion = STOPPED if state is stopped else BROKEN_DOWN if state is broken_down else MOVING
                states.append(pack_state(index[place], broken, progress, motion, 0))
        except KeyError as error:
            raise self._off_the_rails(error) from None
        return states
