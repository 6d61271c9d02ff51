"""Tests the claims of Li et al., "Scalable Rail Planning and Replanning", ICAPS 2021. See docs/paper.md."""
