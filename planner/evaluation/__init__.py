"""Playing and scoring: single episodes, batches, and the Redis evaluator."""
