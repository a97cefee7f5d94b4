"""The run state's record of what must not be kept: forgotten accounts, and rows from before a day."""

from datetime import date

from cardlimits.warehouse.database import Database
from cardlimits.warehouse.run_state.erasures import Erasures


def erasures(db: Database) -> Erasures:
    """Read the erasures from the run state."""
    statement = """
        select
            coalesce(list(account_key) filter (where account_key is not null), []) as account_keys,
            coalesce(max(kept_from), $ever) as kept_from,
            coalesce(bool_and(is_done), true) as is_done,
            (select coalesce(list(distinct url order by url), []) from run_state.unsent_erasures) as owed_to
        from run_state.erasures"""
    [found] = db.rows(Erasures, statement, ever=date.min)
    return found
