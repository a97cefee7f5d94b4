"""Land the new and changed rows of a PostgreSQL table as extracts: python land_with_dlt.py FOLDER

It writes FOLDER/extracts/postings/*.parquet. The database's URL is in the variable CARDS_DATABASE_URL.
"""

import os
import sys
from pathlib import Path

os.environ["RUNTIME__DLTHUB_TELEMETRY"] = "false"

import dlt
import sqlalchemy
from dlt.sources.sql_database import sql_table

folder = Path(sys.argv[1]).absolute()
database = sqlalchemy.create_engine(os.environ["CARDS_DATABASE_URL"])
# dlt goes on from the latest time that it has seen. So a future one would hide every later row.
with database.connect() as connection:
    unusable = "select count(*) from postings where updated_at is null or updated_at > now() + interval '10 minutes'"
    if count := connection.scalar(sqlalchemy.text(unusable)):
        sys.exit(f"Nothing was landed: {count:,} row(s) have an empty or a future updated_at. Correct them first.")
postings = sql_table(
    database,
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
