"""SQL files declare their inputs, a relation has one name, and a stage has one name."""

import inspect
import json
import re
from collections import Counter
from datetime import date
from pathlib import Path

import duckdb
import make_lineage
import pytest

from cardlimits.warehouse import sql_files
from cardlimits.warehouse.database import connect
from cardlimits.warehouse.kept import FOLDERS, Shelf, inputs_behind
from cardlimits.warehouse.sql_files import macros, python_steps, relation_of, step

ROOT = Path(__file__).parents[1]
STAGES = {path.stem for path in (ROOT / "tasks").glob("*.py")}


STEPS = make_lineage.queries()


@pytest.fixture
def made_up(monkeypatch):
    """SQL files by name, in place of those of sql/."""
    texts = {}

    def write(name, kept, inputs, query):
        texts[name] = f"-- Key: none. Kept: {kept}. Inputs: {inputs}\n{query}"

    monkeypatch.setattr(sql_files, "sql_text", texts.__getitem__)
    yield write
    step.cache_clear()


def test_inputs_are_built_first_and_once_unless_their_rows_are_supplied(made_up):
    made_up("a/drawn", "in memory", "seeds", "select seed + random() as value from seeds")
    made_up("a/doubled", "as a view", "a/drawn", "select $times * value as twice from drawn")
    made_up("a/gap", "in memory", "a/doubled,\n--     a/drawn", "select twice - 2 * value from doubled, drawn")
    with connect() as db:
        db.parameters["times"] = 2
        with pytest.raises(LookupError, match=r"a/drawn.sql needs seeds"):
            db.query("a/gap")
        db.keep("seeds", "select 1 as seed")
        assert db.query("a/gap").item() == 0
    with connect() as db:
        db.keep("drawn", "select 5 as value")
        assert db.query("a/doubled", times=3).item() == 15


def test_a_kept_relation_is_made_again_only_if_a_value_or_an_input_behind_it_changes(made_up, tmp_path):
    def draw(seed=1, first="a/drawn", **values):
        with instance.session() as db:
            db.shelf = Shelf(tmp_path, tmp_path, date(2025, 1, 31), shard=0)
            db.parameters = {"times": 1, "plus": 0, "unused": 0} | values
            db.lookup("seeds", "seed integer", [(seed,)])
            db.build(first)
            db.build("a/shifted")
            return db.value("from shifted")

    made_up("a/scaled", "in memory", "seeds", "select $times * seed as value from seeds")
    made_up("a/drawn", "by month", "a/scaled", "select value + random() as value from scaled")
    made_up("a/shifted", "by date", "a/drawn", "select value + $plus from drawn")
    for folder in FOLDERS.values():
        (tmp_path / folder).mkdir()
    with connect() as instance:
        first = draw()
        assert first == draw() == draw(unused=1) == draw(first="a/scaled") == pytest.approx(draw(plus=5) - 5)
        assert len({first, draw(seed=1.5e6), draw(times=2), draw(times=2) - 1}) == 4 and draw() == first
        assert [len(list((tmp_path / folder).iterdir())) for folder in FOLDERS.values()] == [3, 4]
        instance.shelf = Shelf(tmp_path, tmp_path, date(2025, 1, 31), shard=0)
        instance.keep("seeds", "select 2 as seed")
        with pytest.raises(LookupError, match="seeds must be supplied from files or from rows"):
            instance.build("a/drawn")


def relations_read(query):
    read, own_steps = set(), set()

    def visit(node):
        if node.get("type") == "BASE_TABLE":
            read.add(".".join(node["qualified_name"]["path"]))
        own_steps.update(each["key"] for each in node.get("cte_map", {}).get("map", []))
        return node

    [(parsed,)] = duckdb.execute("select json_serialize_sql(?)", [query]).fetchall()
    assert not json.loads(parsed, object_hook=visit)["error"]
    for macro, arguments in re.findall(r"from (\w+)\(('.*)\)", query):  # those of sql/macros/ that take relations
        if macro in macros():
            read |= {*re.findall(r"'(\w+)'", arguments), *(["line_cards"] if "line" in macros()[macro] else [])}
    return read - own_steps


def test_each_file_declares_just_the_relations_that_it_reads():
    def plain(relations):  # the published views name their tables without `results.`, since PostgreSQL runs them too
        return {relation_of(each).removeprefix("results.") for each in relations}

    assert relations_read("with own as (from one) from own where x in (from other)") == {"one", "other"}
    files = [name for name in STEPS if name not in python_steps]
    assert {name: plain(relations_read(step(name).text)) for name in files} == {
        name: plain(step(name).inputs) for name in files
    }


@pytest.mark.parametrize("name", python_steps)
def test_a_python_step_declares_every_step_that_it_runs(name):
    assert set(re.findall(r'"(\w+/[\w/]+)"', inspect.getsource(step(name).function))) <= set(inputs_behind(name))


def test_every_declared_file_exists_and_one_name_means_one_relation():
    queries = [name for name in make_lineage.queries() if not name.startswith("views/")]
    inputs = {source for name in queries for source in step(name).inputs}
    assert {source for source in inputs if "/" in source} <= set(queries)
    names = Counter(map(relation_of, {*queries, *inputs}))
    steps = {own for name in queries for own in re.findall(r"(?m)^(?:with )?(\w+) as [\w ]*\($", step(name).text)}
    assert [name for name, count in names.items() if count > 1 or name in steps] == []


def test_the_lineage_has_each_declared_input():
    drawn = re.findall(r"(?m)^    (\w+)\W.* --> (\w+)", (ROOT / "docs/lineage.md").read_text())
    declared = [(source, name) for name in make_lineage.queries() for source in step(name).inputs]
    assert sorted(drawn) == sorted(tuple(re.sub(r"\W", "_", each) for each in pair) for pair in declared), "make docs"


def test_timings_and_sql_folders_are_named_after_the_stages(issuer):
    timed = set(json.loads(issuer.export("runs")["timings"].item()))
    assert {"ingest", "match", "prepare", "validate", "fit", "optimise", "assemble", "publish"} <= timed <= STAGES
    shared = {"staging", "lines", "state", "views", "exports", "report"}
    assert {name.partition("/")[0] for name in make_lineage.queries()} <= STAGES | shared
