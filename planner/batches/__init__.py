"""Playing many saved instances without Redis, and keeping and comparing their results."""
