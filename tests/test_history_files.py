"""A history file that has gained dates reads like one written whole, in each library that dashboards use."""

from datetime import date

import polars as pl
import pyarrow.parquet as pq

from cardlimits.warehouse.database import connect
from cardlimits.warehouse.history_files import write_history

DAY = "select $day as as_of, 'A' || range as account_id, (range / 3)::decimal(18, 2) as amount from range(3000)"


def test_each_date_is_added_to_the_earlier_bytes_and_another_layout_is_written_afresh(tmp_path):
    with connect() as db:
        db.execute(f"create table history as {DAY}", day=date(2025, 1, 1))
        db.execute("copy history to $path", path=str(tmp_path / "1.parquet"))
        for number in (2, 3, 4, 5):
            days = [date(2025, 1, number)] * (number != 4)
            for day in days:
                db.execute(f"insert into history {DAY}", day=day)
            file, earlier = tmp_path / f"{number}.parquet", tmp_path / f"{number - 1}.parquet"
            write_history(db, "history", file, earlier, days)
            readings = [pl.read_parquet(file), pl.from_arrow(pq.read_table(file)), db.select(f"from '{file}'")]
            assert all(each.equals(db.select("from history")) for each in readings)
    assert pq.read_metadata(file).num_row_groups == 3
    kept = earlier.read_bytes()[: -pq.read_metadata(earlier).serialized_size - 8]
    assert file.read_bytes().startswith(kept)
