"""Print docs/lineage.md from the inputs that the SQL files declare. `make docs` runs this."""

import re
from pathlib import Path

import cardlimits.flows  # noqa: F401, which declares the Python steps
from cardlimits.warehouse.sql_files import python_steps, step

SQL = Path(__file__).parents[1] / "sql"
STAGES = (
    "ingest",
    "staging",
    "match",
    "lists",
    "lines",
    "prepare",
    "validate",
    "fit",
    "assemble",
    "backtest",
    "simulate",
)
INTRODUCTION = """# Lineage

Made by `make docs` from the inputs that each SQL file and Python step declares. An arrow runs from a relation to the
step that reads it. Square boxes are the folder's own steps, and round ones are other folders'. Slanted ones are stored
tables, or are supplied by Python.
"""


def queries() -> list[str]:
    """The name of each SQL file and Python step that makes a relation."""
    paths = (path for path in SQL.rglob("*.sql") if path.parent.name not in ("macros", "migrations"))
    return sorted([*python_steps, *(path.relative_to(SQL).with_suffix("").as_posix() for path in paths)])


def box(source: str, folder: str) -> str:
    """A relation as a node of a Mermaid chart."""
    identifier = re.sub(r"\W+", "_", source)
    if source.startswith(f"{folder}/"):
        return f'{identifier}["{Path(source).name}"]'
    return f'{identifier}(["{source}"])' if "/" in source else f'{identifier}[/"{source}"/]'


def page() -> str:
    """A chart for each folder."""
    folders = sorted({name.rpartition("/")[0] for name in queries()})
    of_stages = [folder for stage in STAGES for folder in folders if folder.partition("/")[0] == stage]
    parts = [INTRODUCTION]
    for folder in dict.fromkeys([*of_stages, *folders]):
        arrows = [
            f"    {box(source, folder)} --> {box(name, folder)}\n"
            for name in queries()
            if name.startswith(f"{folder}/")
            for source in step(name).inputs
        ]
        parts.append(f"\n## {folder}\n\n```mermaid\nflowchart LR\n{''.join(arrows)}```\n")
    return "".join(parts)


if __name__ == "__main__":
    print(page(), end="")
