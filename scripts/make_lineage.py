"""Work out from the SQL itself which relations each file reads. `make docs` runs this.

It writes docs/lineage.md, and the "Reads" lines that end the opening comment of each SQL file.
"""

import json
import re
import textwrap
from pathlib import Path

import duckdb

from cardlimits.config.expressions import nodes_of

ROOT = Path(__file__).parents[1]
STAGES = ("ingest", "staging", "match", "prepare", "validate", "fit", "assemble", "backtest", "simulate", "evaluate")
# A relation is named after the SQL file that makes it. These are the others, by the module that makes them.
MADE_IN_PYTHON = {
    "intake/cells.py": "cells",
    "intake/conventions.py": "account_id_values amount_values credit_limit_values credit_values debit_values "
    "days_past_due_values happened_values kind_values mcc_values opt_out_values posted_values",
    "warehouse/job.py": "load_names response_codes stored_accounts stored_authorisations stored_postings",
    "warehouse/loads.py": "run_state.load_days run_state.loads stored_rows",
    "warehouse/erasures.py": "run_state.erasures run_state.expired_days",
    "warehouse/runs.py": "run_state.runs",
    "tasks/erase.py": "erasable",
    "warehouse/versions.py": "checks published_dates runs",
    "tasks/match.py": "candidates carried charges found holds pairs",
    "tasks/prepare.py": "standings",
    "warehouse/model_inputs.py": "chosen",
    "tasks/optimise.py": "fits frontier_parts priced trimmed",
    "tasks/backtest.py": "later_purchases replays",
    "tasks/simulate.py": "simulated_months",
}
INTRODUCTION = """# Lineage

Made by `make docs` from the files of `sql/`. An arrow runs from a relation to the file that reads it. Square boxes are
the stage's own files, round ones are other stages' files, and slanted ones are made by the Python module named.
"""


def queries() -> list[Path]:
    paths = sorted((ROOT / "sql").glob("*/*.sql"))
    return [path for path in paths if path.parent.name != "migrations" and not path.stem.endswith("_macros")]


def relations_read(path: Path) -> set[str]:
    [(parsed,)] = duckdb.execute("select json_serialize_sql(?)", [path.read_text()]).fetchall()
    read, own_steps = set(), set()
    for node in nodes_of(json.loads(parsed)["statements"]):
        if node.get("type") == "BASE_TABLE":
            read.add(".".join(node["qualified_name"]["path"]).removeprefix("results."))
        elif node.get("function_name") == "query_table":
            read.update(argument["expression"]["identifier"] for argument in node["arguments"])
        elif "cte_map" in node:
            own_steps.update(step["key"] for step in node["cte_map"]["map"])
    return read - own_steps


def sources(path: Path) -> list[str]:
    """Where each relation that the file reads is made. One that nothing makes raises KeyError."""
    makers = {name: f"{name} ({module})" for module, names in MADE_IN_PYTHON.items() for name in names.split()}
    makers |= {each.stem: f"{each.parent.name}/{each.stem}" for each in queries()}
    return sorted(makers[name] for name in relations_read(path))


def with_reads(path: Path) -> str:
    """The file's text, with its opening comment brought up to date."""
    text = re.sub(r"-- Reads: .*\n(--     .*\n)*", "", path.read_text())
    opening = re.match(r"-- One row for .*\n(--.*\n)*", text)
    if not opening:
        raise ValueError(f"{path} must open with '-- One row for ...'")
    # Wrapped with each source as one word, so that no line ends inside one.
    listed = ", ".join(source.replace(" ", "~") for source in sources(path))
    reads = textwrap.fill(listed, 120, initial_indent="-- Reads: ", subsequent_indent="--     ").replace("~", " ")
    return f"{opening[0]}{reads}\n{text[opening.end() :]}"


def box(source: str, folder: str) -> str:
    identifier = re.sub(r"\W+", "_", source).strip("_")
    if source.startswith(f"{folder}/"):
        return f'{identifier}["{Path(source).name}"]'
    if source.endswith(".py)"):
        return f'{identifier}[/"{source}"/]'
    return f'{identifier}(["{source}"])'


def page() -> str:
    others = sorted({path.parent.name for path in queries()} - set(STAGES))
    parts = [INTRODUCTION]
    for folder in (*STAGES, *others):
        arrows = [
            f"    {box(source, folder)} --> {box(f'{folder}/{path.stem}', folder)}\n"
            for path in queries()
            if path.parent.name == folder
            for source in sources(path)
        ]
        parts.append(f"\n## {folder}\n\n```mermaid\nflowchart LR\n{''.join(arrows)}```\n")
    return "".join(parts)


if __name__ == "__main__":
    for query in queries():
        query.write_text(with_reads(query))
    (ROOT / "docs" / "lineage.md").write_text(page())
