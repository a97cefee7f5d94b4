"""Whether the cuts pay: what holds a date's cuts back or carries them, and what earlier ones realised."""

from cardlimits.report.display import Section, count_of, money, whole, words
from cardlimits.warehouse.database import Database, Record

FEW = 0.1  # of the cuts
GAINS_HEADER = ["Size of account", "Accounts cut", "Expected gain", "Realised gain", "Spend declined"]
SIZES = "A small account spends up to what the median one does, and a large one over 5 times that."
UNSEEN = "Spend that quietly moves to another card is not counted. Only a trial with a holdout shows it."


def cut_remarks(db: Database, summary: Record) -> dict[str, str]:
    """What to know of the cuts of `dated_recommendations`, under a label each. Usually there is nothing."""
    remarks = {}
    if (stopped := summary.cuts_stopped_by_min_gain or 0) > summary.decreases:
        remarks["Small cuts"] = (
            f"min_gain stops {stopped:,} of {stopped + summary.decreases:,} possible cuts, "
            "since each would gain too little to be worth a notice"
        )
    [found] = db.records(db.sql("report/cut_concentration"))
    shares = {"their gain": found.half_of_gain, "the spend that they put at risk": found.half_of_spend}
    few = [f"half of {name} is on {count_of(n, 'account')}" for name, n in shares.items() if 0 < n <= FEW * found.cuts]
    if few:
        remarks["Top-heavy"] = f"of {found.cuts:,} cuts, {', and '.join(few)}"
    return remarks


def sent_gains(db: Database, summary: Record, statement_days: int) -> Section:
    """What the cuts that were sent have gained so far, by size of account."""
    found = db.records(
        db.sql("report/gains_by_size"), typical_spend=summary.typical_monthly_spend, statement_days=statement_days
    )
    return Section("What the cuts sent so far have gained", GAINS_HEADER, list(map(_row, found)), f"{SIZES} {UNSEEN}")


def simulated_gains(db: Database) -> Section:
    """What the simulated cuts gained, by strategy and size of account."""
    found = db.records("from simulated_gains order by strategy = 'rule_of_thumb', strategy desc, size desc")
    rows = [[words(each.strategy), *_row(each)] for each in found]
    return Section("What the simulated cuts gained", ["Strategy", *GAINS_HEADER], rows, f"{SIZES}\n{UNSEEN}")


def _row(gains: Record) -> list[str]:
    amounts = (gains.expected_gain, gains.realised_gain, gains.spend_declined)
    return [gains.size, whole(gains.accounts), *map(money, amounts)]
