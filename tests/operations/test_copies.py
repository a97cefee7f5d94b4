"""A copy of a warehouse must not take over its destination, but one that was moved or restored must still send."""

import shutil

import pytest
from support import Bank, recent_shoppers

from cardlimits.warehouse.database import connect
from cardlimits.warehouse.places import original_of
from cardlimits.warehouse.state_file import MIGRATIONS


@pytest.mark.parametrize(
    ("host", "folder", "is_copy"),
    [
        ("here", "ours", False),
        ("here", "still there", True),
        ("here", "gone", False),
        ("here", "link to ours", False),
        ("another", "ours", False),
        ("another", "gone", True),
    ],
)
def test_a_warehouse_is_a_copy_if_the_earlier_one_may_still_exist(tmp_path, host, folder, is_copy):
    for name in ("ours", "still there"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "warehouse.duckdb").touch()
    (tmp_path / "link to ours").symlink_to("ours")
    with connect() as db:
        db.execute("attach ':memory:' as run_state;" + "".join(MIGRATIONS))
        db.execute("create or replace table run_state.runs as select 9 as run_id")
        places = {"host": host, "then": str(tmp_path / folder), "now": str(tmp_path / "ours")}
        db.execute("insert into run_state.places values (2, $host, $then), (5, 'here', $now)", **places)
        assert [original_of(db, run_id) is not None for run_id in (1, 4, 5)] == [False, is_copy, False]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["folder", "postgres"])
def test_a_copy_with_other_settings_is_refused_and_the_original_carries_on_wherever_it_goes(tmp_path, pg, kind):
    if kind == "postgres":
        pg.ask("postgres", "create database copies")
    sent = {"model": "paper", "publish_to": pg.url("copies") if kind == "postgres" else f"file://{tmp_path}/out"}
    real = Bank(tmp_path / "real")
    real.deliver("authorisations/1.csv", recent_shoppers(3))
    real.refresh(**sent)
    copy = real.copy_to(tmp_path / "copy")
    copy.refresh(**sent)
    refusal = copy.refresh(expect=1, **sent, min_gain=9).err
    assert f"a copy of the warehouse {real.home}" in refusal and "min_gain was 0.25, and is now 9.0" in refusal
    for setting in ({"mirror": "postings"}, {"keep_days": 400}):  # which change the rows, and not how they are judged
        other = real.copy_to(tmp_path / str(*setting))
        assert "a copy of the warehouse" in other.refresh(expect=1, **sent, **setting).err
    moved = Bank(shutil.move(real.root, tmp_path / "moved"))
    assert "Sent" in moved.refresh(**sent, min_gain=1).err
    restored = moved.copy_to(tmp_path / "restored")
    assert "Sent" in restored.refresh("--as-of", "2024-07-01", **sent, min_gain=1, memory_limit_mb=1500).err
