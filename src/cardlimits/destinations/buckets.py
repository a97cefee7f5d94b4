"""The published tables in object storage: a Parquet file for each table and date, and a manifest that lists them.

A file is named by its digest and never changed. The manifest is written after the files that it adds and before
those that it drops are deleted, so it always lists whole dates.
"""

import json
import re
from dataclasses import asdict
from pathlib import Path

from cardlimits.destinations.parts import Part, published_parts, warehouse_mark, warn_of_takeover
from cardlimits.urls import file_system, store_explained
from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database

OURS = re.compile(rf"({'|'.join(tables.PUBLISHED)})/(undated|\d{{4}}-\d\d-\d\d)/[0-9a-f]{{16}}\.parquet")


def send_to_bucket(db: Database, url: str, scratch: Path) -> int:
    """Returns how many rows were sent."""
    store, root = file_system(url)
    parts = {_path(part): part for part in published_parts(db)}
    manifest = {
        "as_of": db.value("select max(as_of) from published_dates"),
        "warehouse": warehouse_mark(db),
        "files": [{"path": path, **asdict(part)} for path, part in parts.items()],
    }
    text = json.dumps(manifest, indent=1, default=str).encode()

    def put(path: str, file: Path) -> None:
        if not store.async_impl:  # a file system, which has folders and shows a file before it is whole
            store.makedirs(f"{root}/{path}".rpartition("/")[0], exist_ok=True)
            store.put_file(str(file), f"{root}/{path}.part")
            store.mv(f"{root}/{path}.part", f"{root}/{path}")
        else:
            store.put_file(str(file), f"{root}/{path}")

    with store_explained(url, "written"):
        present = {path.removeprefix(f"{root}/") for path in store.find(root)}
        earlier = store.cat_file(f"{root}/manifest.json") if "manifest.json" in present else b"{}"
        due = [path for path in parts if path not in present]
        for path in due:
            parts[path].write(db, scratch / "part", "format parquet, compression zstd")
            put(path, scratch / "part")
        if text != earlier:
            (scratch / "part").write_bytes(text)
            put("manifest.json", scratch / "part")
        for path in present - parts.keys():
            if OURS.fullmatch(path.removesuffix(".part")) and store.exists(f"{root}/{path}"):
                store.rm_file(f"{root}/{path}")
        warn_of_takeover(url, json.loads(earlier).get("warehouse"), manifest["warehouse"])
    return sum(parts[path].rows for path in due)


def _path(part: Part) -> str:
    return f"{part.table}/{part.as_of or 'undated'}/{part.digest}.parquet"
