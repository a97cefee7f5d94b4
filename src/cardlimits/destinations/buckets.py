"""The published tables in object storage: a Parquet file for each table and date, and a manifest that lists them.

A file is named by its digest and changed only to erase an account. The manifest is written after the files that it
adds and before those that it drops are deleted, so it always lists whole dates.
"""

import io
import json
import re
from dataclasses import asdict
from datetime import date
from pathlib import Path

import polars as pl

from cardlimits.config.locations import file_system, store_explained
from cardlimits.console import warn
from cardlimits.destinations.parts import Partition, is_ours, published_partitions, refuse_overwriting
from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.keys import key_of
from cardlimits.warehouse.redaction import Redaction
from cardlimits.warehouse.run_state import FREE_TEXT
from cardlimits.warehouse.run_state.runs import RunKey
from cardlimits.warehouse.tables import BY_ACCOUNT

OURS = re.compile(rf"({'|'.join(tables.PUBLISHED)})/(undated|\d{{4}}-\d\d-\d\d)/[0-9a-f]{{16}}\.parquet")


class Bucket:
    """The folder that a URL names. Paths are relative to it."""

    def __init__(self, url: str, scratch: Path) -> None:
        self.store, self.root = file_system(url)
        self.draft = scratch / "part"
        self.paths = {path.removeprefix(f"{self.root}/") for path in self.store.find(self.root)}

    def files_of(self, table: str) -> list[str]:
        """The paths of a table's files that cardlimits wrote."""
        return sorted(path for path in self.paths if OURS.fullmatch(path) and path.startswith(f"{table}/"))

    def read(self, path: str) -> bytes:
        """Download a file."""
        return self.store.cat_file(f"{self.root}/{path}")

    def rows(self, path: str) -> pl.DataFrame:
        """Download a Parquet file's rows."""
        return pl.read_parquet(io.BytesIO(self.read(path)))

    def runs(self, paths: list[str]) -> set[RunKey]:
        """The id and start of each run in these files of the table `runs`."""
        return {run for path in paths for run in self.rows(path).select("run_id", "started_at").rows()}

    def put_draft(self, path: str) -> None:
        """Upload the draft, so that a reader sees the whole file or none of it."""
        target = f"{self.root}/{path}"
        if self.store.async_impl:
            self.store.put_file(str(self.draft), target)
        else:  # a file system, which has folders and shows a file before it is whole
            self.store.makedirs(target.rpartition("/")[0], exist_ok=True)
            self.store.put_file(str(self.draft), f"{target}.part")
            self.store.mv(f"{target}.part", target)

    def put_manifest(self, manifest: dict[str, object]) -> None:
        """Upload the manifest, if it has changed."""
        text = json.dumps(manifest, indent=1, default=str).encode()
        if "manifest.json" not in self.paths or self.read("manifest.json") != text:
            self.draft.write_bytes(text)
            self.put_draft("manifest.json")


def send_to_bucket(db: Database, url: str, scratch: Path) -> int:
    """Send the parts that the bucket lacks, and return how many rows that was."""
    parts = {_path(part): part for part in published_partitions(db)}
    with store_explained(url, "written"):
        bucket = Bucket(url, scratch)
        # A file that has the name of one of our parts has its rows too, so the latest date's and the undated will do.
        shared = [path for path in bucket.files_of("runs") if path in parts]
        others = [path for path in bucket.files_of("runs") if path not in parts]
        dates = {date.fromisoformat(path.split("/")[1]) for path in bucket.files_of("recommendations")}
        refuse_overwriting(db, url, bucket.runs(others + shared[-2:]), dates, emptying="delete or move its files")
        # The runs go first, so that even a send that is cut short leaves the sign of whose the files are.
        due = sorted(parts.keys() - bucket.paths, key=lambda path: (parts[path].table != "runs", path))
        for path in due:
            parts[path].write(db, bucket.draft, "format parquet, compression zstd")
            bucket.put_draft(path)
        files = [{"path": path, **asdict(part)} for path, part in parts.items()]
        bucket.put_manifest({"as_of": db.value("select max(as_of) from published_dates"), "files": files})
        for path in bucket.paths - parts.keys():
            if OURS.fullmatch(path.removesuffix(".part")) and bucket.store.exists(f"{bucket.root}/{path}"):
                bucket.store.rm_file(f"{bucket.root}/{path}")
    return sum(parts[path].rows for path in due)


def erase_in_bucket(db: Database, url: str, scratch: Path, hiding: Redaction) -> None:
    """Take the forgotten accounts out of the bucket's own files. Nothing of the warehouse is sent."""
    with store_explained(url, "written"):
        bucket = Bucket(url, scratch)
        if not is_ours(db, bucket.runs(bucket.files_of("runs"))):
            warn(f"{url} holds no results of this warehouse, so nothing is erased there.")
            return
        row_counts, keys = {}, set(hiding.account_keys)
        for table in (*BY_ACCOUNT, *FREE_TEXT):
            for path in bucket.files_of(table):
                rows = bucket.rows(path)
                if table in BY_ACCOUNT:
                    ids = [each for column in BY_ACCOUNT[table] for each in rows[column] if key_of(each) in keys]
                    kept = rows.filter(~pl.any_horizontal(pl.col(BY_ACCOUNT[table]).is_in(ids)))
                else:
                    texts = set(FREE_TEXT[table]) & set(rows.columns)  # an earlier release's file may lack one
                    kept = rows.with_columns(pl.col(texts).map_elements(hiding.apply, pl.String))
                if not kept.equals(rows):
                    kept.write_parquet(bucket.draft)
                    bucket.put_draft(path)
                row_counts[path] = len(kept)
        if "manifest.json" in bucket.paths:
            manifest = json.loads(bucket.read("manifest.json"))
            for file in manifest["files"]:
                file["rows"] = row_counts.get(file["path"], file["rows"])
            bucket.put_manifest(manifest)


def _path(part: Partition) -> str:
    return f"{part.table}/{part.as_of or 'undated'}/{part.digest}.parquet"
