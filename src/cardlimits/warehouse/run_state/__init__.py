"""The run state: a small database of the warehouse's loads, runs, checks and erasures."""
