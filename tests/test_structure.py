"""A stage has one name, a file one job, and the lineage is in step with the SQL."""

import json
from collections import Counter

import make_lineage
import pytest
from make_lineage import ROOT

STAGES = {path.stem for path in (ROOT / "tasks").glob("*.py")}


def test_the_lineage_is_in_step_with_the_sql():
    assert [path.name for path in make_lineage.queries() if path.read_text() != make_lineage.with_reads(path)] == []
    assert (ROOT / "docs/lineage.md").read_text() == make_lineage.page(), "run make docs"


def test_the_lineage_tells_a_files_own_steps_from_its_inputs(tmp_path):
    query = tmp_path / "query.sql"
    query.write_text("with step as (from postings) from step where x in (from query_table($holds), run_state.loads)")
    assert make_lineage.sources(query) == [
        "holds (tasks/match.py)",
        "run_state.loads (warehouse/loads.py)",
        "staging/postings",
    ]


@pytest.mark.parametrize("pattern", ["*.py", "*.sql"])
def test_no_two_source_files_share_a_name(pattern):
    paths = {path.resolve() for folder in ("src", "flows", "tasks", "sql") for path in (ROOT / folder).rglob(pattern)}
    names = Counter(path.name for path in paths if path.name != "__init__.py")
    assert [name for name, count in names.items() if count > 1] == []


def test_timings_and_sql_folders_are_named_after_the_stages(issuer):
    timed = set(json.loads(issuer.export("runs")["timings"].item()))
    assert {"ingest", "match", "fit", "publish"} <= timed <= STAGES
    shared = {"staging", "ledger", "views", "exports", "report", "migrations"}
    assert {path.parent.name for path in (ROOT / "sql").glob("*/*.sql")} <= STAGES | shared
