"""A file that has no checksum counts as whole only if all of it can be read."""

import polars as pl
import pytest

from cardlimits.warehouse.checksums import is_whole

HARMS = {
    "none": lambda content: content,
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed in its last rows": lambda content: content[:-9000] + bytes(6000) + content[-3000:],
}


@pytest.mark.parametrize("harm", HARMS)
def test_parquet_is_read_to_its_end(tmp_path, harm):
    file = tmp_path / "it's [odd].parquet"
    with file.open("wb") as stream:
        pl.select(text=pl.int_range(3000).hash(1).cast(str)).write_parquet(stream, row_group_size=500)
    file.write_bytes(HARMS[harm](file.read_bytes()))
    assert is_whole(file, checksums={}) == (harm == "none")
