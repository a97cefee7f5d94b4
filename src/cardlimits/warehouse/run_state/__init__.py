"""The run state: a small database of the warehouse's loads, runs, checks and erasures.

`RunState` is the only way to it from Python. `warehouse/state_file.py` opens and saves its file.
"""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

from cardlimits.warehouse.checksums import Checksum, Checksums
from cardlimits.warehouse.database import Database, Row
from cardlimits.warehouse.layout import Layout
from cardlimits.warehouse.run_state.erasures import ErasureLog
from cardlimits.warehouse.run_state.loads import LoadLog
from cardlimits.warehouse.run_state.runs import RunLog
from cardlimits.warehouse.run_state.tables import Tables

# The columns, here and in the published tables, that can name a file or quote a cell.
FREE_TEXT = {"loads": ("file", "note"), "checks": ("message",), "runs": ("message", "warnings")}
# The queries of the two logs that are published and exported as they are.
WHOLE_LOGS = {"runs": "from run_state.runs order by run_id", "checks": "from run_state.checks"}
KEPT_FORECASTS = 36  # for the months that a backtest or a simulation goes over


class RunState(Tables):
    """The run state, on a connection that has it. Change it only within `Home.editing`, which saves it."""

    def __init__(self, db: Database) -> None:
        super().__init__(db)
        self.loads, self.runs, self.erasures = LoadLog(db), RunLog(db), ErasureLog(db)

    def rows(self, name: str, kind: type[Row], **values: Any) -> list[Row]:
        """The rows of an SQL file whose inputs are all tables of the run state."""
        return self._read(self.db.sql(name), kind, **values)

    def checksums(self, home: Layout) -> Checksums:
        """The checksums of the warehouse's files, by each one's path."""
        return {home.path(each.path): each for each in self._read("from run_state.checksums", Checksum)}

    def replace_checksums(self, home: Layout, struck_out: Collection[Path], entered: Sequence[Checksum]) -> None:
        """Strike out the checksums of some files, and enter others in place of any that they had."""
        names = [*(str(path.relative_to(home.root)) for path in struck_out), *(each.path for each in entered)]
        self._change("delete from run_state.checksums where path in (select unnest($names))", names=names)
        self._insert("checksums", entered)

    def forecast_parameters(self, learnt_from: str) -> str | None:
        """The parameters, as JSON, that were learnt from the rows with this digest."""
        statement = "select any_value(parameters) from run_state.forecast_parameters where learnt_from = $key"
        return self._value(statement, key=learnt_from)

    def keep_forecast_parameters(self, learnt_from: str, text: str) -> None:
        """Keep a forecast's parameters, and drop the oldest."""
        table = "run_state.forecast_parameters"
        self._change(f"delete from {table} where rowid <= (select max(rowid) - {KEPT_FORECASTS} from {table})")
        self._change(f"insert into {table} values ($key, $text)", key=learnt_from, text=text)

    def unwritten_batch(self) -> tuple[int, str | None] | None:
        """The number and the draft of a batch whose file is not known to have been written."""
        return next(iter(self._read("from run_state.unwritten_batches")), None)

    def mark_unwritten(self, batch_id: int, draft: str | None) -> None:
        """Note the batch whose file is about to be written, in place of any other."""
        self.mark_written()
        self._change("insert into run_state.unwritten_batches values ($id, $draft)", id=batch_id, draft=draft)

    def mark_written(self) -> None:
        """Note that no batch is waiting to be written."""
        self._change("delete from run_state.unwritten_batches")

    def redact(self, hide: Callable[[str], str]) -> None:
        """Put every free text through a function."""
        for table, columns in (FREE_TEXT | {"replaced_loads": ("file",)}).items():
            for column in columns:
                texts = self._column(f"select distinct {column} from run_state.{table} where {column} is not null")
                self.db.lookup("redacted", "whole varchar, hidden varchar", [(text, hide(text)) for text in texts])
                self._change(f"update run_state.{table} set {column} = hidden from redacted where {column} = whole")

    def clear(self) -> None:
        """Empty every table."""
        listed = "select table_name from duckdb_tables() where database_name = 'run_state' and table_name != 'format'"
        for (table,) in self.db.execute(listed):
            self._change(f"delete from run_state.{table}")

    def version(self) -> int:
        """The number of the warehouse's format."""
        return self._value("select version from run_state.format")

    def migrate(self, migrations: Sequence[str], version: int) -> None:
        """Bring the tables from a format up to the last. Migration n takes them from format n to n + 1."""
        for migration in migrations[version:]:
            self._change(migration)
        self._change("update run_state.format set version = $version", version=len(migrations))
