"""Running a Great Expectations suite from expectations/ on a table, inside DuckDB."""

import json
import logging
import re
from dataclasses import replace
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any

import great_expectations as gx
from great_expectations.data_context.types import base as config
from great_expectations.datasource.fluent import SQLDatasource
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from sqlalchemy.dialects import postgresql

from cardlimits.errors import InputError, masked
from cardlimits.validation import dialect
from cardlimits.validation.user_suites import UserSuite
from cardlimits.warehouse.database import Database
from cardlimits.warehouse.run_state.runs import Check

SHOWN = 5

logging.getLogger("great_expectations").setLevel(logging.CRITICAL)


def run_suite(db: Database, name: str, run_id: int, as_of: date | None, **parameters: Any) -> list[Check]:
    """Check the table of the same name. Returns a row of `checks` for each expectation."""
    declared = json.loads(files("cardlimits.expectations").joinpath(f"{name}.json").read_text("utf-8"))
    results = _validate(db, name, _expectations(declared), parameters)
    return [_check(run_id, as_of, name, result, result.expectation_config.description) for result in results]


def run_user_suite(db: Database, user: UserSuite, run_id: int, as_of: date) -> list[Check]:
    """Check the view `checked`."""
    try:
        parameters = user.declared.get("suite_parameters") or {}
        results = _validate(db, "checked", _expectations(user.declared), parameters)
    except Exception as error:  # of the many kinds that a suite's mistakes can raise
        raise InputError(f"extra_checks: {user.file} cannot be used: {' '.join(str(error).split())[:300]}") from None
    checks: dict[str, Check] = {}
    for result in results:
        config = result.expectation_config
        label = config.description or f"{config.type} {config.kwargs.get('column', '')}".strip()
        if label in checks:
            label += f" ({len(checks) + 1})"
        check = _check(run_id, as_of, user.file, result, label)
        checks[label] = replace(check, message=check.message and f"{user.file}, on {user.table}: {check.message}")
    return list(checks.values())


def _expectations(declared: dict[str, Any]) -> list[Any]:
    """Each expectation is built by itself, since a suite drops any that it does not know, and passes if empty."""
    expectations = []
    for each in declared["expectations"]:
        kept = {name: each[name] for name in ("type", "kwargs", "severity", "description", "meta") if name in each}
        if unknown := each.keys() - kept.keys() - {"id", "notes", "rendered_content"}:
            raise ValueError(f"{min(unknown)} is not a field of an expectation in Great Expectations 1")
        if "_of_type" in kept["type"] or "_in_type_list" in kept["type"]:
            raise ValueError("a column's type cannot be checked here. It is fixed, as docs/tables.md gives it")
        expectations.append(ExpectationConfiguration(**kept).to_domain_obj())
    if not expectations:
        raise ValueError("it has no expectations")
    return expectations


@cache
def _context() -> Any:
    return gx.get_context(
        project_config=config.DataContextConfig(
            store_backend_defaults=config.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
            progress_bars=config.ProgressBarsConfig(globally=False),
            analytics_enabled=False,
        ),
        mode="ephemeral",
    )


def _validate(db: Database, name: str, expectations: list[Any], parameters: dict[str, Any]) -> list[Any]:
    has_subject = "subject" in db.columns(name)
    source = SQLDatasource(
        name="warehouse",
        connection_string=dialect.URL,
        kwargs={"creator": lambda: dialect.BorrowedConnection(db.connection)},
    )
    source.get_execution_engine().dialect_module = postgresql
    whole_table = source.add_table_asset(name, table_name=name).add_batch_definition_whole_table(name)
    # Joined last and by hand, since a context writes out its whole configuration at each change that it sees.
    source._data_context = _context()
    _context().data_sources.all()[source.name] = source
    batch = whole_table.get_batch()
    # Failing values may be card data. Only a `subject` column, which is written to be shown, comes back.
    result_format: dict[str, Any] = {"result_format": "BASIC", "partial_unexpected_count": 0}
    if has_subject:
        result_format = {
            "result_format": "SUMMARY",
            "partial_unexpected_count": SHOWN,
            "unexpected_index_column_names": ["subject"],
        }

    def results(detail: object) -> list[Any]:
        suite = gx.ExpectationSuite(name, [each.copy() for each in expectations])
        return batch.validate(suite, result_format=detail, expectation_parameters=parameters).results

    # Details take further queries. A pass needs none, unless `mostly` lets some rows fail, or the table is empty.
    if all(getattr(each, "mostly", 1) == 1 for each in expectations) and db.execute(f"from {name} limit 1"):
        brief = results("BOOLEAN_ONLY")
        if all(each.success for each in brief):
            return brief
    return results(result_format)


def _check(run_id: int, as_of: date | None, suite: str, result: Any, label: str) -> Check:
    expectation, found = result.expectation_config, result.result
    details = result.exception_info or {}
    crashed = any(isinstance(each, dict) and each.get("raised_exception") for each in [details, *details.values()])
    failing = found.get("unexpected_count", int(not result.success))
    message = None
    if crashed:
        message = f"The check {label} could not run. See that its columns exist and are of the right type."
    elif not result.success:
        subjects = [row["subject"] for row in found.get("partial_unexpected_index_list") or []]
        if subjects and failing > SHOWN:
            subjects.append(f"and {failing - SHOWN:,} more")
        plain = f"{label}: not met by {failing:,} row(s)." if "unexpected_count" in found else f"{label}: not met."
        failure = str((expectation.meta or {}).get("failure") or plain)
        message = masked("\n  ".join([re.sub(r"\{rows(:,)?\}", f"{failing:,}", failure), *subjects]))
    return Check(
        run_id=run_id,
        as_of=as_of,
        suite=suite,
        expectation=label,
        severity="block" if crashed or expectation.severity == "critical" else "warn",
        outcome="failed" if message else "passed",
        failing_rows=failing,
        message=message,
    )
