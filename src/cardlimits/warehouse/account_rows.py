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
    lists = {load.load_id: load.last_day_by(as_of) for load in files if not load.is_override}
    latest = max(lists.values(), default=None)
    db.parameters |= {
        "latest_lists": [load_id for load_id, day in lists.items() if day == latest],  # a list can come in parts
        "override_loads": [load.load_id for load in files if load.is_override],
        "expiry_loads": [load.load_id for load in files if "limit_expires_on" in load.columns],
    }
    found = db.query("prepare/terms/statuses")["status"]
    standings = [(status, standing_of(status, settings.statuses)) for status in found]
    db.lookup("standings", "status varchar, standing varchar", standings)
