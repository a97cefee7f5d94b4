"""The sums and rates of the result tables, on rows few enough to add up by hand."""

from datetime import date, datetime

import pytest
from alone import rows_out

TODAY = date(2025, 6, 30)
COLUMNS = ("segment", "action", "current_limit", "recommended_limit", "balance", "holds")
COLUMNS += ("current_expected_profit", "expected_profit", "current_decline_probability", "decline_probability")
SAME = {"expected_balance": 500.0, "payment_lag_days": 20, "unbilled_amount": 0, "interchange_rate": 0.01}
RECOMMENDATIONS = [
    dict(zip(COLUMNS, row, strict=True)) | SAME
    for row in [
        ("transactor", "decrease", 4000, 2000, 700, 50, 1.0, 3.0, 0.0, 0.02),
        ("transactor", "increase_candidate", 1000, 1500, 1100, 0, 2.0, 2.5, 0.2, 0.04),
        ("revolver", "keep", 3000, None, -100, 0, None, None, None, None),
        ("closed", "keep", 9000, None, 0, 0, None, None, None, None),
    ]
]


def test_the_portfolios_summary_compares_the_same_accounts_before_and_after():
    inputs = {"recommendations": RECOMMENDATIONS, "match_rate": [{"match_rate": 1.0}]}
    inputs["typical_spend"] = [{"typical_spend": 500.0}]
    tried = [("min_gain", 0, 7), ("min_gain", 0, 3), ("decline_aversion", 6, 4), ("decline_aversion", 0, 99)]
    inputs["frontier_parts"] = [{"setting": a, "setting_value": b, "decreases": cuts} for a, b, cuts in tried]
    given = {"as_of": TODAY, "run_id": 1, "shadow_price": 0, "model_settings": None, "notes": None}
    [row] = rows_out("assemble/portfolio_summary", inputs, **given)
    found = [
        float(row[f"{name}_{when}"]) for name in ("exposure", "profit", "decline_rate") for when in ("before", "after")
    ]
    assert found == pytest.approx([5000, 3500, 3, 5.5, 0.1, 0.03])
    assert [float(row[name]) for name in row if name.endswith("_by_cuts")] == pytest.approx([2000, 2, 0.02])
    assert [float(row[name]) for name in row if name.endswith("_by_increases")] == pytest.approx([500, 0.5, 0.16])
    assert row["cuts_stopped_by_min_gain"] == 6


def test_the_report_gives_decreases_and_increases_apart():
    rows = rows_out("report/change_totals", {"dated_recommendations": RECOMMENDATIONS})
    assert [
        [row[name] for name in ("exposure", "share_of_exposure", "profit_gained", "points_added")] for row in rows
    ] == [
        pytest.approx([2000, 0.4, 2, 1]),
        pytest.approx([500, 0.1, 0.5, -8]),
    ]


def test_a_segments_unused_limit_is_what_no_balance_or_hold_takes_up():
    decisions = [row | {"owed": row["balance"] + row["holds"]} for row in RECOMMENDATIONS]
    rows = rows_out("assemble/segment_summary", {"decisions": decisions}, as_of=TODAY)
    assert [tuple(row.values())[1:] for row in rows] == [
        ("closed", 1, None, None, None),
        ("revolver", 1, 3000, 3000, 3000),
        ("transactor", 2, 5000, 3250, 3500),
    ]


def test_a_change_shows_what_it_does_to_the_limit_and_the_profit():
    words = dict.fromkeys(
        ("as_of", "account_id", "binding_constraint", "reason", "reason_code", "notice", "product"), ""
    )
    given = [row | words | {"account_id": number} for number, row in enumerate(RECOMMENDATIONS)]
    rows = rows_out("views/limit_changes", {"results.recommendations": given})
    assert [(row["limit_change"], row["profit_gained"]) for row in rows] == [(-2000, 2), (500, 0.5)]


