"""Deciding how a staged file writes its values, and leaving a look-up table for each field.

SQL reads the ordinary spellings itself. Where a column has others, its distinct values are parsed here, in Polars,
and SQL joins the answers back to the rows.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import get_args

import polars as pl

from cardlimits.config.feeds import COLUMNS, FACTS, Feed, Kind
from cardlimits.config.settings import Settings
from cardlimits.config.statuses import standing_of
from cardlimits.errors import InputError
from cardlimits.ingest.formats.cells import AMOUNTS
from cardlimits.ingest.formats.header import Header, normalised
from cardlimits.ingest.parsing import account_facts, amounts, dates, identifiers
from cardlimits.ingest.quality.findings import Finding, lasting, noted
from cardlimits.ingest.signs import LOWERING_KINDS, SignCount
from cardlimits.warehouse.database import Database

EMPTY = ["", "-"]
SYMBOLS = {"£": "GBP", "€": "EUR", "US$": "USD"}
LONGEST_BYTES = 500  # of an id or a label; PostgreSQL could not index much longer ones
LOOK_UPS = {
    "account_id": "varchar",
    "happened": "timestamp",
    "posted": "timestamp",
    "kind": "varchar",
    "mcc": "smallint",
}
FACT_FIELDS = FACTS | {"days_past_due": "boolean", "opt_out": "boolean"}  # with the types of their values


@dataclass(frozen=True)
class Survey:
    """Counts from a first look at a file's cells."""

    lines: int  # with anything on them
    last_line: int
    lines_without_account: int
    odd_fields: list[str]
    keys_at_risk: list[str]  # of having been changed by a spreadsheet


@dataclass(frozen=True)
class SignsWritten:
    """How many rows of one kind have each sign as written."""

    kind: str | None
    amount: int  # -1, 0 or 1, like the next two
    debit: int
    credit: int
    row_count: int
    first_line: int


def kind_meanings(settings: Settings) -> dict[str, str]:
    """The kind that each label means. Labels are normalised in case, spacing and punctuation."""
    theirs = {normalised(label): kind for kind, labels in settings.kinds.items() for label in labels}
    return {kind: kind for kind in get_args(Kind)} | theirs


