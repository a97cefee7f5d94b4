"""Columns that go unused, or values, that would change what a file's rows mean.

Nothing here changes a row. Each finding names a column and gives the settings that would settle it.
"""

import re
from collections.abc import Iterator

from cardlimits.config.expressions import quoted
from cardlimits.config.feeds import Feed
from cardlimits.ingest.formats.cells import AMOUNTS
from cardlimits.ingest.formats.header import Header, HeaderFinder, normalised
from cardlimits.ingest.quality.findings import Finding, Remedy, lasting
from cardlimits.ingest.quality.heuristics import (
    BILLED_NAME,
    CHANGE_FEED,
    CREDITS,
    CURRENCY_NAME,
    DEBITS,
    IN_CENTS,
    LINK_NAME,
    NO,
    ORIGINAL_NAME,
    ROW_END_NAME,
    SIDE_NAME,
    YES,
    UnmappedColumn,
    ValueTotal,
)
from cardlimits.warehouse.database import Database, literal

FEW_VALUES, VALUES_SHOWN = 200, 12
SCALED = re.compile(r"0\.01|/ ?100|1e-?2|pow")


class FileChecks:
    """Data-quality checks of one file, whose rows are in `rows_kept`, `cells` and `typed_rows`."""

    def __init__(self, db: Database, header: Header, finder: HeaderFinder, rows: int) -> None:
        self.db, self.header = db, header
        self.feed: Feed = finder.feed
        self.settings = finder.settings
        settings = header.used_by_settings
        self.in_expressions = {at for at, use in settings.items() if use == "expression"}
        positions = [at for at, name in enumerate(header.names) if at not in header.positions.values() and name.strip()]
        positions = [at for at in positions if header.names[at] != "filename"]
        self.unused_names = [header.names[at].strip() for at in positions if at not in settings]
        # Those that the settings use are examined too: a filter for one word does not settle the next.
        self.unmapped = self._summaries(positions, rows) if positions else []

    def findings(self, keys_at_risk: list[str], has_cents: bool, zoneless: set[int]) -> list[Finding]:
        """Run every check."""
        found = [*self._minor_units(has_cents), *self._damaged_keys(keys_at_risk), *self._undated_balances()]
        found += self._zoneless_times(zoneless)
        for column in self.unmapped:
            if self.feed == "accounts":
                found += [*self._account_column(column), *self._other_accounts(column)]
            else:
                found += [*self._side(column), *self._not_spend(column), *self._codes(column), *self._time(column)]
        return found

    def is_scaled(self) -> bool:
        """Whether the settings already multiply or divide the amount."""
        return bool(SCALED.search(self.header.expressions.get("amount", "")))

    def currencies(self) -> dict[str, list[str]]:
        """The values of the column that seems to give the currency of the amounts. The whole feed must agree."""
        named = [each for each in self.unmapped if each.currencies()]
        # Where no name says which is the billing currency, the column with the fewest is likeliest.
        by_value = sorted(
            (each for each in named if not each.is_named(CURRENCY_NAME)), key=lambda each: len(each.values)
        )
        named = [each for each in named if each not in by_value] or by_value
        amount = normalised(self.header.name_of("amount"))
        plain = [each for each in named if not each.is_named(ORIGINAL_NAME)]
        has_other_amount = any(each.is_named(ORIGINAL_NAME) and each.is_named("amount|amt") for each in self.unmapped)
        is_billed = bool(re.search(BILLED_NAME, amount)) or has_other_amount
        likeliest_first = [
            *(
                each
                for each in named
                if any(each.is_named(hint) and hint in amount for hint in ORIGINAL_NAME.split("|"))
            ),
            *(each for each in named if each.is_named(BILLED_NAME)),
            *(each for each in plain if len(plain) < len(named) or not is_billed),
            *(each for each in named if each.is_named("^(trans|txn)") and not is_billed),
        ]
        return {each.name: each.currencies() for each in likeliest_first[:1]}

    def padded_codes(self) -> list[str]:
        """The file's response codes of three digits."""
        codes = "select distinct response_code from typed_rows where response_code glob '[0-9][0-9][0-9]' order by 1"
        return [code for (code,) in self.db.execute(codes)] if self.header.has("response_code") else []

    def value_totals(self) -> dict[str, list[ValueTotal]]:
        """The rows and net amount of each value, for the unmapped columns that have few."""
        return {each.name: each.totals for each in self.unmapped if len(each.totals) <= VALUES_SHOWN}

    def _summaries(self, positions: list[int], rows: int) -> list[UnmappedColumn]:
        """A sample shows which columns have many values. Of the others, those read in full are counted in full."""
        totals = self._totals(positions, sampled_from=rows)
        if few := [at for at in positions if len(totals[at]) <= FEW_VALUES and at not in self.header.sampled]:
            totals |= self._totals(few, sampled_from=0)
        return [
            UnmappedColumn(
                name=self.header.names[at].strip(),
                column=f"c{at}",
                totals=totals[at],
                has_few_values=len(totals[at]) <= FEW_VALUES,
                is_in_expression=at in self.in_expressions,
            )
            for at in positions
        ]

    def _totals(self, positions: list[int], sampled_from: int) -> dict[int, list[ValueTotal]]:
        # Totals and repeated headers are no evidence, and have no typed row.
        columns = ", ".join(f"c{at}::varchar as c{at}" for at in positions)
        self.db.keep(
            "examined_rows",
            f"select typed_rows.amount, {columns} from rows_kept inner join typed_rows on line = line_of(row_id) "
            "where rows_kept.problem is null and is_sampled(line, $rows)",
            rows=sampled_from,
        )
        statement = (
            "select c{} as value, count(*) as rows, sum(amount) as net_amount from examined_rows "
            f"group by value having trim(value) != '' order by value limit {FEW_VALUES + 1}"
        )
        return {at: self.db.rows(ValueTotal, statement.format(at)) for at in positions}

    def _first_line(self, column: UnmappedColumn, values: list[str]) -> int | None:
        """Of the rows with one of these values that still count as a charge."""
        return self.db.value(
            f"select min(line) from rows_kept inner join typed_rows on line = line_of(row_id) "
            f"where list_contains($values::varchar[], {column.column}::varchar) and amount > 0 and not is_pending "
            "and kind not in ('payment', 'refund', 'reversal') "
            "and list_contains($approved, coalesce(response_code, '00'))",
            approved=[code for code, outcome in self.settings.response_outcomes.items() if outcome == "approved"],
            values=values,
        )

    def _finding(self, name: str, line: int | None, problem: str, remedy: Remedy, blocks: bool = False) -> Finding:
        where = f"line {line}: " if line else ""
        return lasting(f"{self.feed}.{name}", where + problem, remedy, blocks)

    def _expression(self, field: str, sql: str) -> Remedy:
        return {"expressions": {self.feed: {self.header.columns[field]: sql}}}

    def _mapping(self, ours: str, column: UnmappedColumn) -> Remedy:
        return {"columns": {self.feed: {ours: column.name}}}

    def _as_sql(self, field: str) -> str:
        """A field as the settings now read it, for a remedy to build on. A null leaves an earlier value standing."""
        if field in self.header.expressions:
            return f"({self.header.expressions[field]})"
        return quoted(self.header.name_of(field)) if self.header.has(field) else "null"

    def _amount_sql(self) -> str:
        """As it should be read so far, so that one remedy does not undo another."""
        name = self.header.name_of("amount")
        if "amount" in self.header.expressions:
            return f"({self.header.expressions['amount']})::decimal(18, 2)"
        return (
            f"{quoted(name)}::bigint * 0.01" if IN_CENTS.search(normalised(name)) else f"{quoted(name)}::decimal(18, 2)"
        )

    def _side(self, column: UnmappedColumn) -> Iterator[Finding]:
        marks = column.credits() if self.header.has("amount") else []
        # An earlier remedy may have dealt with some of them.
        credits = [each for each in marks if not column.is_in_expression or self._first_line(column, [each])]
        if credits and (line := self._first_line(column, credits)):
            text, problem = (
                f"{quoted(column.name)}::varchar",
                f"{column.name} marks a credit, but the amount is read as a charge.",
            )
            others = "1"
            if unknown := [each for each in column.values if each not in column.among(CREDITS | DEBITS | YES | NO)]:
                problem += (
                    f" It also says {_listed(unknown)}: put 1 or -1 in place of null, or those rows are rejected."
                )
                others = f"if({text} in ({_listed(unknown)}), null, 1)"
            remedy = self._expression(
                "amount", f"if({text} in ({_listed(credits)}), -1, {others}) * {self._amount_sql()}"
            )
            yield self._finding(column.name, line, problem, remedy, blocks=column.is_named(SIDE_NAME))

    def _change_feed(self, column: UnmappedColumn) -> Iterator[Finding]:
        """Leaving the deletions out would not do, since the rows that they delete would stay."""
        words = column.not_spend(self.feed == "postings", self.header.has("response_code"))
        if line := self._first_line(column, [*words, *column.saying(CHANGE_FEED)]):
            problem = f"{column.name} shows that the rows are changes to a table, but each counts as a purchase."
            remedy: Remedy = {"replace_by_id": [self.feed]}
            if words:
                kept = f"coalesce({quoted(column.name)}::varchar, '') not in ({_listed(words)})"
                remedy |= self._expression("amount", f"if({kept}, {self._amount_sql()}, 0)")
            yield lasting(f"{self.feed}.{column.name}", f"line {line}: {problem}", remedy)

    def _not_spend(self, column: UnmappedColumn) -> Iterator[Finding]:
        can_replace = self.header.has("source_id") and self.header.has("amount")
        if can_replace and self.feed not in self.settings.replace_by_id and column.is_change_feed():
            yield from self._change_feed(column)
            return
        has_codes, text = self.header.has("response_code"), f"coalesce({quoted(column.name)}::varchar, '')"
        words = column.not_spend(self.feed == "postings", has_codes)
        says, kept = f"says {_listed(words)}", f"{text} not in ({_listed(words)})"
        if column.is_filled_if_not_spend(has_codes):
            words, says, kept = column.values, "is filled", f"{text} = ''"
        if words and (line := self._first_line(column, words)):
            if earlier := self.header.filter:
                kept = f"({earlier}) and {kept}"
            remedy: Remedy = {"filters": {self.feed: kept}}
            if self.feed in self.settings.replace_by_id and self.header.has("amount"):
                # A filtered row would leave its earlier version standing, whereas one of no amount replaces it.
                remedy = self._expression("amount", f"if({kept}, {self._amount_sql()}, 0)")
            yield self._finding(column.name, line, f"{column.name} {says}, but those rows count as spend.", remedy)
        kinds = [] if self.header.has("kind") else column.other_kinds()
        if kinds and (line := self._first_line(column, kinds)):
            problem = f"{column.name} says {_listed(kinds)}, but is unused, so each row's sign decides its kind."
            yield self._finding(column.name, line, problem, self._mapping("kind", column))

    def _codes(self, column: UnmappedColumn) -> Iterator[Finding]:
        if (
            self.feed != "authorisations"
            or self.header.has("response_code")
            or not column.is_named("resp|^rc$|actioncode")
        ):
            return
        declines = column.among({code for code, name in self.settings.response_outcomes.items() if name != "approved"})
        if declines and (line := self._first_line(column, declines)):
            problem = f"{column.name} holds response codes, but every row counts as approved."
            yield self._finding(column.name, line, problem, self._mapping("response_code", column))

    def _time(self, column: UnmappedColumn) -> Iterator[Finding]:
        times = column.times()
        field = "happened" if self.header.has("happened") else "posted"
        if times and self.db.value(
            "select count(distinct happened_at) = count(distinct coalesce(happened_on, known_on)) from typed_rows"
        ):
            day = f"regexp_replace({self._as_sql(field)}::varchar, '[ T]00:00[0:.]*$', '')"
            clock = quoted(column.name)
            if all(map(str.isdigit, times)):
                digits = 2 * -(-max(map(len, times)) // 2)  # hours, or with minutes, or with seconds too
                padded = f"rpad(lpad({clock}::varchar, {digits}, '0'), 6, '0')"
                clock = f"regexp_replace({padded}, '(..)(..)', '\\1:\\2:')"
            problem = f"{column.name} holds times that are not used, so each day's purchases merge into one."
            yield self._finding(column.name, None, problem, self._expression(field, f"concat({day}, ' ', {clock})"))

    def _account_column(self, column: UnmappedColumn) -> Iterator[Finding]:
        if column.is_in_expression:
            return
        if column.is_named("snapshot|asof|(effective|extract|business|report)(date|from|dt)") and not self.header.has(
            "posted"
        ):
            problem = f"{column.name} seems to date these rows, but is not used."
            yield self._finding(column.name, None, problem, self._mapping("effective_on", column))
        if column.is_named(ROW_END_NAME) and column.values and not self.header.has("effective_until"):
            problem = f"{column.name} seems to say when a row ends, but is not used. So an ended row still holds."
            yield self._finding(column.name, None, problem, self._mapping("effective_until", column))
        if column.is_named("delet|closed") and (marks := column.among(YES)):
            closing = f"if({quoted(column.name)}::varchar in ({_listed(marks)}), 'closed', {self._as_sql('status')})"
            problem = f"{column.name} marks accounts as gone, but is not used."
            yield self._finding(column.name, None, problem, self._expression("status", closing))

    def _other_accounts(self, column: UnmappedColumn) -> Iterator[Finding]:
        if self.header.has("line_id") or column.is_in_expression or not column.values:
            return
        # Short numbers, such as a score or a branch, are some account's id by chance.
        if all(re.fullmatch(r"\d{1,6}", each) for each in column.values) and not column.is_named(LINK_NAME):
            return
        named = f"select line, trim({column.column}::varchar) as other_id from rows_kept"
        self.db.keep("other_ids", named)
        if line := self.db.value(self.db.sql("ingest/linked_accounts")):
            problem = (
                f"{column.name} holds the ids of other accounts. If they share a credit line, as a reissued or an "
                "add-on card does, each is judged on only a part of its history and its balance."
            )
            yield self._finding(column.name, line, problem, self._mapping("line_id", column))

    def _zoneless_times(self, zoneless: set[int]) -> Iterator[Finding]:
        for field in ("happened", "posted") if self.settings.timezone != "UTC" else ():
            if self.header.positions.get(field) in zoneless:
                name = self.header.name_of(field)
                problem = (
                    f"{name} has Parquet's type INT96, which is read as local time. Impala writes it so, but Spark "
                    "and Hive write UTC."
                )
                yield self._finding(name, None, problem, self._expression(field, f"({quoted(name)} || 'Z')"))

    def _undated_balances(self) -> Iterator[Finding]:
        undated = (
            "select line_of(min(row_id)) from typed_rows where balance is not null and known_on = from_the_start()"
        )
        if self.header.has("balance") and (line := self.db.value(f"{undated} and happened_on is null")):
            problem = (
                f"line {line}: {self.header.name_of('balance')} has no date, so the postings cannot carry it forward. "
                "Add effective_on, or put the date in the file's name."
            )
            yield lasting("accounts.balance", problem)

    def _minor_units(self, has_cents: bool) -> Iterator[Finding]:
        for field in AMOUNTS:
            name = self.header.name_of(field)
            if field in self.header.positions and IN_CENTS.search(normalised(name)):
                setting = self._expression(field, f"({quoted(name)}::bigint * 0.01)")
                yield self._finding(
                    name, None, f"{name} is in cents by its name, but is not divided.", setting, blocks=True
                )
        if has_cents or self.is_scaled() or not self.header.has("amount"):
            return
        for column in self.unmapped:
            is_undivided = (
                column.is_in_expression
                and IN_CENTS.search(normalised(column.name))
                and "amount" in self.header.expressions
            )
            if is_undivided or (column.is_named("exponent|^decimals$|^scale$") and column.among({"2"})):
                setting = self._expression("amount", f"({self._amount_sql()} * 0.01)")
                problem = f"{column.name} says that the amounts are in cents, but they are not divided."
                yield self._finding(column.name, None, problem, setting, blocks=True)

    def _damaged_keys(self, at_risk: list[str]) -> Iterator[Finding]:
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
                setting = {} if field == "account_id" else self._expression(field, "null")
                yield lasting(f"{self.feed}.{name}", problem, setting, blocks=field == "account_id")


def _listed(values: list[str]) -> str:
    return ", ".join(literal(value[:60]) for value in dict.fromkeys(values))
