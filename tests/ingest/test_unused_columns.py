"""Columns that no setting names, but that change what a row means."""

import tomllib

import pytest
from readers import read


@pytest.mark.parametrize(
    ("name", "values", "amounts"),
    [
        ("CdtDbtInd", ["DBIT", "CRDT"], [5.5, -7.5]),
        ("Dr/Cr", ["CR", "CR"], [-5.5, -7.5]),
        ("flag", ["+", "-"], [5.5, -7.5]),
        ("card_type", ["DEBIT", "CREDIT"], None),
        ("grade", ["C", "C"], None),
        ("Status", ["Settled", "Reversed"], [5.5]),
        ("is_void", ["0", "1"], [5.5]),
        ("is_void", ["0", "0"], None),
        ("approved", ["true", "false"], [5.5]),
        ("op", ["u", "d"], [5.5]),
        ("type", ["Sale", "Payment"], [5.5, -7.5]),
        ("txn_time", ["081000", "194500"], [5.5, 7.5]),
        ("time", ["00:00:00", "00:00:00"], None),
        ("category", ["Fuel", "Travel"], None),
        ("indicator", ["", "CR"], [5.5, -7.5]),
        ("sign", ["1", "-1"], [5.5, -7.5]),
        ("direction", ["OUT", "IN"], [5.5, -7.5]),
        ("is_debit", ["true", "false"], [5.5, -7.5]),
        ("CardholderDebitCredit", ["Dr.", "Cr.", "N"], [5.5, -7.5, 9.5]),
        ("card_txn_status", ["OK", "DECLINED - INSUFFICIENT FUNDS"], [5.5]),
        ("status", ["A", "D"], [5.5]),
        ("deleted_at", ["", "2025-04-05"], [5.5]),
        ("is_active", ["1", "0"], [5.5]),
        ("_change_type", ["update_postimage", "update_preimage"], [5.5]),
        ("txn_tm", ["0915", "2045"], [5.5, 7.5]),
        ("at", ["10:00:00Z", "11:00:00+01:00"], [5.5, 7.5]),
        ("credit_or_debit_card", ["credit", "debit"], None),
        ("payment_method", ["credit", "debit"], None),
        ("cvv_result", ["passed", "failed"], None),
        ("is_refundable", ["true", "false"], None),
        ("load_time", ["03:00:00", "03:00:00"], None),
        ("fee_rate", ["1.25", "2.50"], None),
    ],
)
def test_an_unused_column_that_changes_the_meaning_is_found_and_its_remedy_is_right(name, values, amounts):
    rows = "".join(f"A,2025-04-03,{5.5 + 2 * row},{value}\n" for row, value in enumerate(values))
    findings = read(f"account_id,posted_on,amount,{name}\n{rows}").result.profile.findings
    assert [finding.code for finding in findings] == [f"postings.{name}"] * bool(amounts)
    for finding in findings:
        settings = tomllib.loads(finding.remedy) | {"kinds": {"purchase": ["Sale"]}, "negative_purchases": []}
        settled = read(f"account_id,posted_on,amount,{name}\n{rows}", **settings)
        assert (settled.result.refusal, settled.rejected, settled.result.profile.findings) == (None, {}, [])
        assert settled.amounts == amounts


@pytest.mark.parametrize(
    ("names", "is_billed"),
    [
        ("billing_currency,note", True),
        ("currency,merchant_currency", True),
        ("original_currency,original_amount", False),
        ("currency,foreign_amount", False),
        ("iso_code,note", True),
    ],
)
def test_a_purchases_own_currency_beside_a_billed_amount_is_no_fault(names, is_billed):
    found = read(f"account_id,posted_on,amount,{names}\nA,2025-04-03,1.50,EUR,1\nA,2025-04-03,1.50,usd,2\n")
    assert list(found.result.profile.currencies.values()) == [["EUR", "USD"]] * is_billed


@pytest.mark.parametrize(
    ("name", "values"),
    [("auth_code", ["1.20E+05", "A1B2C3", "7"]), ("network_id", [f"38000000000001{n}000" for n in "123"])],
)
def test_a_key_that_a_spreadsheet_damaged_is_found(name, values):
    rows = "".join(f"A,2025-04-03,5.50,{value}\n" for value in values)
    [finding] = read(f"account_id,posted_on,amount,{name}\n{rows}").result.profile.findings
    assert f"damaged {name}" in finding.message


def test_one_remedy_does_not_hide_or_undo_the_next():
    def settle(content, **settings):
        [finding, *_] = read(content, **settings).result.profile.findings
        return settings | tomllib.loads(finding.remedy)

    cents = "account_id,posted_on,cents,dc\nK,2025-03-14,1050,D\nK,2025-03-15,300,C\n"
    signed = {"expressions": {"postings": {"amount": "if(dc = 'C', -1, 1) * cents::bigint"}}}
    for start in (signed, settle(cents, columns={"postings": {"amount": "cents"}})):
        assert read(cents, **settle(cents, **start)).amounts == [10.5, -3]
    states = "account_id,posted_on,amount,state\n" + "".join(
        f"K,2025-03-14,1.5,{each}\n" for each in ("OK", "FAILED", "VOID")
    )
    assert read(states, **settle(states, filters={"postings": "state != 'FAILED'"})).amounts == [1.5]
    times = "account_id,posted_on,amount,time\nK,2025-03-14,1.5,915\nK,2025-03-14,1.5,2045\n"
    assert [f"{each:%R}" for each in read(times, **settle(times)).rows["happened_at"]] == ["09:15", "20:45"]
