"""The steps of the pipeline, as plain functions. Flows order them and tasks wrap them."""
