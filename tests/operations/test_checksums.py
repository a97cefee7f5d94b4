"""A file that has no checksum counts as whole only if all of it can be read."""

import pytest

from cardlimits.warehouse.checksums import is_whole
from cardlimits.warehouse.database import ROW_FILE, connect

ROWS = "select md5(range::varchar) || if(range = 39_000, 'MARK', '') as text, hash(range) as key from range(40_000)"
HARMS = {
    "none": (ROW_FILE, lambda content: content),
    "emptied": (ROW_FILE, lambda content: b""),
    "cut short": (ROW_FILE, lambda content: content[: len(content) // 2]),
    "zeroed in its last rows": (ROW_FILE, lambda content: content[:-300_000] + bytes(290_000) + content[-10_000:]),
    "no longer text": (
        "format parquet, compression uncompressed",
        lambda content: content.replace(b"MARK", b"\xffARK"),
    ),
}


@pytest.mark.parametrize("name", HARMS)
def test_parquet_is_read_to_its_end(tmp_path, name):
    file, (options, harm) = tmp_path / "it's [odd].parquet", HARMS[name]
    with connect() as db:
        db.execute(f"copy ({ROWS}) to $file ({options})", file=str(file))
    file.write_bytes(harm(file.read_bytes()))
    assert is_whole(file, checksums={}) == (name == "none")
