"""What a migration works out from an earlier run state."""

import hashlib

import pytest

from cardlimits.warehouse.database import connect
from cardlimits.warehouse.state_file import MIGRATIONS


@pytest.mark.parametrize(
    ("rows_duplicate", "compared_with", "superseded", "digested"),
    [
        (3, [1, 2], None, b"([1, 2],)"),
        (3, [1], "unknown", b"([1],)"),
        (3, None, None, b"([],)"),
        (3, [1], "abc", b"([1], 'abc')"),
        (0, [1], None, None),
    ],
)
def test_a_list_of_duplicates_keeps_the_name_that_a_release_gave(rows_duplicate, compared_with, superseded, digested):
    with connect() as db:
        db.execute("attach ':memory:' as run_state;" + "".join(MIGRATIONS[:3]))
        db.execute(
            "insert into run_state.loads (load_id, rows_duplicate, compared_with, superseded) values (7, $a, $b, $c)",
            a=rows_duplicate,
            b=compared_with,
            c=superseded,
        )
        db.execute(MIGRATIONS[3])
        name = digested and f"7-duplicates-{hashlib.sha256(digested).hexdigest()[:16]}.parquet"
        assert db.value("select duplicates_file from run_state.loads") == name
