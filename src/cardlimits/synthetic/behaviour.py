"""Synthetic customers, and the purchases that they attempt. Money is in cents and time in days."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.random import Generator

# The share of accounts. A promotion pays little but is charged no interest; a waiver has it refunded.
STYLES = {
    "transactor": 0.64,
    "waiver": 0.02,
    "revolver": 0.16,
    "promotion": 0.03,
    "thin": 0.05,
    "dormant": 0.06,
    "closed": 0.04,
}

# How those who pay in full do it. A late payer pays two days after the next statement.
PAYING = {"monthly": 0.85, "late": 0.05, "twice_monthly": 0.04, "weekly": 0.06}
# What befalls some of them in the last weeks: a status, a missed payment, or a wish for no increases.
STATUSES = ("delinquent", "fraud", "deceased", "bankrupt")
TROUBLES = {"none": 0.93, "past_due": 0.02, "opted_out": 0.03} | dict.fromkeys(STATUSES, 0.005)
# A few of the others owe a debt from before the extracts, on an interest-free plan. Each month they pay their new
# spend and one instalment, so by their payments alone they look like transactors.
PLAN_SHARE = 0.03
SECOND_CARDS = {"none": 0.92, "reissued": 0.04, "add_on": 0.04}


@dataclass(frozen=True)
class Category:
    """A kind of merchant: its code, its share of purchases, and how its authorisations settle."""

    mcc: int
    share: float
    merchant: str
    life_cycles: dict[str, float]  # what is left over is ordinary


CATEGORIES = [
    Category(5411, 0.36, "Market", {"force_post": 0.01, "reversed": 0.005}),
    Category(5812, 0.17, "Kitchen", {"tip": 0.6}),
    Category(4121, 0.03, "Cabs", {"tip": 0.5, "reversed": 0.03}),
    Category(5542, 0.08, "Fuel", {"fuel": 0.8}),
    Category(5311, 0.20, "Stores", {"foreign": 0.08, "force_post": 0.01, "reversed": 0.01, "expired": 0.01}),
    Category(5969, 0.13, "Online", {"split": 0.03, "foreign": 0.05, "expired": 0.03, "reversed": 0.02}),
    Category(7011, 0.02, "Hotel", {"hotel": 0.6, "increments": 0.25, "expired": 0.05}),
    Category(7512, 0.01, "Car Hire", {"hotel": 0.8}),
]
NAMES = ["Alder", "Birch", "Cedar", "Damson", "Elm", "Fern", "Gorse", "Hazel", "Ivy", "Juniper", "Larch", "Maple"]


def draw_accounts(random: Generator, first: int, count: int, days: int) -> pl.DataFrame:
    """Draw each account's habits and terms."""
    style = random.choice(list(STYLES), count, p=list(STYLES.values()))
    rate = np.clip(random.lognormal(np.log(13 / 30), 0.5, count), 0.2, 3)
    mean = random.lognormal(np.log(45), 0.5, count).round(2)
    # Most limits are several times too high, and a few too low.
    headroom = random.lognormal(np.log(3.2), 0.55, count) * np.where(np.isin(style, ["revolver", "promotion"]), 4, 1)
    stops = np.isin(style, ["dormant", "closed"])
    [habits] = random.spawn(1)
    pays_in_full = style == "transactor"
    accounts = pl.DataFrame(
        {
            "account_id": [f"A{number:06d}" for number in range(first + 1, first + count + 1)],
            "style": style,
            "rate": np.where(style == "thin", 0.02, rate),
            "mean": mean,
            "shape": random.uniform(0.8, 3.5, count),
            "credit_limit": (np.ceil(rate * mean * 55 * headroom / 500) * 50_000).astype(np.int64),
            "statement_day": random.integers(1, 32, count),
            "payment_lag_days": random.integers(10, 26, count),
            "active_days": np.where(stops, (random.uniform(0.3, 1, count) * max(days - 100, 0)).astype(int), days),
            "pays": np.where(pays_in_full, habits.choice(list(PAYING), count, p=list(PAYING.values())), "monthly"),
            "trouble": np.where(pays_in_full, habits.choice(list(TROUBLES), count, p=list(TROUBLES.values())), "none"),
            "trouble_day": np.maximum(days - habits.integers(1, 45, count), 1),
            "second_card": np.where(
                pays_in_full, habits.choice(list(SECOND_CARDS), count, p=list(SECOND_CARDS.values())), "none"
            ),
            "reissue_day": np.ceil(habits.uniform(0.2, 0.6, count) * days).astype(np.int64),
        }
    )
    is_plain = (pl.col("style") == "transactor") & (pl.col("pays") == "monthly") & (pl.col("trouble") == "none")
    has_plan = is_plain & pl.lit(pl.Series(habits.random(count) < PLAN_SHARE))
    return accounts.with_columns(
        style=pl.when(has_plan).then(pl.lit("plan")).otherwise("style"),
        old_debt=pl.when(has_plan).then(2 * pl.col("credit_limit")).otherwise(0),
        credit_limit=pl.when(has_plan).then(3 * pl.col("credit_limit")).otherwise("credit_limit"),
    )


def draw_attempts(random: Generator, accounts: pl.DataFrame) -> pl.DataFrame:
    """Draw every attempted purchase.

    Poisson arrivals with gamma sizes, in order of time, each with the life cycle that it will follow.
    """
    rate, mean, shape, active = (accounts[name].to_numpy() for name in ("rate", "mean", "shape", "active_days"))
    account = np.repeat(np.arange(len(rate)), random.poisson(rate * active))
    size = len(account)
    category = random.choice(len(CATEGORIES), size, p=[each.share for each in CATEGORIES])
    lives = sorted({life for each in CATEGORIES for life in each.life_cycles})
    chances = np.cumsum([[each.life_cycles.get(life, 0) for life in lives] for each in CATEGORIES], axis=1)
    life = (random.random(size)[:, None] > chances[category]).sum(axis=1)
    mcc = np.array([each.mcc for each in CATEGORIES])[category]
    second = (random.random(size) * active[account] * 86400).astype(np.int64)
    delay = np.where(
        random.random(size) < 0.01, random.integers(6, 15, size), random.choice([1, 1, 2, 2, 3, 4, 5], size)
    )
    delay = np.where(mcc > 7000, np.minimum(delay + random.geometric(0.25, size), 31), delay)
    merchants = pl.Series([f"{name} {each.merchant}" for each in CATEGORIES for name in NAMES])
    # Each account has its favourite few merchants in a category.
    favourite = (account + random.geometric(0.3, size)) % len(NAMES)
    return pl.DataFrame(
        {
            "account": account,
            "second": second,
            "day": second // 86400,
            "posted_day": second // 86400 + delay,
            "amount": np.maximum(random.gamma(shape[account], 100 * mean[account] / shape[account]), 50).astype(
                np.int64
            ),
            "mcc": mcc,
            "merchant": merchants.gather(category * len(NAMES) + favourite),
            "life": pl.Series([*lives, "ordinary"]).gather(life),
        }
    ).sort("second", "account", maintain_order=True)
