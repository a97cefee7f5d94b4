"""Writing a whole table to a file."""

from datetime import date
from difflib import get_close_matches
from itertools import filterfalse
from pathlib import Path

from cardlimits.errors import InputError, UsageError
from cardlimits.warehouse import tables
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.decisions import RowFiles, decision_on, supply_purchases
from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job, supply_load_names
from cardlimits.warehouse.loads import STORED_COLUMNS
from cardlimits.warehouse.results import keep_to_dates, published_dates
from cardlimits.warehouse.run_state import WHOLE_LOGS, RunState

# The run state's own are read, not the published copies, so that blocked runs and files show too.
FROM_RUN_STATE = WHOLE_LOGS | {"loads": "from load_summary"}
UNDATED = ("rejected_rows", "freshness", "backtest_summary", *filterfalse(tables.has_dates, tables.PUBLISHED))
TABLE_NAMES = sorted([*tables.PUBLISHED, *tables.VIEWS, *tables.EXPORTED])
FORMATS = {".csv": "format csv, header true", ".parquet": "format parquet"}
FORMULA = r"^(\s*[-=+@]|[\t\r])"  # how text starts that a spreadsheet would run


def check_target(home: Home, target: Path, *suffixes: str) -> None:
    """Refuse a file name with the wrong ending, a missing folder, or a place among the warehouse's files."""
    if target.suffix.lower() not in suffixes:
        raise UsageError(f"--to must end in {' or '.join(suffixes)}, not {target.name!r}.")
    if not target.parent.is_dir():
        raise InputError(f"{target.parent} is not a folder. Create it, or choose another --to.")
    if any(
        target.resolve().is_relative_to(home.root / name) for name in ("loads", "matched", "snapshots", "published")
    ):
        raise UsageError(f"{target} is among the warehouse's own files. Choose another --to.")


def check_request(home: Home, table: str, as_of: date | None, target: Path) -> None:
    """Refuse an export of an unknown table, or by date of a table without dates."""
    if table not in TABLE_NAMES:
        nearest = get_close_matches(table, TABLE_NAMES, n=1, cutoff=0)[0]
        raise UsageError(f"There is no table {table!r}. Did you mean {nearest}? `export --help` lists the tables.")
    if as_of and table in UNDATED:
        raise UsageError(f"{table} is not kept by date. Leave out --as-of.")
    check_target(home, target, *FORMATS)


def write_table(job: Job, table: str, as_of: date | None, target: Path) -> int:
    """Export a published table or one of the run state, and return what to tell the user."""
    home = job.home
    with job.reading(results=table not in (*FROM_RUN_STATE, "rejected_rows")) as db:
        source = FROM_RUN_STATE.get(table, f"from {table}")
        db.build("state/load_summary")
        if table == "rejected_rows":
            last_delivered = {each.file: each for each in RunState(db).loads.entries()}
            entries = [each for each in last_delivered.values() if each.status != "withdrawn"]
            stored = [path for each in entries if (path := home.load_file(each.rows_file)).exists()]
            _supply_loads(db, {each.load_id: each.file for each in entries}, stored)
            source = db.sql("exports/exported_rejected_rows")
        if as_of and table not in ("backtest", *FROM_RUN_STATE):  # those have dates of their own
            decision_on(home, db, as_of)  # which refuses a date that is not published
            source = source.replace("latest_recommendations", "recommendations")
            # account_history shows each account's limit on the last date that it had one.
            keep_to_dates(db, [each.as_of for each in published_dates(db)] if table == "account_history" else [as_of])
        elif table == "latest_recommendations":
            keep_to_dates(db, [each.as_of for each in published_dates(db)][-1:])
        db.define("exported", f"from ({source}) where as_of = $as_of" if as_of else source, as_of=as_of)
        return write_exported(db, target, is_private=table in tables.EXPORTED)


def write_rows(job: Job, table: str, files: RowFiles, target: Path) -> int:
    """The matches or the purchases."""
    with job.reading() as db:
        if table == "matches":
            _supply_loads(db, files.load_names, files.rows_files)
            db.parquet("settled", files.of("settled"))
            db.build("exports/exported_matches")
        else:
            supply_purchases(db, files)
        db.define("exported", f"from exported_{table}")
        return write_exported(db, target, is_private=True)


def write_exported(db: Database, target: Path, is_private: bool) -> int:
    """Write the relation `exported` as CSV or Parquet, whole or not at all, and count its rows."""
    with replacing(target, is_private) as draft:
        return copy_exported(db, draft)


def copy_exported(db: Database, file: Path) -> int:
    """Copy the relation `exported` straight into a file, and count its rows."""
    columns = "*"
    if file.suffix.lower() == ".csv":
        # An apostrophe keeps a formula text.
        columns = ", ".join(
            rf"regexp_replace({name}, '{FORMULA}', '''\1') as {name}" if kind == "VARCHAR" else name
            for name, kind in db.columns("exported").items()
        )
    return db.value(f"copy (select {columns} from exported) to $file ({FORMATS[file.suffix.lower()]})", file=str(file))


def _supply_loads(db: Database, names: dict[int, str], rows_files: list[Path]) -> None:
    supply_load_names(db, names)
    db.parquet("all_rows", rows_files, STORED_COLUMNS)
