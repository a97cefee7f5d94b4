"""The stages, a module each, as plain functions; `runner` runs them as tasks.

In order: ingest, plan, match, prepare, validate, fit, optimise, assemble, publish, sweep.
"""
