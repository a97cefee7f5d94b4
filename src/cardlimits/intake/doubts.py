"""Columns that go unused, or values, that would change what a file's rows mean.

Nothing here changes a row. Each doubt names a column and gives the settings that would settle it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from cardlimits.feeds import Feed
from cardlimits.intake.header import Header, HeaderFinder, position_of, squeezed
from cardlimits.warehouse.database import Database, literal
from cardlimits.warehouse.loads import Doubt

FEW_VALUES = 200
CREDITS = {"c", "cr", "credit", "crdt", "h", "-"}
DEBITS = {"d", "dr", "db", "debit", "dbit", "s", "+"}
YES, NO = {"true", "t", "yes", "y", "1", "x"}, {"false", "f", "no", "n", "0"}
NOT_SPEND = r".*(declined|decline|denied|rejected|failed|void|voided|reversed|cancell?ed|expired|deleted?)"
NOT_POSTED = r"pending|auth|authori[sz](ation|ed)|hold|memo"
OTHER_KINDS = r"payment|refund|return|reversal|interest|fee|cash|cashadvance|adjustment"
# Matched against names, without their case, spacing and punctuation.
SIDE_NAME = r"debit|credit|dbit|cdt|drcr|crdr|^dc|^cd$|sign|direction|side"
ABOUT_THE_CARD = r"^card|cardholder|customer|^account|funding|product|merchant"
FLAG_NAME = r"delet|void|cancel|revers|declin|pending|refund|iscredit|istest"
IN_CENTS = re.compile("cents|minor|pence|pennies")
CURRENCY_NAME = r"currency|ccy|curr(code|cd)?$|cur(code|cd)?$"
BILLED_NAME, ORIGINAL_NAME = r"bill|settle|account|cardholder", r"orig|trans|txn|merchant|local|foreign|source|purchase"


@dataclass(frozen=True)
class Unused:
    name: str
    column: str  # in the view `rows_kept`
    values: list[str]  # all of them if they are few, else a sample
    has_few_values: bool

    def matching(self, pattern: str) -> list[str]:
        return [value for value in self.values if self.has_few_values and re.fullmatch(pattern, squeezed(value))]

    def among(self, words: set[str]) -> list[str]:
        return [value for value in self.values if value.strip().lower() in words]

    def is_named(self, pattern: str) -> bool:
        return bool(re.search(pattern, squeezed(self.name)))


class Examiner:
    """For a file whose rows are in `rows_kept`, `cells` and `typed_rows`."""

    def __init__(self, db: Database, header: Header, finder: HeaderFinder) -> None:
        self.db, self.header = db, header
        self.feed: Feed = finder.feed
        used = {*header.positions.values(), *(position_of(name, header.names) for name in finder.used_by_settings)}
        positions = [index for index, name in enumerate(header.names) if index not in used and name.strip()]
        self.unused_names = [header.names[index].strip() for index in positions if header.names[index] != "filename"]
        self.unused = [] if self.feed == "accounts" else [self._summary(index) for index in positions]

    def doubts(self, keys_at_risk: list[str]) -> list[Doubt]:
        found = [*self._minor_units(), *self._damaged_keys(keys_at_risk)]
        for column in self.unused:
            found += [*self._side(column), *self._not_spend(column), *self._time(column)]
        return found

    def currencies(self) -> dict[str, list[str]]:
        """The values of any column that seems to give the currency of the amounts. The whole feed must agree."""
        named = [each for each in self.unused if each.is_named(CURRENCY_NAME)]
        amount = squeezed(self.header.name_of("amount"))
        has_original = any(each.is_named(ORIGINAL_NAME) for each in named)
        has_other_amount = any(each.is_named(ORIGINAL_NAME) and each.is_named("amount|amt") for each in self.unused)

        def is_billed(column: Unused) -> bool:
            if column.is_named(BILLED_NAME):
                return True
            if column.is_named(ORIGINAL_NAME):
                return any(column.is_named(hint) and hint in amount for hint in ORIGINAL_NAME.split("|"))
            return has_original or not (has_other_amount or re.search(BILLED_NAME, amount))

        codes = {
            each.name: sorted({value.strip().upper() for value in each.values}) for each in named if is_billed(each)
        }
        return {name: values for name, values in codes.items() if values and max(map(len, values)) <= 3}

    def _summary(self, position: int) -> Unused:
        if position >= len(self.header.own_names):  # from the file's path
            name = self.header.names[position]
            return Unused(name, f"c{position}", list(filter(None, [self.header.constants[name]])), True)
        # Totals and repeated headers are no evidence, and have no typed row.
        values = self.db.execute(
            f"select distinct c{position}::varchar from rows_kept semi join typed_rows on line = line_of(row_id) "
            f"where trim(c{position}::varchar) != '' and rows_kept.problem is null order by 1 limit {FEW_VALUES + 1}"
        )
        name = self.header.names[position].strip()
        return Unused(name, f"c{position}", [value for (value,) in values], len(values) <= FEW_VALUES)

    def _first_line(self, column: Unused, values: list[str]) -> int | None:
        """Of the rows with one of these values that still count as a charge."""
        return self.db.value(
            f"select min(line) from rows_kept inner join typed_rows on line = line_of(row_id) "
            f"where list_contains($values::varchar[], {column.column}::varchar) and amount > 0 and not is_pending "
            "and kind not in ('payment', 'refund', 'reversal')",
            values=values,
        )

    def _doubt(
        self, name: str, line: int | None, problem: str, table: str, setting: str, blocks: bool = False
    ) -> Doubt:
        where = f"line {line}: " if line else ""
        return Doubt(f"{self.feed}.{name}", where + problem, f"[{table}]\n{setting}", blocks)

    def _expression(self, field: str, sql: str) -> tuple[str, str]:
        return f"expressions.{self.feed}", f"{self.header.columns[field]} = '''{sql}'''"

    def _side(self, column: Unused) -> Iterator[Doubt]:
        credits, is_named = column.among(CREDITS), column.is_named(SIDE_NAME)
        is_flag = len(credits) + len(column.among(DEBITS)) == len(column.values)
        if not credits or not is_flag or not (is_named or column.among(DEBITS)) or column.is_named(ABOUT_THE_CARD):
            return
        if self.header.has("amount") and (line := self._first_line(column, credits)):
            sign = f"if({_quoted(column.name)} in ({_listed(credits)}), -1, 1)"
            yield self._doubt(
                column.name,
                line,
                f"{column.name} marks a credit, but the amount is read as a charge.",
                *self._expression("amount", f"{sign} * {_quoted(self.header.name_of('amount'))}::decimal(18, 2)"),
                blocks=is_named,
            )

    def _not_spend(self, column: Unused) -> Iterator[Doubt]:
        if column.is_named(ABOUT_THE_CARD):
            return
        has_codes = self.header.has("response_code")
        words = [] if has_codes else column.matching(NOT_SPEND)
        if self.feed == "postings":
            words += column.matching(NOT_POSTED)
        if column.is_named(FLAG_NAME) and not (has_codes and column.is_named("declin|pending")):
            words += column.among(YES)
        if column.is_named(r"^(is)?(approved|success|successful|posted|settled)$") and not has_codes:
            words += column.among(NO)
        if column.is_named(r"^(cdc)?op(eration)?$"):
            words += column.among({"d"})
        if words and (line := self._first_line(column, words)):
            kept = f"coalesce({_quoted(column.name)}::varchar, '') not in ({_listed(words)})"
            problem = f"{column.name} says {_listed(words)}, but those rows count as spend."
            yield self._doubt(column.name, line, problem, "filters", f"{self.feed} = '''{kept}'''")
        kinds = [] if self.header.has("kind") else column.matching(OTHER_KINDS)
        if kinds and (line := self._first_line(column, kinds)):
            problem = f"{column.name} says {_listed(kinds)}, but those rows count as purchases."
            yield self._doubt(column.name, line, problem, f"columns.{self.feed}", f'kind = "{column.name}"')

    def _time(self, column: Unused) -> Iterator[Doubt]:
        pattern = r"\d?\d:\d\d(:\d\d(\.\d+)?)? ?([ap]m)?" + (r"|\d{3,6}" if column.is_named("time$") else "")
        times = [re.sub(r"^1899-12-3[01] ", "", value.strip().lower()) for value in column.values]  # from a workbook
        if not times or not all(re.fullmatch(pattern, time) for time in times) or not set("".join(times)) - set("0:"):
            return
        field = "happened" if self.header.has("happened") else "posted"
        if self.db.value("select count(distinct happened_at) = count(distinct happened_at::date) from typed_rows"):
            day, time = _quoted(self.header.name_of(field)), _quoted(column.name)
            clock = (
                time if ":" in times[0] else f"regexp_replace(lpad({time}::varchar, 6, '0'), '(..)(..)', '\\1:\\2:')"
            )
            problem = f"{column.name} holds times that are not used, so each day's purchases merge into one."
            yield self._doubt(column.name, None, problem, *self._expression(field, f"concat({day}, ' ', {clock})"))

    def _minor_units(self) -> Iterator[Doubt]:
        for field in ("amount", "credit_limit"):
            name = self.header.name_of(field)
            if field in self.header.positions and IN_CENTS.search(squeezed(name)):
                setting = self._expression(field, f"({_quoted(name)}::bigint * 0.01)")
                yield self._doubt(
                    name, None, f"{name} is in cents by its name, but is not divided.", *setting, blocks=True
                )

    def _damaged_keys(self, at_risk: list[str]) -> Iterator[Doubt]:
        # A spreadsheet reads 12E345 as a number, 01MAR5 as a date, and keeps only 15 digits.
        damage = {
            "auth_code": r"\d([.,]\d+)?E\+\d+|\d\d?-[A-Z][a-z]{2}(-\d+)?|[A-Z][a-z]{2}-\d\d",
            "network_id": r"\d{15}0+",
            "source_id": r"\d{15}0+",
            "account_id": r"\d{15}0+",
        }
        for field, pattern in damage.items():
            if field not in self.header.positions or field not in at_risk:
                continue
            is_odd = (
                f"contains({field}, '+') or contains({field}, '-')" if field == "auth_code" else f"length({field}) > 15"
            )
            [(line, damaged, odd)] = self.db.execute(
                "select min(line) filter (where is_damaged), count(distinct text) filter (where is_damaged), "
                f"count(distinct text) from (select line, {field} as text, regexp_full_match({field}, $pattern) "
                f"as is_damaged from cells where {is_odd})",
                pattern=pattern,
            )
            # One long id in ten ends in a zero by chance.
            if damaged and (field == "auth_code" or damaged == odd >= 3):
                name = self.header.name_of(field)
                problem = f"line {line}: a spreadsheet seems to have damaged {name}. Export it again as text."
                setting = "" if field == "account_id" else "[{}]\n{}".format(*self._expression(field, "null"))
                yield Doubt(f"{self.feed}.{name}", problem, setting, blocks=field == "account_id")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _listed(values: list[str]) -> str:
    return ", ".join(literal(value[:60]) for value in dict.fromkeys(values))
