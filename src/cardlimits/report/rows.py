"""The published rows that the summaries and pages work with, and just the columns that they need."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from cardlimits.warehouse.database import Database


@dataclass(frozen=True)
class Recommendation:
    as_of: date
    account_id: str
    segment: str
    action: str
    current_limit: Decimal | None
    recommended_limit: Decimal | None
    binding_constraint: str
    reason: str
    balance: Decimal
    holds: Decimal
    payment_lag_days: int
    cover_days: int | None  # None on dates published before it was measured
    # The rest are None for an account that is not modelled.
    optimal_limit: float
    expected_balance: float
    expected_profit: float
    decline_probability: float
    current_expected_balance: float | None
    current_expected_profit: float | None
    current_decline_probability: float | None


@dataclass(frozen=True)
class AccountFit:
    purchases: int
    rate: float
    mean: float
    shape: float
    rate_se: float
    mean_se: float
    shape_se: float
    size_ks_p_adjusted: float | None
    gap_ks_p_adjusted: float | None
    size_gap_p: float | None
    forecast_count: float
    forecast_dispersion: float
    forecast_mean: float
    forecast_shape: float
    forecast_peaks: float | None


@dataclass(frozen=True)
class Summary:
    as_of: date
    run_id: int
    accounts: int
    transactors: int
    revolvers: int
    thin_history: int
    dormant: int
    closed: int
    keeps: int
    decreases: int
    increase_candidates: int
    suggestions: int
    exposure_before: Decimal | None
    exposure_after: Decimal | None
    profit_before: float | None
    profit_after: float | None
    decline_rate_before: float | None
    decline_rate_after: float | None
    suggested_exposure: Decimal | None
    suggested_profit: float | None
    match_rate: float | None
    model: str
    model_settings: str | None
    max_decline_probability: float
    notes: str | None
    break_even_spend_loss: float | None
    break_even_closures: float | None


@dataclass(frozen=True)
class BacktestRates:
    method: str
    target: str
    cycles: int
    promised_rate: float | None
    realised_rate: float
    realised_low: float
    realised_high: float
    quantile_loss: float | None
    realised_profit: float


@dataclass(frozen=True)
class Strategy:
    strategy: str
    decline_rate: float
    share_lost: float | None
    last_exposure: Decimal
    profit: float
    changes_per_account: float


@dataclass(frozen=True)
class ExperimentRow:
    since: date
    outcome: str
    effect: float
    low: float
    high: float
    holdout_level: float
    implied_response: float | None
    accounts_needed: int | None
    treated: int
    held_out: int
    cuts_applied: int
    last_day: date
    run_id: int
    warnings: str | None


def summary_of(db: Database, as_of: date) -> Summary:
    [summary] = db.rows(Summary, "from portfolio_summary where as_of = $as_of", as_of=as_of)
    return summary
