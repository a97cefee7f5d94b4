"""Running a Great Expectations suite from expectations/ on a table, inside DuckDB."""

import json
import logging
from datetime import date
from importlib.resources import files
from typing import Any

import great_expectations as gx
from great_expectations.data_context.types import base as config
from sqlalchemy.dialects import postgresql

from cardlimits.errors import masked
from cardlimits.warehouse import dialect
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.runs import Check

SHOWN = 5

logging.getLogger("great_expectations").setLevel(logging.CRITICAL)


def run_suite(db: Database, name: str, run_id: int, as_of: date | None, **parameters: Any) -> list[Check]:
    """Check the table of the same name. Returns a row of `checks` for each expectation."""
    declared = json.loads(files("cardlimits.expectations").joinpath(f"{name}.json").read_text("utf-8"))
    context = gx.get_context(
        project_config=config.DataContextConfig(
            store_backend_defaults=config.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
            progress_bars=config.ProgressBarsConfig(globally=False),
            analytics_enabled=False,
        ),
        mode="ephemeral",
    )
    source = context.data_sources.add_sql(
        "warehouse",
        connection_string=dialect.URL,
        kwargs={"creator": lambda: dialect.BorrowedConnection(db.connection)},
    )
    source.get_execution_engine().dialect_module = postgresql
    batch = source.add_table_asset(name, table_name=name).add_batch_definition_whole_table(name).get_batch()
    # Failing values may be card data. Only a `subject` column, which is written to be shown, comes back.
    result_format: dict[str, Any] = {"result_format": "BASIC", "partial_unexpected_count": 0}
    if "subject" in db.columns(name):
        result_format = {
            "result_format": "SUMMARY",
            "partial_unexpected_count": SHOWN,
            "unexpected_index_column_names": ["subject"],
        }
    results = batch.validate(
        gx.ExpectationSuite(**declared), result_format=result_format, expectation_parameters=parameters
    ).results
    # Great Expectations drops an expectation that it does not know, and passes an empty suite.
    if not 0 < len(results) == len(declared["expectations"]):
        raise ValueError(f"expectations/{name}.json is empty or has an expectation of an unknown type")
    return [_check(run_id, as_of, name, result) for result in results]


def _check(run_id: int, as_of: date | None, suite: str, result: Any) -> Check:
    expectation, found = result.expectation_config, result.result
    details = result.exception_info or {}
    crashed = any(isinstance(each, dict) and each.get("raised_exception") for each in [details, *details.values()])
    failing = found.get("unexpected_count", int(not result.success))
    message = None
    if crashed:
        message = f"The check '{expectation.description}' could not run."
    elif not result.success:
        subjects = [row["subject"] for row in found.get("partial_unexpected_index_list") or []]
        if subjects and failing > SHOWN:
            subjects.append(f"and {failing - SHOWN:,} more")
        message = masked("\n  ".join([expectation.meta["failure"].format(rows=failing), *subjects]))
    return Check(
        run_id=run_id,
        as_of=as_of,
        suite=suite,
        expectation=expectation.description,
        severity="block" if crashed or expectation.severity == "critical" else "warn",
        outcome="failed" if message else "passed",
        failing_rows=failing,
        message=message,
    )
