"""Runs the stock evaluation service, as a process of its own, and logs its score of each episode.

Arguments: tests folder, service id, Redis host, Redis port, scores file. The password is in REDIS_PASSWORD.
"""

import json
import os
import sys
from typing import Any

from flatland.evaluators.service import RANDOM_SEED, FlatlandRemoteEvaluationService


class _ReportingService(FlatlandRemoteEvaluationService):
    """Changes nothing: it only copies out the scores, so that they survive a crash."""

    scores_path = ""
    _reported: dict[str, Any] | None = None

    def get_next_command(self) -> Any:
        if self.simulation_done:
            self._report()
        return super().get_next_command()

    def handle_env_create(self, command: Any) -> Any:
        self._report()
        return super().handle_env_create(command)

    def handle_env_submit(self, command: Any) -> Any:
        self._report()
        return super().handle_env_submit(command)

    def _report(self) -> None:
        if self.simulation_count != len(self.simulation_env_file_paths) - 1 or not self.env:
            return  # before the first episode, or past the last
        finished = self.env.dones["__all__"]
        score = {
            "file": self.simulation_env_file_paths[-1],
            "breakdown_seed": RANDOM_SEED,
            "reward": float(self.simulation_rewards_normalized[-1]),
            "arrived": float(self.simulation_percentage_complete[-1]),
            "steps": int(self.simulation_steps[-1]),
            "seconds": round(self.simulation_times[-1], 3),
            "status": "timeout" if self.state_env_timed_out else "ok" if finished else "out of time",
        }
        # A later line replaces an earlier one for its file: a timeout can strike after the last step.
        if score != self._reported:
            self._reported = score
            with open(self.scores_path, "a") as file:
                file.write(json.dumps(score) + "\n")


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
    print(service.run())


if __name__ == "__main__":
    main(*sys.argv[1:])
