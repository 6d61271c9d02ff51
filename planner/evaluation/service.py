"""Runs the stock evaluation service, as a process of its own, and logs its score of each episode and why it ends.

Arguments: tests folder, service id, Redis host, Redis port, scores file. The password is in REDIS_PASSWORD.
"""

import json
import os
import sys
import time
from collections import defaultdict
from typing import Any

from flatland.evaluators.service import RANDOM_SEED, FlatlandRemoteEvaluationService

from planner.adapters.rewards import scored_by


def _times() -> tuple[float, float]:
    return time.monotonic(), time.process_time()


class _ReportingService(FlatlandRemoteEvaluationService):
    """Changes no score: it copies them out, so that they survive a crash."""

    scores_path = ""
    _reported: dict[str, Any] | None = None
    _has_ended = False
    #: The clock and this process's processor time: at the end of the episode before, and after the last command.
    _began = _latest = (0.0, 0.0)

    def get_next_command(self) -> Any:
        if self.simulation_done or self.evaluation_done:
            self._report()
        return super().get_next_command()

    def handle_env_create(self, command: Any) -> Any:
        self._report()
        self._began = self._latest if self._reported else _times()
        try:
            return super().handle_env_create(command)
        except Exception as error:
            self._note_failure("loading", error)
            raise
        finally:
            self._latest = _times()

    def handle_env_step(self, command: Any) -> Any:
        try:
            return super().handle_env_step(command)
        except Exception as error:
            self._note_failure("playing", error)
            raise
        finally:
            if not self.evaluation_done:
                self._latest = _times()

    def _note_failure(self, doing: str, error: Exception) -> None:
        file = self.env_file_paths[min(self.simulation_count, len(self.env_file_paths) - 1)]
        self.log({"ended": f"It failed ({type(error).__name__}: {error}) while {doing}", "in": file})

    def handle_env_submit(self, command: Any) -> Any:
        self._report()
        return super().handle_env_submit(command)

    def log(self, entry: dict[str, Any]) -> None:
        with open(self.scores_path, "a") as file:
            file.write(json.dumps(entry) + "\n")

    def _report(self) -> None:
        # The first cause is the true one: the service may put "too low" in the place of its time limit.
        if self.evaluation_done and not self._has_ended and not self.termination_cause.startswith("No reported"):
            self._has_ended = True
            self.log({"ended": self.termination_cause})
        if self.simulation_count != len(self.simulation_env_file_paths) - 1 or not getattr(self, "env", None):
            return  # before the first episode, or past the last
        finished = self.env.dones["__all__"]
        score = {
            "file": self.simulation_env_file_paths[-1],
            "breakdown_seed": RANDOM_SEED,
            "rewards": scored_by(self.env),
            "reward": float(self.simulation_rewards_normalized[-1]),
            "arrived": float(self.simulation_percentage_complete[-1]),
            "steps": int(self.simulation_steps[-1]),
            "seconds": round(self.simulation_times[-1], 3),
            "elapsed": round(self._latest[0] - self._began[0], 3),
            "service": round(self._latest[1] - self._began[1], 3),
            "status": "timeout" if self.state_env_timed_out else "ok" if finished else "out of time",
        }
        # A later line replaces an earlier one for its file: a timeout can strike after the last step.
        if score != self._reported:
            self._reported = score
            self.log(score)


def main(tests_folder: str, service_id: str, host: str, port: str, scores_path: str) -> None:
    service = _ReportingService(
        test_env_folder=tests_folder,
        flatland_rl_service_id=service_id,
        remote_host=host,
        remote_port=int(port),
        remote_password=os.environ.get("REDIS_PASSWORD") or None,
    )
    service.scores_path = scores_path
    if hasattr(service, "nb_deadlocked_trains"):
        # Flatland 4 reads this statistic's last entry, and dies if the first episode timed out without one.
        service.nb_deadlocked_trains.append(float("nan"))
    # The services count a test's finished episodes for their message, and die if it has none.
    service.simulation_percentage_complete_per_test = defaultdict(list)
    print(service.run())


if __name__ == "__main__":
    main(*sys.argv[1:])
