"""Each action, reason code and notice, from one account's figures."""

from datetime import date

import pytest
from alone import rows_out

from cardlimits.config.settings import Settings
from cardlimits.model.policy.guardrails import Constraint
from cardlimits.model.policy.reasons import ReasonCode
from cardlimits.tasks.assemble import supply_words
from cardlimits.warehouse.database import connect

with connect() as db:
    supply_words(db, Settings(cooling_off_days=10))
    WORDS = {name: db.select(f"from {name}").to_dicts() for name in ("constraints", "reason_codes")}
TODAY = date(2025, 6, 30)
ACCOUNT = {
    "segment": "transactor",
    "standing": "open",
    "current_limit": 2000.0,
    "limit_since": date(2025, 1, 1),
    "peak_balance": 800.0,
    "min_limit": 1500.0,
    "unreconciled_month": None,
}
CHOICE = {
    "recommended_limit": 2000.0,
    "decline_cap_limit": 1200.0,
    "binding_constraint": "optimum",
    "guardrails_missed": None,
    "is_cut_at_risk": False,
    "is_declined_by_cut": False,
}
CUT, RAISED, NEEDS_MORE = {"recommended_limit": 1500.0}, {"recommended_limit": 3000.0}, {"decline_cap_limit": 2500.0}
WAS_CUT = {"is_cut_at_risk": True} | NEEDS_MORE
NOT_PRICED = {"recommended_limit": None}
BARS = ("cooling_off", "unprofitable", "over_limit", "past_due", "opted_out", "short_payment", "unknown_status")
BARS += ("recent_arrears", "returned_payment", "other_account", "limit_not_reached", "temporary_limit")
BARS += ("short_history", "unknown_balance", "rising_spend", "no_offer_in_range", "no_change_until")
BARS += ("conflicting_limits", "placeholder_limit")
# How the account and its choice differ from the two above, and the action and reason code expected.
CASES = [
    ({}, "keep", "limit_fits"),
    (NOT_PRICED | {"segment": "closed", "standing": "closed"}, "keep", "closed"),
    (NOT_PRICED | {"segment": "revolver"}, "keep", "revolver"),
    (NOT_PRICED | {"segment": "thin_history"}, "keep", "thin_history"),
    (NOT_PRICED | {"segment": "dormant"}, "keep", "dormant"),
    (NOT_PRICED | {"segment": "dormant", "standing": "restricted"}, "keep", "hold_status"),
    (NOT_PRICED | {"segment": "revolver", "unreconciled_month": TODAY}, "keep", "unreconciled"),
    (NOT_PRICED, "keep", "out_of_range"),
    ({"binding_constraint": "holdout"}, "keep", "holdout"),
    ({"current_limit": None}, "suggestion", "no_current_limit"),
    (CUT, "decrease", "low_balance"),
    (CUT | {"peak_balance": 1500.0}, "decrease", "low_balance"),
    (CUT | {"peak_balance": 1501.0}, "decrease", "low_spend"),
    (CUT | {"segment": "dormant"}, "decrease", "inactive"),
    (CUT | {"binding_constraint": "max_limit"}, "decrease", "above_maximum"),
    (RAISED, "increase_candidate", "high_spend"),
    (RAISED | NEEDS_MORE, "increase_candidate", "decline_risk"),
    (RAISED | {"current_limit": 1400.0}, "increase_candidate", "below_minimum"),
    (RAISED | WAS_CUT, "increase_candidate", "cut_at_risk"),
    (RAISED | WAS_CUT | {"limit_since": date(2024, 6, 30)}, "increase_candidate", "cut_at_risk"),
    (RAISED | WAS_CUT | {"is_declined_by_cut": True}, "increase_candidate", "declined_after_cut"),
    ({"is_declined_by_cut": True, "binding_constraint": "opted_out"}, "keep", "opted_out"),
    (WAS_CUT | {"binding_constraint": "cooling_off"}, "keep", "cut_at_risk"),
    (WAS_CUT | {"binding_constraint": "opted_out"}, "keep", "opted_out"),
    *(({"binding_constraint": bar}, "keep", bar) for bar in BARS),
    ({"binding_constraint": "min_gain"}, "keep", "change_too_small"),
    ({"binding_constraint": "max_increase_share"}, "keep", "no_higher_offer"),
    ({"binding_constraint": "max_limit", "guardrails_missed": "decline_cap"}, "keep", "no_higher_offer"),
]


def test_each_accounts_figures_give_its_action_and_reason_code():
    def rows(plain):
        return [
            {"account_key": key} | {name: given.get(name, value) for name, value in plain.items()}
            for key, (given, *_) in enumerate(CASES)
        ]

    inputs = {
        "accounts": rows(ACCOUNT),
        "priced": [row for row in rows(CHOICE) if row["recommended_limit"]],
        "unforecast": "select 0 as account_key where false",
        "constraints": WORDS["constraints"],
    }
    found = rows_out("assemble/decisions", inputs, as_of=TODAY)
    found.sort(key=lambda row: row["account_key"])
    assert [(row["action"], row["reason_code"]) for row in found] == [(action, code) for _, action, code in CASES]


def test_every_reason_code_has_a_case():
    assert {code for *_, code in CASES} == {*ReasonCode, *(each for each in Constraint if each.record.cause)}


LOWERING = "We are lowering your credit limit from 2,000 to 1,500 because {}."
RAISING = (
    "You may be able to raise your credit limit from 2,000 to 3,000 because {}. "
    "We would first need to check that you can afford it."
)
LOW_BALANCE = "your balance has stayed well below it: the highest since 1 July 2024 was 800.50"


@pytest.mark.parametrize(
    ("action", "code", "cause"),
    [
        ("decrease", "low_balance", LOW_BALANCE),
        ("decrease", "low_spend", "your recent spending has been well below it"),
        ("decrease", "inactive", "your card has not been used since 22 March 2025"),
        ("decrease", "above_maximum", "it is above the highest limit that we offer on this card"),
        ("increase_candidate", "below_minimum", "it is below the lowest limit that we now offer on this card"),
        ("increase_candidate", "high_spend", "your spending may need more room"),
        ("increase_candidate", "decline_risk", "your spending may need more room"),
        ("increase_candidate", "cut_at_risk", "your spending may need more room than it has had since 1 January 2025"),
        (
            "increase_candidate",
            "declined_after_cut",
            "a purchase was declined on 30 June 2025 that your earlier limit would have allowed",
        ),
    ],
)
def test_a_notice_says_what_changes_and_why(action, code, cause):
    decision = ACCOUNT | (CUT if action == "decrease" else RAISED) | {"action": action, "reason_code": code}
    decision |= {"account_key": 1, "is_balance_known": True, "cover_days": 55, "idle_days": 100}
    decision |= {"declined_after_cut_on": TODAY}
    decision |= {"is_balance_reported": True, "quoted_peak": 800.5, "quoted_since": date(2024, 7, 1)}
    inputs = {
        "decisions": [decision],
        "reason_codes": WORDS["reason_codes"],
    }
    [row] = rows_out("assemble/notices", inputs, as_of=TODAY)
    assert row["notice"] == (LOWERING if action == "decrease" else RAISING).format(cause)
