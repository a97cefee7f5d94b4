"""Working with a Prefect server: starting one, scheduling, and what it may be told."""
