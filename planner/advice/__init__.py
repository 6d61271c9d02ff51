"""Answers to why, how likely and what else, from forks of the running plan."""
