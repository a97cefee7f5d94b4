"""Learning the forecast's settings for the whole portfolio. Each account's own fit is made with its limit."""

from cardlimits.model import calibration
from cardlimits.model.forecast import Tuning
from cardlimits.tasks.cohort import cohort_of
from cardlimits.warehouse.job import Snapshot

CALIBRATION_ACCOUNTS = 4000  # some 35,000 past cycles, which put a 1% promise within about 5% of itself


def fit_forecast(snapshot: Snapshot) -> Tuning:
    """From the accounts with the lowest keys: a fair sample, and the same however they are sharded."""
    with snapshot.connect() as db:
        snapshot.view_parts(db, "accounts", "purchases")
        sample = db.query("fit/calibration_sample", size=CALIBRATION_ACCOUNTS)
        cohort = cohort_of(snapshot, db, sample)
    return calibration.learn(cohort.purchases, cohort.days, snapshot.settings.statement_days)
