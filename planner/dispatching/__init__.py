"""What stands behind Dispatcher and Policy: their options and inputs, and what they do when the planner fails."""
