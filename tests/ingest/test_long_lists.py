"""A list of accounts that is larger than the memory."""

import duckdb
from readers import Loaded

ROWS = 500_000


def test_a_long_list_with_facts_is_read_within_the_least_memory(bank):
    bank.deliver("postings/p.csv", [{"account_id": "A", "posted_on": "2025-02-28", "amount": 10}])
    listed = duckdb.sql(f"""
        select
            format('A{{:015d}}', number) as account_id, date '2025-02-28' as effective_on, 15000 as credit_limit,
            'open' as status, if(number % 10 < 2, 'L' || number // 10, null) as line_id, number / 100 as balance,
            number % 300000 / 100 as unbilled_amount, date '2010-01-01' + (number % 5000)::int as opened_on,
            'gold' as product, number % 50 // 49 * 30 as days_past_due, 'N' as opt_out
        from range({ROWS}) as numbers (number)
    """)
    (bank.extracts / "accounts").mkdir()
    listed.write_csv(str(bank.extracts / "accounts/a.csv"))
    loads = Loaded(bank.extracts, bank.home, memory_limit_mb=256).loads.filter(file="accounts/a.csv")
    assert loads.select("status", "rows_read", "rows_rejected").rows() == [("loaded", ROWS, 0)]
