"""Finding the header row, and our columns in it."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import chain

from cardlimits.config.expressions import columns_used
from cardlimits.config.feeds import COLUMNS, REQUIRED, Feed
from cardlimits.config.settings import Settings
from cardlimits.errors import InputError

HEADER_LINES = 100
MOST_COLUMNS = 1000
PROTECTION = {"accountid", "effectiveon", "effectiveuntil", "nochangeuntil"}  # all that an operator's file holds
# Parts of the names that banks give to our required columns.
HINTS = {"account_id": "account|acct|card|^pan|token", "amount": "amount|amt|value|sum|total"}
DATE_HINT = "date|time|day|created|posted"


def normalised(name: str) -> str:
    """A name or label without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name.strip()


def position_of(name: str, names: Sequence[str]) -> int | None:
    """The position of the column that an expression names. An exact name wins over another case or spacing."""
    exact = [index for index, each in enumerate(names) if each.strip().casefold() == name.casefold()]
    loose = [index for index, each in enumerate(names) if normalised(each) == normalised(name)]
    return next(iter(exact or loose), None)


@dataclass(frozen=True)
class Header:
    """A file's column names, and which of them supply each of our fields."""

    line: int  # 0 if the file has none
    own_names: Sequence[str]
    constants: dict[str, str | None]  # the columns that the file's path gives; they follow its own
    positions: dict[str, int]  # by stored field
    expressions: dict[str, str]  # by stored field, for those that have no position
    filter: str | None
    columns: dict[str, str]  # our name in this feed for each stored field
    sampled: list[int]  # the positions of the unused columns that are examined on a sample of the rows only

    @property
    def names(self) -> list[str]:
        """The file's own column names, then those that its path supplies."""
        return [*self.own_names, *self.constants]

    @property
    def used_by_settings(self) -> dict[int, str]:
        """The position of each column that the filter or an expression reads, and which of the two that is."""
        texts = [(self.filter or "true", "filter"), *((text, "expression") for text in self.expressions.values())]
        positions = [(position_of(name, self.names), use) for text, use in texts for name in columns_used(text)]
        return {at: use for at, use in positions if at is not None}

    def has(self, field: str) -> bool:
        """Whether a column or an expression supplies a field."""
        return field in self.positions or field in self.expressions

    def sources(self) -> dict[str, str]:
        """Where each of our columns comes from."""
        return {
            ours: self.expressions.get(each) or self.name_of(each)
            for each, ours in self.columns.items()
            if self.has(each)
        }

    def name_of(self, field: str) -> str:
        """The bank's name for one of our fields, for messages."""
        if field in self.positions:
            return self.names[self.positions[field]].strip()
        return self.columns.get(field, field)


