"""What `inspect` prints, and the starting config that it writes."""

import re
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from cardlimits.config.settings import Settings
from cardlimits.config.writing import as_toml
from cardlimits.console import printable, tabulate
from cardlimits.errors import InputError, UsageError
from cardlimits.ingest.outcome import Reading
from cardlimits.ingest.quality.file_checks import VALUES_SHOWN
from cardlimits.ingest.quality.findings import Finding
from cardlimits.report.display import money, whole
from cardlimits.warehouse.files import replacing

OWN_WORDS = (
    "The checks do not know every bank's words, so read the values of the other columns above.\n"
    "A kind, a status or a sign there may need a setting."
)


@dataclass(frozen=True)
class Inspection:
    """What came of reading each file, and of judging the feeds."""

    readings: dict[str, Reading]
    loads: pl.DataFrame
    lasting_findings: list[Finding]

    def matters(self) -> list[str]:
        """Every finding in words. Files with the same one, but for its numbers, are named together."""
        alike: dict[tuple[str, str], list[tuple[str, Finding]]] = {}
        for file, reading in self.readings.items():
            for finding in reading.findings:
                key = file.partition("/")[0], re.sub(r"[\d,]+", "", finding.message)
                alike.setdefault(key, []).append((file, finding))
        findings = []
        for (file, finding), *others in alike.values():
            more = f" (and {len(others):,} more)" if others else ""
            findings.append(replace(finding, message=f"{file}{more}: {finding.message}"))
        return [f"{'Blocks' if each.blocks else 'Warns'}: {each.text}" for each in findings + self.lasting_findings]

    def guessed_columns(self) -> dict[str, dict[str, list[str]]]:
        """The mappings that the refusals suggest."""
        guesses: dict[str, dict[str, list[str]]] = {}
        for finding in (each for reading in self.readings.values() for each in reading.findings):
            for feed, columns in tomllib.loads(finding.remedy).get("columns", {}).items():
                for ours, theirs in columns.items():
                    names = guesses.setdefault(feed, {}).setdefault(ours, [])
                    names += [each for each in ([theirs] if isinstance(theirs, str) else theirs) if each not in names]
        return guesses

    def text(self) -> str:
        """Describe the files and the findings for the terminal."""
        counts = ["rows_loaded", "rows_duplicate", "rows_rejected", "rows_filtered"]
        shown = self.loads.select("file", "first_day", "last_day", "net_amount", *counts)
        rows = [[file, first, last, money(net), *map(whole, rest)] for file, first, last, net, *rest in shown.rows()]
        header = ["File", "From", "To", "Net amount", "Usable", "Duplicate", "Rejected", "Filtered"]
        parts = [tabulate(f"Files: {len(shown):,}. Nothing is loaded.", header, rows)]
        layouts: dict[str, list[str]] = {}
        for file, reading in self.readings.items():
            if reading.profile.columns:
                layout = file.partition("/")[0], reading.profile.columns, reading.profile.unused_columns
                layouts.setdefault(repr(layout), []).append(file)
        advice = []
        for first, *others in layouts.values():
            profile, more = self.readings[first].profile, f" and {len(others):,} more" if others else ""
            read = [*profile.columns.items(), ("(unused)", ", ".join(profile.unused_columns) or "none")]
            read += [(f"({subject})", "written with the opposite sign") for subject in profile.signs_turned]
            parts.append(tabulate(f"Columns of {first}{more}", ["Ours", "Read from"], read))
            if values := _value_rows([self.readings[file] for file in (first, *others)]):
                parts.append(tabulate("Values of other columns", ["Column", "Value", "Rows", "Net amount"], values))
                advice = [OWN_WORDS]
        return "\n".join([*parts, *(self.matters() or ["There are no findings."]), *advice])


def _value_rows(readings: list[Reading]) -> list[list[str]]:
    """The values of each unmapped column that has few in these files together, with their rows and net amounts."""
    rows = []
    for name in dict.fromkeys(name for reading in readings for name in reading.value_totals):
        # A file with too many values to list would make the totals short.
        if all(name in reading.value_totals for reading in readings):
            totals = [each for reading in readings for each in reading.value_totals[name]]
            values = sorted({each.value for each in totals})
            for value in values if len(values) <= VALUES_SHOWN else []:
                own = [each for each in totals if each.value == value]
                amounts = [each.net_amount for each in own if each.net_amount is not None]
                rows.append(
                    [name, value[:60], whole(sum(each.rows for each in own)), money(sum(amounts) if amounts else None)]
                )
    return rows


def check_config_target(target: Path) -> None:
    """Refuse to write a config over an existing file, or under a wrong name."""
    if target.suffix.lower() != ".toml":
        raise UsageError(f"--to must end in .toml, not {target.name!r}.")
    if target.exists():
        raise InputError(f"{target} exists already. To inspect again, leave out --to or choose another name.")
    if not target.parent.is_dir():
        raise InputError(f"The folder {target.parent} does not exist. Make it, or choose another --to.")


def write_config(target: Path, settings: Settings, found: Inspection) -> None:
    """Write a starting config. Findings are left as comments, since only the bank can say which reading is right."""
    lines = ["# Started by `cardlimits inspect`. Check each line; docs/extracts.md explains them.", ""]
    lines += as_toml(settings.model_dump(mode="json", exclude_unset=True, exclude_defaults=True))
    for matter in found.matters():
        lines += ["", *(f"# {line}" for line in printable(matter).splitlines())]
    with replacing(target) as draft:
        draft.write_text("\n".join(lines) + "\n", "utf-8")
