"""Finding the header row, and our columns in it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from cardlimits.errors import InputError
from cardlimits.feeds import COLUMNS, REQUIRED, Feed
from cardlimits.settings import Settings

HEADER_LINES = 100
MOST_COLUMNS = 1000


def squeezed(name: str) -> str:
    """A name or label without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name.strip()


@dataclass(frozen=True)
class Header:
    line: int
    names: Sequence[str]
    positions: dict[str, int]  # by stored field

    def name_of(self, field: str) -> str:
        return self.names[self.positions[field]].strip()


@dataclass(frozen=True)
class HeaderFinder:
    feed: Feed
    settings: Settings

    def find(self, candidates: Iterable[tuple[int, Sequence[str]]]) -> Header:
        """The first (line, cells) that has every required column."""
        best_score, best_line = (-1, 0), 1
        best_names: Sequence[str] = []
        for line, names in candidates:
            if len(names) > MOST_COLUMNS:
                raise InputError(f"line {line}: more than {MOST_COLUMNS:,} columns. Export only the columns needed.")
            found = self._locate(names)
            if not self._missing(found):
                return self._header(line, names, found)
            # The likeliest header has the most of our columns, and then the most names.
            score = len(found), sum(bool(name.strip()) for name in names)
            if score > best_score:
                best_score, best_line, best_names = score, line, names
        raise InputError(self._complaint(best_line, best_names))

    def _locate(self, names: Sequence[str]) -> dict[str, list[int]]:
        keys = [squeezed(name) for name in names]
        mapping = self.settings.columns.get(self.feed, {})
        claimed = {squeezed(name) for theirs in mapping.values() for name in theirs}
        found = {}
        for column in COLUMNS[self.feed]:
            wanted = [squeezed(name) for name in mapping.get(column, [])]
            wanted += {squeezed(column), squeezed(column).replace("authorised", "authorized")} - claimed
            if key := next((key for key in wanted if key in keys), None):
                found[column] = [index for index, each in enumerate(keys) if each == key]
        if "amount" in found:
            found = {column: at for column, at in found.items() if column not in ("debit", "credit")}
        return found

    def _missing(self, found: dict[str, list[int]]) -> list[str]:
        return [group[0] for group in REQUIRED[self.feed] if not found.keys() & set(group)]

    def _header(self, line: int, names: Sequence[str], found: dict[str, list[int]]) -> Header:
        for column, positions in found.items():
            if len(positions) > 1:
                raise InputError(f"line {line}: two columns could be {column}. Rename or remove one.")
        return Header(line, names, {COLUMNS[self.feed][column]: at[0] for column, at in found.items()})

    def _complaint(self, line: int, names: Sequence[str]) -> str:
        missing = self._missing(self._locate(names))
        shown = [name.strip()[:40] for name in names if name.strip()][:40]
        if not shown:
            return "the file is empty. Deliver it again, or remove it."
        if sum(bool(re.match(r"[-+(]?\d", name)) for name in shown) * 3 >= len(shown):
            return f"line {line}: this looks like data, not a header. Add a header row with {', '.join(missing)}."
        lowered = {name.lower(): name for name in shown}
        guesses = {column: get_close_matches(column, lowered, n=1, cutoff=0.5) for column in missing}
        mapping = "".join(
            f'\n    {column} = "{lowered[guess[0]] if guess else "ITS NAME IN THE FILE"}"'
            for column, guess in guesses.items()
        )
        return (
            f"line {line}: no column for {', '.join(missing)}. The columns found are: {', '.join(shown)}. "
            f"Name the right ones in the file given to --config:\n    [columns.{self.feed}]{mapping}"
        )
