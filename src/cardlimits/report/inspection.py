"""What `inspect` prints, and the starting config that it writes."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from cardlimits.config.feeds import FEEDS, Feed
from cardlimits.config.settings import Settings
from cardlimits.console import printable, tabulate
from cardlimits.errors import InputError, UsageError
from cardlimits.report.display import money, whole
from cardlimits.warehouse.files import replacing
from cardlimits.warehouse.loads import LoadEntry


@dataclass(frozen=True)
class Inspection:
    entries: list[LoadEntry]
    loads: pl.DataFrame
    doubts: dict[str, bool]  # each in words, and whether it would block a refresh

    def matters(self) -> list[str]:
        """Files with the same trouble, but for its line, are named together."""
        alike: dict[tuple[str, str, str], list[LoadEntry]] = {}
        for entry in self.entries:
            if entry.note:
                alike.setdefault((entry.status, entry.feed, re.sub(r"[\d,]+", "", entry.note)), []).append(entry)
        found = []
        for first, *others in alike.values():
            more = f" (and {len(others):,} more)" if others else ""
            found.append(f"{'Blocks' if first.status == 'blocked' else 'Warns'}: {first.file}{more}: {first.note}")
        return found + [f"{'Blocks' if blocks else 'Warns'}: {words}" for words, blocks in self.doubts.items()]

    def text(self) -> str:
        counts = ["rows_loaded", "rows_duplicate", "rows_rejected", "rows_filtered"]
        shown = self.loads.select("file", "first_day", "last_day", "net_amount", *counts)
        rows = [[file, first, last, money(net), *map(whole, rest)] for file, first, last, net, *rest in shown.rows()]
        header = ["File", "From", "To", "Net amount", "Usable", "Duplicate", "Rejected", "Filtered"]
        parts = [tabulate(f"Files: {len(shown):,}. Nothing is loaded.", header, rows)]
        layouts: dict[str, list[LoadEntry]] = {}
        for entry in self.entries:
            if entry.found.columns:
                layouts.setdefault(repr((entry.feed, entry.found.columns, entry.found.unused_columns)), []).append(
                    entry
                )
        for first, *others in layouts.values():
            found, more = first.found, f" and {len(others):,} more" if others else ""
            read = [*found.columns.items(), ("(unused)", ", ".join(found.unused_columns) or "none")]
            read += [(f"({subject})", "written with the opposite sign") for subject in found.signs_turned]
            parts.append(tabulate(f"Columns of {first.file}{more}", ["Ours", "Read from"], read))
        return "\n".join([*parts, *(self.matters() or ["Nothing is in doubt."])])


def guessed_columns(entries: list[LoadEntry]) -> dict[Feed, dict[str, list[str]]]:
    """The mappings that the refusals suggest."""
    guesses: dict[Feed, dict[str, list[str]]] = {}
    for feed in FEEDS:
        for entry in entries:
            _, _, suggested = (entry.note or "").partition(f"[columns.{feed}]")
            for ours, theirs in re.findall(r'(?m)^ +(\w+) = "(?!ITS NAME)(.+)"$', suggested):
                names = guesses.setdefault(feed, {}).setdefault(ours, [])
                names += [theirs] if theirs not in names else []
    return guesses


def check_config_target(target: Path) -> None:
    if target.suffix.lower() != ".toml":
        raise UsageError(f"--to must end in .toml, not {target.name!r}.")
    if target.exists() or not target.parent.is_dir():
        raise InputError(f"{target} exists already, or its folder does not. Choose another --to.")


def write_config(target: Path, settings: Settings, found: Inspection) -> None:
    """What is in doubt is left as comments, since only the bank can say which reading is right."""
    lines = ["# Started by `cardlimits inspect`. Check each line; docs/extracts.md explains them.", ""]
    lines += _toml(settings.model_dump(mode="json", exclude_defaults=True), table="")
    for matter in found.matters():
        lines += ["", *(f"# {line}" for line in printable(matter).splitlines())]
    with replacing(target) as draft:
        draft.write_text("\n".join(lines) + "\n", "utf-8")


def _toml(values: dict[str, Any], table: str) -> list[str]:
    """JSON writes TOML's strings, numbers, booleans and arrays."""
    plain = [
        f"{key} = {json.dumps(value, ensure_ascii=False)}"
        for key, value in values.items()
        if not isinstance(value, dict)
    ]
    lines = ["", f"[{table}]", *plain] if table and plain else plain
    for key, value in values.items():
        if isinstance(value, dict):
            lines += _toml(value, f"{table}.{key}" if table else key)
    return lines