@dataclass
class FormatInference:
    """Works out how a file writes its ids, dates, amounts and kinds."""

    db: Database
    feed: Feed
    header: Header
    settings: Settings
    number_fields: set[str]
    survey: Survey
    separator: str  # of a delimited file
    findings: list[Finding] = field(default_factory=list)
    lasting_findings: list[Finding] = field(default_factory=list)
    currencies: dict[str, list[str]] = field(default_factory=dict)  # as written beside the amounts
    sign_counts: list[SignCount] = field(default_factory=list)
    date_order: str | None = None  # as the file's own dates prove it

    def decide(self) -> None:
        """Parse each column's unusual values into look-up tables, and collect the findings."""
        self._start_empty(LOOK_UPS)
        # Accounts files have several layouts on purpose, so their feed is judged as a whole.
        for column, theirs in self.settings.columns.get(self.feed, {}).items() if self.feed != "accounts" else []:
            if not self.header.has(COLUMNS[self.feed][column]) and column not in ("debit", "credit"):
                self._note(
                    "absent_column", f"it has no column {' or '.join(theirs)}, which the settings map to {column}."
                )
        self._refuse_long_values()
        self._identifiers()
        self._dates()
        has_odd_amounts = "amounts" in self.survey.odd_fields or self.settings.decimal_mark == ","
        if has_odd_amounts:
            self._amounts()
        self._kinds()
        if "mcc" in self.survey.odd_fields:
            self._merchant_codes()
        facts = []
        if self.feed == "accounts":
            self._account_terms()
            facts = [*self._standing(), *self._account_facts()]
        amounts_step = "ingest/parsed_amounts" if has_odd_amounts else "ingest/plain_amounts"
        self.db.build(amounts_step, "cell_amounts", amount_sign=self.settings.purchase_sign(self.feed))
        self._add_facts(facts)
        written = self.db.rows(SignsWritten, self.db.sql("ingest/signs_written"))
        self.sign_counts = _sign_counts(written)
        self._check_sign(written)

    def _start_empty(self, look_ups: dict[str, str]) -> None:
        """Supply look-up tables with values of these types. They stay empty unless a later step replaces them."""
        for name, kind in look_ups.items():
            self.db.empty(f"{name}_values", f"text varchar, value {kind}, problem varchar, utc_offset bigint")

    def _note(self, code: str, message: str) -> None:
        self.findings.append(noted(code, message))

    def _distinct(self, name: str, unless: str = "false") -> pl.DataFrame:
        return self.db.select(
            f"select {name} as text, count(*) as rows, min(line) as line from cells "
            f"where {name} is not null and problem is null and not ({unless}) group by all"
        )

    def _name(self, name: str) -> str:
        return self.header.name_of(name)

    def _keep(self, name: str, values: pl.DataFrame, *extra: str, quote: bool = True) -> None:
        """A rejected value is quoted in its reason, with its digits cut short in case it is a card number."""
        longest = 200 if name == "kind" else 30  # a label must be whole to be pasted into the settings
        shown = pl.col("text").str.replace_all(r"\d(?:[ -]?\d){10,}", "****").str.slice(0, longest)
        shown = shown.str.replace_all(r"[\r\n]", " ")
        subject = pl.format("{} '{}'", pl.lit(self._name(name)), shown) if quote else pl.lit(self._name(name))
        problem = pl.concat_str(subject, pl.col("problem"), separator=" ").alias("problem")
        self.db.frame(f"{name}_values", values.select("text", "value", problem, *extra))

    def _refuse_long_values(self) -> None:
        names = ["account_id", *(["line_id", "source_id", "product", "status"] if self.feed == "accounts" else [])]
        for name in filter(self.header.has, names):
            statement = f"select min(line) from cells where problem is null and strlen({name}) > {LONGEST_BYTES}"
            if (self.feed == "accounts" or name in self.survey.odd_fields) and (line := self.db.value(statement)):
                raise InputError(
                    f"line {line}: {self._name(name)} is longer than {LONGEST_BYTES} bytes. Check that the column is "
                    "the right one, and that no quotation mark is left open."
                )

    def _identifiers(self) -> None:
        for name in ("source_id", "network_id"):
            if name in self.survey.odd_fields:
                identifiers.refuse_scientific(self._distinct(name, f"not contains({name}, '+')"), self._name(name))
        self.db.build("ingest/account_ids")
        if self.db.execute(
            "from account_ids where not regexp_full_match(text, $plain) limit 1", plain=identifiers.PLAIN
        ):
            accounts = self.db.select("from account_ids")
            identifiers.refuse_scientific(accounts, self._name("account_id"))
            self._keep("account_id", identifiers.parse(accounts), quote=False)
        self.db.build("ingest/account_keys")
        sample = self.db.value("select list(value) from (from account_keys where value is not null limit 200)")
        if identifiers.look_like_card_numbers(sample or []):
            self._note(
                "card_numbers",
                f"{self._name('account_id')} looks like full card numbers. They stay out of messages, but the "
                "warehouse and the results will hold them: replace them with tokens upstream.",
            )

    def _dates(self) -> None:
        odd = [name for name in ("happened", "posted") if name in self.survey.odd_fields]
        columns = {name: dates.dissect(self._distinct(name, f"iso_time({name}) is not null")) for name in odd}
        if (
            self.feed == "postings" and "posted" in odd and self.header.has("happened")
        ):  # a row that has not posted yet is pending
            columns["posted"] = columns["posted"].filter(~dates.is_placeholder(pl.col("text")))
        possible = {name: dates.possible_orders(values) for name, values in columns.items()}
        shared = [order for order in dates.ORDERS if all(order in each for each in possible.values())]
        self.date_order = self.settings.date_order or (shared[0] if len(shared) == 1 else None)
        for name, values in columns.items():
            dates.refuse_lost_zeros(values, self._name(name), self.settings.date_order)
            order = self.settings.date_order or dates.choose_order(values, self._name(name), shared or possible[name])
            self._keep(name, dates.parse(values, order), "utc_offset")

    def _amounts(self) -> None:
        """The ordinary values too, since they are evidence of the decimal mark."""
        self._start_empty(dict.fromkeys(AMOUNTS, "decimal(18, 2)"))
        names = [name for name in AMOUNTS if self.header.has(name)]
        columns = {name: amounts.dissect(self._distinct(name)) for name in names}
        proven = {name: amounts.proven_mark(columns[name]) for name in names if name not in self.number_fields}
        elsewhere = next(filter(None, proven.values()), None)
        for name, values in columns.items():
            mark = "." if name in self.number_fields else self.settings.decimal_mark or proven[name] or elsewhere
            # Limits are whole, so 5.000 is five thousand. But where commas separate, it may be dinars with their fils.
            may_be_dinars = self.separator == "," and values["digits"].str.contains(".", literal=True).any()
            is_whole = name == "credit_limit" and not may_be_dinars
            mark = mark or amounts.unproven_mark(values, self._name(name), whole_numbers=is_whole)
            negated = name == "amount" and self.settings.purchase_sign(self.feed) < 0
            parsed = amounts.parse(values, mark, negated)
            self._keep(name, parsed)
            if name == "amount" and (written := parsed.drop_nulls("value")["currency"].drop_nulls().first()):
                self.currencies = {self._name(name): [SYMBOLS.get(str(written), str(written))]}

    def _merchant_codes(self) -> None:
        """A purchase with an unreadable category is still a purchase, so these warn and reject nothing."""
        text = pl.col("text").str.strip_chars()
        code = text.str.replace(r"[.,]0{1,2}$", "").str.replace(r"^(\d)\D(\d{3})$", "$1$2")
        values = self._distinct("mcc").with_columns(value=code.str.extract(r"^(\d{1,4})$").cast(pl.Int16, strict=False))
        unreadable = values.filter(pl.col("value").is_null() & (text != "")).sort("line")
        if len(unreadable):
            self._note(
                "unreadable_mcc",
                f"line {unreadable['line'][0]}: {self._name('mcc')} is not a four-digit code. "
                f"{unreadable['rows'].sum():,} such rows count in no category.",
            )
        self.db.frame("mcc_values", values)

    def _kinds(self) -> None:
        if not self.header.has("kind"):
            return
        labels = kind_meanings(self.settings)
        values = self._distinct("kind")
        keys = pl.Series([normalised(text) for text in values["text"]], dtype=pl.String)
        values = values.with_columns(value=keys.replace_strict(labels, default=None, return_dtype=pl.String))
        unknown = pl.col("value").is_null() & (keys != "")
        remedy = 'is not a known kind: list it under [kinds] in the settings, as in interest = ["FIN CHG"]'
        values = values.with_columns(problem=pl.when(unknown).then(pl.lit(remedy)))
        # A label that recurs is the bank's own word, and dropping its rows could hide every interest charge.
        recurring = values.filter(pl.col("problem").is_not_null() & (pl.col("rows") >= 3)).sort("line")
        if len(recurring):
            found = ", ".join(repr(text[:200]) for text in recurring["text"][:8])
            raise InputError(f"line {recurring['line'][0]}: {self._name('kind')} {found} {remedy}.")
        self._keep("kind", values)

    def _account_terms(self) -> None:
        if self.header.has("credit_limit"):
            line = self.db.value("select min(line) from cells where credit_limit is null and account_id is not null")
            if line:
                self._note("empty_limit", f"line {line}: the credit limit is empty, so an earlier one stands, if any.")
        statuses = self._distinct("status")["text"]
        unknown = sorted({text[:60] for text in statuses if standing_of(text, self.settings.statuses) == "unknown"})
        if unknown:
            self._note(
                "unknown_status",
                f"an unknown status ({', '.join(map(repr, unknown[:5]))}) leaves an account's limit as it is. "
                "Add it to open_statuses, hold_statuses or closed_statuses.",
            )

    def _standing(self) -> list[str]:
        """Make and name the look-ups of what bars an increase.

        A value that cannot be read bars it too, and the rest of its row still counts.
        """
        text = pl.col("text").str.strip_chars().str.to_lowercase()
        days = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        readings = {
            "days_past_due": (days > 0, "a number"),
            "opt_out": (account_facts.yes_or_no(), "yes or no"),
        }
        present = list(filter(self.header.has, readings))
        for name in present:
            reading, expected = readings[name]
            values = self._distinct(name).filter(~text.is_in(EMPTY)).with_columns(value=reading)
            unreadable = values.filter(pl.col("value").is_null())
            if len(unreadable):
                self._note(
                    "unreadable_standing",
                    f"line {unreadable['line'].min()!s}: {self._name(name)} is not {expected}. "
                    f"{unreadable['rows'].sum():,} such account(s) get no increase until it is corrected.",
                )
            self.db.frame(f"{name}_values", values.select("text", pl.col("value").fill_null(True)))
        return present

    def _account_facts(self) -> list[str]:
        """Make and name the look-ups of the facts that the file gives."""
        given = []
        settings = self.settings.model_copy(update={"date_order": self.date_order})
        for fact in filter(self.header.has, FACTS):
            values, name = self._distinct(fact, unless=f"trim({fact}) in ('', '-')"), self._name(fact)
            if values.is_empty():
                continue
            parsed = account_facts.parse(fact, values, name, settings, fact in self.number_fields)
            self.db.frame(f"{fact}_values", parsed.select("text", "value"))
            given.append(fact)
            is_heading = pl.col("text") == name  # a repeated header is no row
            if len(unreadable := parsed.filter(pl.col("problem").is_not_null(), ~is_heading).sort("line")):
                effect = "It bars every change" if fact == "no_change_until" else "It is not used"
                problem = (
                    f"line {unreadable['line'][0]}: {name} {unreadable['problem'][0]}. {effect} in "
                    f"{unreadable['rows'].sum():,} row(s). Correct them, unless the column means something else."
                )
                # Turning a column off must lose neither a protection, nor a value that can or could be read.
                could_be_read = parsed["value"].count() or unreadable["problem"][0].startswith(account_facts.UNDECIDED)
                is_needed = could_be_read or fact == "no_change_until"
                remedy = None if is_needed else {"expressions": {"accounts": {fact: "null"}}}
                self.lasting_findings.append(lasting(f"accounts.{fact}", problem, remedy))
        return given

    def _add_facts(self, given: list[str]) -> None:
        """Supply `cell_facts`: the lines of `cell_amounts`, each with the values of its `facts`."""
        values = dict.fromkeys(FACT_FIELDS, "null") | {name: f"{name}_values.value" for name in given}
        facts = ", ".join(f"{name} := {values[name]}::{kind}" for name, kind in FACT_FIELDS.items())
        joins = " ".join(f"left join {name}_values on cells.{name} = {name}_values.text" for name in given)
        statement = f"select cells.*, struct_pack({facts}) as facts from cell_amounts as cells {joins}"
        # DuckDB can spill one large join beside the sort of the rows, but several together run out of memory.
        supply = self.db.keep if given else self.db.define
        supply("cell_facts", statement)

    def _check_sign(self, written: list[SignsWritten]) -> None:
        stated = self.settings.negative_purchases
        if stated is not None and self.feed not in stated:
            return
        purchases = [each for each in written if each.kind == "purchase"]
        negative = sum(each.row_count for each in purchases if each.amount < 0)
        positive = sum(each.row_count for each in purchases if each.amount > 0)
        # Without a kind, a short file may simply hold refunds; an expectation judges the feed as a whole.
        if negative > positive and (negative >= 30 or self.header.has("kind")):
            line = min(each.first_line for each in purchases if each.amount < 0)
            remedy = (
                f"Take {self.feed} out of negative_purchases."
                if stated
                else f'If this feed writes purchases as negative, set negative_purchases = ["{self.feed}"]. '
                "If these really are refunds, set negative_purchases = []."
            )
            raise InputError(
                f"line {line}: {negative:,} of {negative + positive:,} purchases have the sign of refunds. {remedy}"
            )


def _sign_counts(written: list[SignsWritten]) -> list[SignCount]:
    rows: Counter[tuple[str, int]] = Counter()
    for each in written:
        rows["debit", each.debit] += each.row_count
        rows["credit", each.credit] += each.row_count
        if each.kind in LOWERING_KINDS:
            rows[each.kind, each.amount] += each.row_count
    subjects = sorted({subject for subject, sign in rows if sign})
    return [SignCount(subject, positive=rows[subject, 1], negative=rows[subject, -1]) for subject in subjects]
