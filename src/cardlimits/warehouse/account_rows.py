"""What the SQL on account rows needs, beyond the rows themselves."""

from collections.abc import Sequence
from datetime import date

from cardlimits.config.settings import Settings
from cardlimits.config.statuses import standing_of
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.loads import Load


def supply_meanings(db: Database, loads: Sequence[Load], settings: Settings, as_of: date) -> None:
    """Supply what each status means, and which kind of accounts file each load is."""
    files = [load for load in loads if load.feed == "accounts"]
    db.parameters |= {
        "latest_lists": latest_lists(files, as_of),
        "override_loads": [load.load_id for load in files if load.is_override],
        "expiry_loads": [load.load_id for load in files if "limit_expires_on" in load.columns],
    }
    found = db.query("prepare/terms/statuses")["status"]
    standings = [(status, standing_of(status, settings.statuses)) for status in found]
    db.lookup("standings", "status varchar, standing varchar", standings)


def latest_lists(loads: Sequence[Load], as_of: date) -> list[int]:
    """The ids of the accounts files that have the latest date. A list can come in parts."""
    days = {each.load_id: each.last_day_by(as_of) for each in loads if each.feed == "accounts" and not each.is_override}
    latest = max(days.values(), default=None)
    return [load_id for load_id, day in days.items() if day == latest]
