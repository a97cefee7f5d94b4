"""The bounds that `explain` shows, under settings away from their defaults."""

from types import SimpleNamespace

import pytest

from cardlimits.config.settings import Settings
from cardlimits.report.limit_steps import limit_steps
from cardlimits.warehouse.database import connect
from cardlimits.warehouse.results import as_declared
from cardlimits.warehouse.workings import with_workings

SETTINGS = Settings(max_cut_share=0.3, min_cut_share=0.1, peak_headroom=1.5, max_increase_share=0.4)
ROW = {"balance": 700, "holds": 20, "unbilled_amount": 3, "peak_balance": 1000, "decline_cap_limit": 1800}
ROW |= {"min_limit": 250, "max_limit": 9000, "current_limit": 5000, "guardrails_missed": None, "declines_30_days": 0}
ALWAYS = ["at least 723.00", "at least 1,800.00", "at least 250.00", "at most 9,000.00"]


@pytest.mark.parametrize(
    ("action", "bounds"),
    [
        ("decrease", ["at least 1,500.00", "at least 3,500.00", "at most 4,500.00"]),
        ("increase_candidate", ["at most 7,000.00"]),
    ],
)
def test_each_bound_follows_from_its_own_setting(action, bounds):
    with connect() as db:
        row = ROW | {"action": action, "binding_constraint": "optimum", "recommended_limit": 4000}
        decided = db.select(as_declared("sent_decisions", "select unnest($row)"), row=row)
    summary = SimpleNamespace(typical_monthly_spend=500, model_settings=None)
    [table] = limit_steps(SimpleNamespace(**with_workings(decided, summary, SETTINGS).row(0, named=True)), SETTINGS)
    assert [bound for _, bound in table.rows] == [*ALWAYS, *bounds]
