"""The warning that goes beside any profit that rests on the paper's rates."""

from collections.abc import Mapping, Sequence

from cardlimits.config.settings import PAPER_FUNDING_RATE, PAPER_INTERCHANGE_RATE
from cardlimits.warehouse.job import Snapshot

PAPER_RATES = {"interchange_rate": PAPER_INTERCHANGE_RATE, "funding_rate": PAPER_FUNDING_RATE}
RATES_IN_USE = "select distinct interchange_rate, funding_rate"


def rates_caveat(used: Sequence[Mapping[str, float]]) -> str | None:
    """The warning, if any of these sets of rates has one of the paper's."""
    borrowed = [name for name, rate in PAPER_RATES.items() if any(each[name] == rate for each in used)]
    if not borrowed:
        return None
    return f"Profit uses the paper's {' and '.join(borrowed)}, not your bank's; docs/rates.md shows how to set yours."


def portfolio_rates_caveat(snapshot: Snapshot) -> str | None:
    """The warning for a snapshot's transactors, each of which may have rates of its own."""
    with snapshot.connect() as db:
        snapshot.supply_parts(db, "accounts")
        return rates_caveat(db.select(f"{RATES_IN_USE} from accounts where segment = 'transactor'").to_dicts())
