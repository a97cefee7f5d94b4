"""Prefect tasks: thin wrappers of the pipeline's steps."""
