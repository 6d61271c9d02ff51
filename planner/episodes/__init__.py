"""The one loop that plays an episode, whoever drives and wherever the simulator is, and its score."""
