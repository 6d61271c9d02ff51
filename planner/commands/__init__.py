"""What each command does with its parsed arguments. Each `run` returns the exit status."""
