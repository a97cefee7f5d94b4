"""The stages of the pipeline: a module of Prefect tasks for each, with its SQL in the folder of the same name."""
