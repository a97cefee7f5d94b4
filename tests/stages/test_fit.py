"""The forecast's settings are learnt once a month, which keeps limits steady from day to day."""

import pytest
from support import join_months

from cardlimits.synthetic.issuer import generate

CHANGED_SHARE = """
    select avg((recommended_limit != previous_recommended_limit)::int) from account_history
    where recommended_limit is not null and previous_recommended_limit is not null"""


@pytest.mark.slow
def test_every_day_of_a_month_has_the_settings_of_the_last_months_end(issuer, tmp_path):
    bank = issuer.copy_to(tmp_path / "copy")
    bank.run("backfill", "--from", "2024-07-31", "--to", "2024-08-30", "--every", "30d")
    july, august, month_end = bank.query("from portfolio_summary order by as_of")["model_settings"]
    assert july == august != month_end


@pytest.mark.slow
def test_few_of_the_demos_limits_change_from_one_day_to_the_next(bank):
    generate(bank.extracts, accounts=600, months=16, seed=1)
    join_months(bank.extracts)
    bank.run("backfill", "--from", "2025-03-27", "--to", "2025-04-03", "--every", "1d")
    assert bank.query(CHANGED_SHARE).item() < 0.02
