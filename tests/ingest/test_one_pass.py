"""The one pass for ordinary files gives exactly what a full reading gives, or gives up."""

import pytest
from readers import read

from cardlimits.ingest import reading
from cardlimits.ingest.parsing.account_facts import FACTS

HEADER = "account_id,transacted_on,posted_on,amount,kind,posting_id,auth_code,network_id,mcc,merchant"
ROWS = [
    "A-1,2025-03-30 00:30:00,2025-04-03,12.5,purchase,P1,00123,0,5411, Shop ",
    "A-1,2025-03-30T23:30:00.25Z,,7,PURCHASE,P1,000000,N1.0,,NULL",
    'B_2,,2025-04-04T01:00,-3.00,Refund,n/a,A1 ,,742,"Shop, The"',
]
ODD = {
    "account_id": [" C", "12.0", "", "4.5E+11", "é"],
    "transacted_on": ["30/03/2025", "2025-02-30", "2025-03-30 24:10", "2025-03-30T10:00:00+02:00"],
    "posted_on": ["1900-01-01", "soon"],
    "amount": ["1.005", "1e2", "(5.00)", "", "-4.00", "1_0"],
    "kind": ["", "sale", "pur chase"],
    "posting_id": ["1.2E+15"],
    "auth_code": ["1.20E+05", "01-Mar"],
    "mcc": ["5411.0", "x"],
}


def both_ways(monkeypatch, content, **settings):
    """Whether the one pass read it."""
    real, taken = reading.read_ordinary, []
    monkeypatch.setattr(reading, "read_ordinary", lambda *given: taken.append(real(*given)) or taken[-1])
    quick = read(content, **settings)
    if taken[-1] is not None:
        monkeypatch.setattr(reading, "read_ordinary", lambda *given: None)
        full = read(content, **settings)
        assert full.rows.select(*FACTS).count().sum_horizontal().item() == 0
        rows = full.rows.drop(*FACTS)
        assert quick.rows.equals(rows) and quick.rows.schema == rows.schema and quick.result == full.result
    return taken[-1] is not None


@pytest.mark.parametrize("settings", [{}, {"timezone": "Europe/London"}, {"kinds": {"fee": ["refund"]}}])
def test_an_ordinary_file_is_read_in_one_pass(monkeypatch, settings):
    assert both_ways(monkeypatch, "\n".join([HEADER, *ROWS, ""]), **settings)


def test_so_is_one_with_no_kinds_and_negative_purchases(monkeypatch):
    content = (
        "account_id,authorised_at,amount,response_code,credit_limit\n"
        + "A,2025-03-30,-5,00,100\n" * 2
        + "A,2025-03-30,5,0.0,\n"
    )
    assert both_ways(monkeypatch, content, feed="authorisations", negative_purchases=["authorisations"])
    assert not both_ways(monkeypatch, content, feed="authorisations")


@pytest.mark.parametrize(("column", "value"), [(column, value) for column, values in ODD.items() for value in values])
def test_one_odd_value_is_enough_for_a_full_reading(monkeypatch, column, value):
    row = dict(zip(HEADER.split(","), ROWS[0].split(","), strict=True)) | {column: value}
    assert not both_ways(monkeypatch, "\n".join([HEADER, *ROWS, ",".join(row.values()), ""]))
