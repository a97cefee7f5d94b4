"""Print docs/tables.md, the data dictionary, from the declaration of the columns. `make docs` runs this."""

from cardlimits.warehouse import tables
from cardlimits.warehouse.database import connect
from cardlimits.warehouse.schema import declaration

INTRODUCTION = """# Data dictionary

Made by `make docs` from `src/cardlimits/warehouse/tables.py`; edit that, not this page. The same text is
on each column of `results.duckdb` as a comment. Money is in the billing currency, and a cycle is one
statement cycle."""


def section(name: str, meaning: str, columns: list[tables.Column]) -> str:
    """One table's heading, meaning and columns, in Markdown."""
    rows = "".join(f"| `{column.name}` | {column.type.lower()} | {column.meaning} |\n" for column in columns)
    return f"\n### {name}\n\n{meaning}\n\n| Column | Type | Meaning |\n|---|---|---|\n{rows}"


def page() -> str:
    """The whole of docs/tables.md."""
    parts = [INTRODUCTION, "\n\n## Views\n"]
    with connect() as db:
        for statement in declaration(db):
            db.execute(statement)
        for name, meaning in tables.VIEWS.items():
            columns = [
                tables.Column(column, kind, tables.meaning_in_view(column)) for column, kind in db.columns(name).items()
            ]
            parts.append(section(name, meaning, columns))
    for title, group in (
        ("Published tables", tables.PUBLISHED),
        ("Tables that leave only by `export`", tables.EXPORTED),
    ):
        parts += [
            f"\n## {title}\n",
            *(section(name, table.meaning, table.columns) for name, table in group.items()),
        ]
    return "".join(parts)


if __name__ == "__main__":
    print(page(), end="")
