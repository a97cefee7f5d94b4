"""Dates in the names of accounts files."""

from datetime import date

import pytest

from cardlimits.ingest.parsing.name_dates import dates_in_names


@pytest.mark.parametrize(
    ("names", "last"),
    [
        (["year=2025/month=3/day=25/a.csv"], date(2025, 3, 25)),
        (["2025/03/list_20250325060000.csv"], date(2025, 3, 25)),
        (["list 2025-Mar-25.csv"], date(2025, 3, 25)),
        (["15-02-2025.csv", "01-03-2025.csv"], date(2025, 3, 1)),
        (["03252025.csv"], date(2025, 3, 25)),
        (["list_28-02-2025_1.csv"], date(2025, 2, 28)),
        (["list_28-02-2025_09-30-00.csv"], date(2025, 2, 28)),
        (["list_28_02_2025_09_30.csv"], date(2025, 2, 28)),
        (["2025/02/list 28.2.2025-1.csv"], date(2025, 2, 28)),
        (["branch_01_02_2025-03-14.csv"], date(2025, 3, 14)),
        (["list_01-03-2025_1.csv"], None),
        (["list_02-2025_1.csv"], None),
        (["01-03-2025.csv"], None),
        (["part-00002025.csv"], None),
    ],
)
def test_a_lists_date_is_read_from_its_name_only_where_that_is_sure(names, last):
    assert dates_in_names(names, None).get(names[-1]) == last
