"""The movement rule from flatland-rl 4.0.6 on: a distance that carries over, and a speed that can change."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from planner.adapters.adapter import Agent, drawn_lengths
from planner.adapters.timetabled import TimetabledAdapter, configuration
from planner.adapters.versions import has
from planner.engine.problem import (
    BLOCKED,
    BROKEN_DOWN,
    DONE,
    MAX_SPEED_DENOMINATOR,
    MAX_STEPS,
    MOVING,
    NO_DELAYS,
    NOWHERE,
    STOPPED,
    WAITING,
    Brakes,
    Delays,
    Problem,
    Rules,
    TrainState,
    pack_state,
)
from planner.errors import PlannerError

#: Up to 4.2.3 distances are floats. One that is a hair short counts as reached: expecting a train too soon is safe.
_FLOAT_ERROR = 1e-9
_DELAY_SETTINGS = ("_malfunction_rate", "_min_duration", "_max_duration")


class Flatland4Adapter(TimetabledAdapter):
    def _problem(self) -> Problem:
        problem = super()._problem()
        self._denominators = [train.speed.denominator for train in problem.trains]
        return replace(problem, brakes=self._brakes())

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

    def _brakes(self) -> Brakes | None:
        env = self.env
        if all(self._top_speed(agent) <= -env.braking_delta for agent in env.agents):
            return None
        # The core counts in floats: as early simulators do, or within a hair of the fractions of later ones.
        return Brakes(float(env.acceleration_delta), float(-env.braking_delta), _FLOAT_ERROR * has("exact fractions"))

    def paces(self) -> list[tuple[float, float]]:
        counters = (agent.speed_counter for agent in self.env.agents) if self.problem.brakes else ()
        return [(float(counter.distance), float(counter.speed)) for counter in counters]

    def _delays(self) -> Delays:
        generators = [getattr(self.env, "effects_generator", None)]
        for generator in generators:
            generators.extend(getattr(generator, "effects_generators", ()))
            if type(generator).__name__ == "IntermediateStopMalfunctionEffectsGenerator":
                rate, *lengths = (getattr(generator, name) for name in _DELAY_SETTINGS)
                return Delays(max(rate, 0), *drawn_lengths(lengths))
        return NO_DELAYS

    def states(self) -> list[TrainState]:
        from flatland.envs.step_utils.states import TrainState as State

        index = self.network.index
        done, stopped, broken_down = State.DONE, State.STOPPED, State.MALFUNCTION
        waiting, ready = State.WAITING, State.READY_TO_DEPART
        states: list[TrainState] = []
        try:
            for agent, denominator in zip(self.env.agents, self._denominators, strict=True):
                state = agent.state_machine.state
                if state is done:
                    states.append(DONE)
                    continue
                if broken := agent.malfunction_handler.malfunction_down_counter:
                    broken = int(min(broken, MAX_STEPS))
                if (place := configuration(agent)) is None:
                    motion = WAITING if state is waiting else STOPPED if state is ready else BROKEN_DOWN
                    states.append(pack_state(NOWHERE, broken, 0, motion, 0))
                    continue
                progress = min(int(float(agent.speed_counter.distance) * denominator + _FLOAT_ERROR), denominator - 1)
                if state is stopped:
                    motion = STOPPED if getattr(agent.state_machine.st_signals, "movement_allowed", True) else BLOCKED
                else:
                    motion = BROKEN_DOWN if state is broken_down else MOVING
                states.append(pack_state(index[place], broken, progress, motion, 0))
        except KeyError as error:
            raise self._off_the_rails(error) from None
        return states
