"""SQL files declare their inputs, a relation has one name, and a stage has one name."""

import json
import re
from collections import Counter
from pathlib import Path

import make_lineage
import pytest

from cardlimits.warehouse import sql_files
from cardlimits.warehouse.database import connect
from cardlimits.warehouse.sql_files import relation_of, sql_file

ROOT = Path(__file__).parents[1]
STAGES = {path.stem for path in (ROOT / "tasks").glob("*.py")}


@pytest.fixture
def made_up(monkeypatch):
    """SQL files by name, in place of those of sql/."""
    texts = {}
    monkeypatch.setattr(sql_files, "sql_text", texts.__getitem__)
    yield texts
    sql_file.cache_clear()


def test_inputs_are_built_first_and_once_unless_their_rows_are_supplied(made_up):
    made_up["a/drawn"] = "-- Inputs: seeds\nselect seed + random() as value from seeds"
    made_up["a/doubled"] = "-- Inputs: a/drawn\n-- Built as a view.\nselect $times * value as twice from drawn"
    made_up["a/gap"] = "-- Inputs: a/doubled,\n--     a/drawn\nselect twice - 2 * value from doubled, drawn"
    with connect() as db:
        db.parameters["times"] = 2
        with pytest.raises(LookupError, match=r"a/drawn.sql needs seeds"):
            db.query("a/gap")
        db.keep("seeds", "select 1 as seed")
        assert db.query("a/gap").item() == 0
    with connect() as db:
        db.keep("drawn", "select 5 as value")
        assert db.query("a/doubled", times=3).item() == 15


@pytest.mark.parametrize(("declared", "wrong"), [("one", "other"), ("one, other, spare", "spare")])
def test_an_undeclared_or_unused_input_is_an_error_even_if_the_connection_has_it(made_up, declared, wrong):
    made_up["a/both"] = f"-- Inputs: {declared}\nwith step as (from one) from step where x in (from other)"
    with connect() as db, pytest.raises(LookupError, match=f"Check {wrong}"):
        for name in ("one", "other", "spare"):
            db.keep(name, "select 1 as x")
        db.query("a/both")


def test_every_declared_file_exists_and_one_name_means_one_relation():
    queries = [name for name in make_lineage.queries() if not name.startswith("views/")]
    inputs = {source for name in queries for source in sql_file(name).inputs}
    assert {source for source in inputs if "/" in source} <= set(queries)
    names = Counter(map(relation_of, {*queries, *inputs}))
    steps = {step for name in queries for step in re.findall(r"(?m)^(?:with )?(\w+) as [\w ]*\($", sql_file(name).text)}
    assert [name for name, count in names.items() if count > 1 or name in steps] == []


def test_the_lineage_has_each_declared_input():
    drawn = re.findall(r"(?m)^    (\w+)\W.* --> (\w+)", (ROOT / "docs/lineage.md").read_text())
    declared = [(source, name) for name in make_lineage.queries() for source in sql_file(name).inputs]
    assert sorted(drawn) == sorted(tuple(re.sub(r"\W", "_", each) for each in pair) for pair in declared), "make docs"


def test_timings_and_sql_folders_are_named_after_the_stages(issuer):
    timed = set(json.loads(issuer.export("runs")["timings"].item()))
    assert {"ingest", "match", "prepare", "validate", "fit", "optimise", "assemble", "publish"} <= timed <= STAGES
    shared = {"staging", "state", "views", "exports", "report"}
    assert {name.partition("/")[0] for name in make_lineage.queries()} <= STAGES | shared
