"""A date's unpublished results beside its published ones."""

from pathlib import Path

from cardlimits.config.loading import settings_differences
from cardlimits.console import tabulate
from cardlimits.report.display import count_of, money, whole, words
from cardlimits.report.export import write_exported
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.decisions import Decision
from cardlimits.warehouse.job import Snapshot
from cardlimits.warehouse.results import keep_to_dates
from cardlimits.warehouse.runs import VERSION

LARGEST = 10
TOTALS = {
    "Accounts modelled": ("modelled", whole),
    "Decreases": ("decreases", whole),
    "Exposure that they release": ("released", whole),
    "Profit that they add per cycle": ("gained", money),
    "Declined accounts that they add per cycle": ("declines_added", money),
    "Increase candidates": ("increases", whole),
    "Exposure that they would add": ("added", whole),
}


def compare(snapshot: Snapshot, published: Decision, target: Path | None) -> str:
    """Say how the snapshot's recommendations differ from the published ones. `target` gets every account that does."""
    with snapshot.reading() as db:
        keep_to_dates(db, [snapshot.as_of])
        db.parquet("new_recommendations", [snapshot.table("recommendations")])
        count = db.build("publish/differences")
        changes = settings_differences(published.settings, snapshot.settings)
        if published.version != VERSION:
            changes.append(f"the release was {published.version}, and is now {VERSION}")
        title = f"Preview of {snapshot.as_of}. Nothing was published or sent."
        lines = ["\n  ".join([title, *(changes or ["The settings are those that it was published with."])]), ""]
        lines += [_totals(db), *([_moves(db), _largest(db)] if count else [])]
        lines.append(f"{count_of(count, 'recommendation')} would change.")
        if target:
            db.define("exported", "select * exclude (difference) from differences")
            write_exported(db, target, is_private=True)
            lines.append(f"Wrote them to {target}")
    return "\n".join(lines)


def _totals(db: Database) -> str:
    before, after = db.records(db.sql("report/preview_totals"))
    rows = []
    for label, (name, shown) in TOTALS.items():
        was, would_be = getattr(before, name), getattr(after, name)
        rows.append([label, shown(was), shown(would_be), shown(would_be - was)])
    return tabulate("Totals", ["", "Published", "Preview", "Change"], rows)


def _moves(db: Database) -> str:
    moves = db.execute("select published_action, action, count(*) from differences group by all order by 3 desc, 1, 2")
    rows = [
        [_action(was), f"{_action(now)}, at another limit" if was == now else _action(now), whole(count)]
        for was, now, count in moves
    ]
    return tabulate("Accounts that move", ["From", "To", "Accounts"], rows)


def _largest(db: Database) -> str:
    found = db.records("from differences order by abs(difference) desc, account_id limit $count", count=LARGEST)
    rows = [
        [
            each.account_id,
            _action(each.published_action),
            whole(each.published_limit),
            _action(each.action),
            whole(each.recommended_limit),
        ]
        for each in found
    ]
    return tabulate("The largest differences", ["Account", "Published", "Limit", "Preview", "Limit"], rows)


def _action(name: str | None) -> str:
    return words(name or "absent")
