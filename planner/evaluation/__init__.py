"""The stock evaluation service and its client, over Redis."""