def test_the_match_rate_counts_force_posts_as_unmatched_and_leaves_out_the_edge_of_the_extracts():
    counts = {"network_id": 6, "amount": 3, "force_post": 1, "outside_extract": 5}
    outcomes = [{"feed": "postings", "outcome": outcome, "row_count": count} for outcome, count in counts.items()]
    assert rows_out("assemble/match_rate", {"outcomes": outcomes}) == [{"match_rate": 0.9}]


def test_the_backtests_bands_run_from_the_lowest_spend_to_the_highest():
    same = {"as_of": TODAY, "method": "paper", "target": "1%", "predicted": 0.01, "loss": 0.0}
    replays = [
        same | {"account_key": -spend, "usual_spend": spend, "declined": spend == 9, "profit": spend}
        for spend in (1, 5, 9)
    ]
    rows = rows_out("backtest/backtest_totals", {"replays": replays}, run_id=1)
    found = {row["band"]: (row["declines"], row["profit_total"]) for row in rows}
    assert found == {"low": (0, 1), "middle": (0, 5), "high": (1, 9)}


def test_a_simulated_month_counts_its_cuts_increases_and_declines():
    same = {"strategy": "cuts_only", "as_of": TODAY, "month_end": TODAY, "spend": 10, "credit_limit": 100, "profit": 1}
    same["predicted"] = 0.01
    changes = [(True, False, 5), (True, False, 0), (False, True, 0), (False, False, 0)]
    months = [
        same | {"is_cut": is_cut, "is_increase": is_increase, "spend_lost": lost, "declined": lost > 0}
        for is_cut, is_increase, lost in changes
    ]
    [row] = rows_out("simulate/simulation_totals", {"simulated_months": months}, run_id=1)
    names = (
        "cuts",
        "increases",
        "changes_per_account",
        "decline_rate",
        "spend_lost",
        "exposure",
        "predicted_decline_rate",
    )
    assert [row[name] for name in names] == [2, 1, 0.75, 0.25, 5, 400, 0.01]


def test_exposure_over_time_covers_every_open_account_by_product():
    rows = [row | {"as_of": TODAY, "product": "gold" if row["balance"] > 800 else "plain"} for row in RECOMMENDATIONS]
    found = rows_out("views/exposure_history", {"results.recommendations": rows})
    assert sorted(tuple(row.values())[1:] for row in found) == [
        ("gold", "transactor", 1, 1000, 1100, 1500),
        ("plain", "revolver", 1, 3000, -100, 3000),
        ("plain", "transactor", 1, 4000, 700, 2000),
    ]


def test_only_declines_since_a_cut_count_against_it():
    def at(day):
        return datetime(2025, 6, day, 12)

    declined = [date(2025, 5, 31), date(2025, 6, 5), date(2025, 6, 20), date(2025, 6, 25)]
    inputs = {
        "line_settled": [
            {"account_key": 1, "purchased_at": when, "amount": 10} for when in (datetime(2025, 5, 31), at(1))
        ],
        "unposted": [
            {"account_key": 1, "authorised_at": at(29), "amount": 5, "state": each} for each in ("pending", "expired")
        ],
        "declines": [{"account_key": 1, "declined_on": day} for day in declined],
        "cuts_seen": [{"account_key": 1, "last_cut_on": date(2025, 6, 10)}],
    }
    [row] = rows_out("prepare/demand/recent_activity", inputs, until=datetime(2025, 7, 1))
    assert tuple(row.values()) == (1, 15, 3, 2)
    cut = {"as_of": TODAY, "product": "gold", "last_cut_on": TODAY, "declines_after_cut": 2}
    rows = [row | cut for row in RECOMMENDATIONS] + [RECOMMENDATIONS[0] | cut | {"last_cut_on": None}]
    rows[0]["declines_after_cut"] = 0
    [row] = rows_out("views/cut_declines", {"results.recommendations": rows})
    assert tuple(row.values())[2:] == (3, 2, 4, 2, 0.2)
