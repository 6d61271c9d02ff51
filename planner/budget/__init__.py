"""Time limits, and how to spend them."""
