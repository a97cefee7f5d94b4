"""Land the new and changed rows of a PostgreSQL table as extracts: python land_with_dlt.py FOLDER

It writes FOLDER/extracts/postings/*.parquet. The database's URL is in the variable CARDS_DATABASE_URL.
"""

import os
import sys
from pathlib import Path

os.environ["RUNTIME__DLTHUB_TELEMETRY"] = "false"

import dlt
from dlt.sources.sql_database import sql_table

folder = Path(sys.argv[1]).absolute()
postings = sql_table(
    os.environ["CARDS_DATABASE_URL"],
    table="postings",
    backend="pyarrow",
    reflection_level="full_with_precision",  # so that amounts stay exact
    # A row can be committed after a later one, so each run looks back this many seconds.
    incremental=dlt.sources.incremental("updated_at", lag=3600),
)
pipeline = dlt.pipeline(
    "cards",
    pipelines_dir=str(folder / "dlt"),
    destination=dlt.destinations.filesystem(folder.as_uri()),
    dataset_name="extracts",
)
pipeline.run(postings, write_disposition="append", loader_file_format="parquet")