@dataclass(frozen=True)
class HeaderFinder:
    """Finds the header of a feed's file, and maps its columns."""

    feed: Feed
    settings: Settings
    constants: dict[str, str | None] = field(default_factory=dict)
    read_in_full: str = ""  # a pattern for the names of the unused columns that are never sampled; by default, all

    @property
    def given_names(self) -> list[str] | None:
        """The column names that the settings give, for files without a header."""
        return self.settings.headers.get(self.feed)

    @property
    def named_by_settings(self) -> dict[str, str]:
        """Each column that an expression or the filter names, and that setting."""
        given = self.settings.expressions.get(self.feed, {})
        texts = {f"expressions.{self.feed}.{column}": text for column, text in given.items()}
        texts[f"filters.{self.feed}"] = self.settings.filters.get(self.feed, "true")
        return {name: setting for setting, text in texts.items() for name in columns_used(text)}

    def find(self, candidates: Iterable[tuple[int, Sequence[str]]]) -> Header:
        """The first (line, cells) that has every column required."""
        best_score, best_line = (-1, 0), 1
        best_names: Sequence[str] = []
        for line, names in candidates:
            if len(names) > MOST_COLUMNS:
                raise InputError(f"line {line}: more than {MOST_COLUMNS:,} columns. Export only the columns needed.")
            found, unknown = self._locate(names), self._lacked_by_filter(names)
            if not self._missing(names) and not unknown:
                return self._header(line, names, found)
            # The likeliest header has the most of the columns wanted, and then the most names.
            score = len(found) + len(self._expressions(names)) - len(unknown), sum(bool(name.strip()) for name in names)
            if score > best_score:
                best_score, best_line, best_names = score, line, names
        raise InputError(self._complaint(best_line, best_names), remedy=self._suggested_mapping(best_names))

    def _lacked(self, text: str, names: Sequence[str]) -> list[str]:
        """The columns that an expression reads, and a file with these names lacks."""
        return [name for name in columns_used(text) if position_of(name, [*names, *self.constants]) is None]

    def _expressions(self, names: Sequence[str]) -> dict[str, str]:
        """Those that fit a file. A constant says nothing of the accounts in a file that only protects them."""
        keys, given = set(map(normalised, names)), self.settings.expressions.get(self.feed, {})
        is_protection = "nochangeuntil" in keys and keys <= PROTECTION
        return {
            column: text
            for column, text in given.items()
            if not self._lacked(text, names)
            and (columns_used(text) or not is_protection or normalised(column) in PROTECTION)
        }

    def _filter(self, names: Sequence[str]) -> str | None:
        """An accounts file of another layout needs none, unless an unused column could be the filter's, renamed."""
        text = self.settings.filters.get(self.feed)
        if text and self.feed == "accounts" and 0 < len(self._lacked(text, names)) == len(columns_used(text)):
            return text if set(range(len(names))) - self._used(names) else None
        return text

    def _lacked_by_filter(self, names: Sequence[str]) -> list[str]:
        return self._lacked(self._filter(names) or "true", names)

    def _used(self, names: Sequence[str]) -> set[int | None]:
        """The positions of the columns that are mapped, or read by an expression."""
        read = chain(*map(columns_used, self._expressions(names).values()))
        return {*chain(*self._locate(names).values()), *(position_of(name, names) for name in read)}

    def _constants(self, names: Sequence[str]) -> dict[str, str | None]:
        """A column of the file's own wins over a folder of the same name."""
        taken = set(map(normalised, names))
        return {name: value for name, value in self.constants.items() if normalised(name) not in taken}

    def _locate(self, own_names: Sequence[str]) -> dict[str, list[int]]:
        names = [*own_names, *self._constants(own_names)]
        keys = [normalised(name) for name in names]
        mapping = self.settings.columns.get(self.feed, {})
        claimed = {normalised(name) for theirs in mapping.values() for name in theirs}
        found, computed = {}, set(self._expressions(own_names))
        if self.feed != "accounts":  # an amount that should be signed or scaled must never be read as it stands
            computed |= self.settings.expressions.get(self.feed, {}).keys() & {*chain(*REQUIRED[self.feed]), "credit"}
        for column in COLUMNS[self.feed].keys() - computed:
            wanted = [normalised(name) for name in mapping.get(column, [])]
            wanted += {normalised(column), normalised(column).replace("authorised", "authorized")} - claimed
            if key := next((key for key in wanted if key in keys), None):
                matches = [index for index, each in enumerate(keys) if each == key]
                # Beside account_id, a nested account.id is not a rival unless the mapping names it.
                named = [index for index in matches if names[index] in mapping.get(column, [])]
                found[column] = named or [index for index in matches if "." not in names[index]] or matches
        if "amount" in found or "amount" in computed:
            found = {column: at for column, at in found.items() if column not in ("debit", "credit")}
        if {"debit", "credit"} & computed:
            found.pop("amount", None)
        return dict(sorted(found.items()))

    def _missing(self, names: Sequence[str]) -> list[str]:
        present = self._locate(names).keys() | self._expressions(names).keys()
        return [group[0] for group in REQUIRED[self.feed] if not present & set(group)]

    def _header(self, line: int, names: Sequence[str], found: dict[str, list[int]]) -> Header:
        fields = COLUMNS[self.feed]
        for column, positions in found.items():
            if len(positions) > 1:
                raise InputError(f"line {line}: two columns could be {column}. Rename or remove one.")
        # The first column tells a total or a repeated header.
        kept = self._filter(names)
        used = {0, *self._used(names), *(position_of(name, names) for name in columns_used(kept or "true"))}
        return Header(
            line=line,
            own_names=names,
            constants=self._constants(names),
            positions={fields[column]: position for column, [position] in found.items()},
            expressions={fields[column]: text for column, text in self._expressions(names).items()},
            filter=kept,
            columns={field: column for column, field in fields.items()},
            sampled=[
                at
                for at, name in enumerate(names)
                if at not in used and not re.search(self.read_in_full, normalised(name))
            ],
        )

    def _complaint(self, line: int, names: Sequence[str]) -> str:
        missing, shown = self._missing(names), [" ".join(name.split())[:60] for name in names if name.strip()][:60]
        if not shown:
            return "the file is empty. Deliver it again, or remove it."
        if line and len(shown) == 1:
            return (
                f"line {line}: there is no comma, semicolon, tab or bar between columns. If the records have fixed "
                "widths, take each line whole and cut it up, in your settings file:\n"
                f'    [headers]\n    {self.feed} = ["line"]\n'
                f'    [expressions.{self.feed}]\n    account_id = "line[1:12]"   # and so on for the others\n'
                f"    [filters]\n    {self.feed} = \"line not like 'account%'\"   # to leave out any heading"
            )
        if line and sum(bool(re.match(r"[-+(]?\d", name)) for name in shown) * 3 >= len(shown):
            return (
                f"line {line}: this looks like data, not a header. Name the columns in your settings file:\n"
                f"    [headers]\n    {self.feed} = [...]   # all {len(names)}, with {', '.join(missing)} among them"
            )
        where, listed = f"line {line}" if line else f"headers.{self.feed}", repr(", ".join(shown))
        for setting, name in self._unfitting(names):
            return (
                f"{where}: {setting} uses a column {name}, but the columns are: {listed}. If this file has another "
                f'layout, give it settings of its own, under a pattern such as "{self.feed}/NAME*".'
            )
        guesses = self._guesses(names)
        mapping = "".join(f"\n    {self._mapping(each, guesses.get(each, 'ITS NAME IN THE FILE'))}" for each in missing)
        return (
            f"{where}: no column for {', '.join(missing)}. The columns found are: {listed}. "
            f"Name the right ones in your settings file:\n    [columns.{self.feed}]{mapping}"
        )

    def _unfitting(self, names: Sequence[str]) -> list[tuple[str, str]]:
        """The filter, and the expressions that a file cannot do without, each with a column that it lacks."""
        given, missing = self.settings.expressions.get(self.feed, {}), self._missing(names)
        needed = [column for group in REQUIRED[self.feed] if group[0] in missing for column in group if column in given]
        return [
            *((f"expressions.{self.feed}.{each}", self._lacked(given[each], names)[0]) for each in needed),
            *((f"filters.{self.feed}", name) for name in self._lacked_by_filter(names)),
        ]

    def _mapping(self, column: str, name: str) -> str:
        """The line of settings that maps one more name to a column. The earlier names stay, and come first."""
        earlier = self.settings.columns.get(self.feed, {}).get(column)
        return f"{column} = {json.dumps([*earlier, name] if earlier else name, ensure_ascii=False)}"

    def _guesses(self, names: Sequence[str]) -> dict[str, str]:
        found, guesses = self._locate(names), {}
        in_use = {position for positions in found.values() for position in positions}
        free = [name.strip() for index, name in enumerate(names) if index not in in_use and name.strip()]
        for column in self._missing(names) if len(names) > 1 and not self._unfitting(names) else []:
            if guess := likely_name(column, free):
                guesses[column] = guess
                free.remove(guess)
        return guesses

    def _suggested_mapping(self, names: Sequence[str]) -> str:
        lines = [self._mapping(ours, theirs) for ours, theirs in self._guesses(names).items()]
        return "\n".join([f"[columns.{self.feed}]", *lines]) if lines else ""


def likely_name(column: str, names: list[str]) -> str | None:
    """Which of a bank's unused names is probably this required column."""
    hinted = [name for name in names if re.search(HINTS.get(column, DATE_HINT), normalised(name))]
    if column != "amount":
        hinted = [name for name in hinted if not re.search(HINTS["amount"], normalised(name))]
    # An object's own name is no use where its fields are columns too.
    lowered = {name.lower(): name for name in hinted if not any(each.startswith(f"{name}.") for each in names)}
    closest = get_close_matches(column, lowered, n=1, cutoff=0)
    return lowered[closest[0]] if closest else None
