"""What a column's name and values suggest that it means. Names and words are compared without case or punctuation."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from cardlimits.ingest.formats.header import normalised

# SWIFT's RD reverses a debit, and RC a credit.
CREDITS = {"c", "cr", "cre", "cred", "credit", "crdt", "h", "-", "-1", "in", "incoming", "inflow", "rd"}
DEBITS = {"d", "dr", "db", "deb", "debit", "dbit", "s", "+", "1", "+1", "out", "outgoing", "outflow", "rc"}
YES, NO = {"true", "t", "yes", "y", "1", "x"}, {"false", "f", "no", "n", "0"}
UNDONE = "void|revers|revert|cancel|delet|preimage|beforeimage"
REFUSED = "declin|denied|reject|refus|fail|expired|notapproved|unapproved"
CHANGE_FEED = "delet|preimage|beforeimage|postimage|afterimage|^d$"  # marks of a table's changes, rather than its rows
NOT_POSTED = r"^(pending|auth|authori[sz](ation|ed)|hold|memo)$"
OTHER_KINDS = r"^(payment|refund|return|reversal|interest|fee|cash|cashadvance|adjustment)$"
WITHIN_KINDS = r"^payment(received|thank)|repayment|refund|interest|financecharge|creditvoucher|cashadvance|fee$"

SIDE_NAME = r"debit|credit|dbit|cdt|drcr|crdr|^dc|^cd$|sign|direction|side"
STATE_NAME = r"status|state$|result|outcome|decision|type$|event|action"
# About the card, its holder or one of the checks on a purchase, rather than about the row.
ASIDE_NAME = (
    r"^card(holder)?(type|kind|class|brand|category|status|state)|card$|customer|^account(type|status|state)|funding|"
    r"product|merchant|method|mode|reward|cv[vc]|avs|3ds|threeds|verif|able$"
)
TIME = r"\d?\d([:.])\d\d(\1\d\d(\.\d+)?)? ?([ap]m)?(z|[-+]\d\d:?\d\d)?"
NOT_THE_ROWS_TIME = r"load|ingest|extract|export|insert|updat|batch|file"
CURRENCY_NAME = r"currency(code|cd|id|iso|name)?$|ccy|curr?(code|cd)?$|^isocode$"
BILLED_NAME = r"bill|settle|account|cardholder"
ORIGINAL_NAME = r"orig|trans|txn|merchant|local|foreign|source|purchase"
LINK_NAME = r"acc|card|parent|prev|prim|link|line|old|main|master"
ROW_END_NAME = (  # a card's own expiry is no end of its row
    r"^(?!card)\w*(valid|eff|effective|row|record|scd)(to|until|end)(at|on|date|dt|ts|time|timestamp)?$"
    r"|^(end|to)(at|date|dt|ts)$"
)
# A column with such a name can change what a few rows mean, so a sample of it will not do.
TELLING_NAME = (
    f"^(?!.*({ASIDE_NAME})).*({SIDE_NAME}|{STATE_NAME}|{UNDONE}|{REFUSED}|refund|pending|^(cdc)?op(eration)?$)"
)
TELLING_NAME += f"|{CURRENCY_NAME}|{ROW_END_NAME}"
IN_CENTS = re.compile("cents|minor|pence|pennies")
ISO_CURRENCIES = set(
    re.findall(
        r"\w+",
        """
    AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD CDF CHF
    CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK
    HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL
    MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON
    RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX
    USD UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG""",
    )
)
NUMERIC_CURRENCIES = {"840": "USD", "978": "EUR", "826": "GBP", "124": "CAD", "036": "AUD", "36": "AUD", "392": "JPY"}


@dataclass(frozen=True)
class ValueTotal:
    """The rows that have one value of an unmapped column."""

    value: str
    rows: int
    net_amount: Decimal | None


@dataclass(frozen=True)
class UnmappedColumn:
    """A column of the file that is not one of ours."""

    name: str
    column: str  # in the view `rows_kept`
    totals: list[ValueTotal]  # of a sample, unless it is read in full and has few values
    has_few_values: bool
    is_in_expression: bool

    @cached_property
    def values(self) -> list[str]:
        """The values that were found."""
        return [each.value for each in self.totals]

    def is_named(self, pattern: str) -> bool:
        """Whether the column's normalised name matches a pattern."""
        return bool(re.search(pattern, normalised(self.name)))

    def saying(self, pattern: str) -> list[str]:
        """The values that match a pattern, if the column has few values."""
        return [value for value in self.values if self.has_few_values and re.search(pattern, normalised(value))]

    def among(self, words: set[str]) -> list[str]:
        """The values that are among these words."""
        return [value for value in self.values if value.strip(" .").lower() in words]

    def credits(self) -> list[str]:
        """The values that mark a row as lowering the balance."""
        if self.is_named(ASIDE_NAME):
            return []
        if self.is_named(r"^(is)?debit(flag|ind|indicator)?$") and self.among(NO):
            return self.among(NO)
        if self.is_named(r"^(is)?credit(flag|ind|indicator)?$") and self.among(YES):
            return self.among(YES)
        credits, debits = self.among(CREDITS), self.among(DEBITS)
        if self.is_named(SIDE_NAME):
            return credits if len(self.values) <= len(credits) + len(debits) + 2 else []
        is_clear = debits or self.among({"cr", "crdt"}) or self.is_named("flag|ind$|indicator")
        return credits if is_clear and len(self.values) == len(credits) + len(debits) else []

    def not_spend(self, is_postings: bool, has_codes: bool) -> list[str]:
        """The values that mark a row as refused, undone or not yet posted. Response codes settle the first."""
        if self.is_named(ASIDE_NAME):
            return []
        words = UNDONE if has_codes else f"{UNDONE}|{REFUSED}"
        found = self.saying(words if self.is_named(STATE_NAME) else rf"({words})(e?d|led|ure|e)?$")
        if is_postings:
            found += self.saying(NOT_POSTED)
        if self.is_named(f"{words}|refund|istest" + ("|pending" if is_postings else "")):
            found += self.among(YES)
        if self.is_named(r"^(is)?(active|current|valid|approved|success|successful)$") and not has_codes:
            found += self.among(NO)
        if self.is_named(r"^(is)?(posted|settled)$") and is_postings:
            found += self.among(NO)
        if self.is_named(r"^(cdc)?op(eration)?$") or (self.is_named("status|decision") and self.among({"a"})):
            found += self.among({"d"})
        return found

    def is_change_feed(self) -> bool:
        """Whether the column says how a table's row changed: inserted, updated or deleted."""
        is_named = self.is_named(r"^(cdc)?op(eration)?$|changetype")
        return bool(self.saying(CHANGE_FEED)) and (is_named or bool(self.saying("^insert|image$")))

    def is_filled_if_not_spend(self, has_codes: bool) -> bool:
        """Whether the column, such as deleted_at, is filled only for rows that are not spend."""
        words = UNDONE if has_codes else f"{UNDONE}|declin|reject"
        says_nothing = self.among(NO | {"none", "n/a", "na", "-", "00", "approved"})
        return self.is_named(rf"({words}).*(at|on|date|time|reason)$") and bool(self.values) and not says_nothing

    def other_kinds(self) -> list[str]:
        """The values that mark a row as something other than a purchase."""
        if self.is_named(ASIDE_NAME):
            return []
        return self.saying(f"{OTHER_KINDS}|{WITHIN_KINDS}" if self.is_named("type$|kind|code$") else OTHER_KINDS)

    def times(self) -> list[str]:
        """The column's values, if all are times of day."""
        values = [re.sub(r"^1899-12-3[01] ", "", value.strip().lower()) for value in self.values]  # from a workbook
        is_named = self.is_named("time$|tm$|^hour$")
        pattern = rf"{TIME}|\d{{1,6}}" if is_named else rf"(?=.*:){TIME}"
        if self.is_in_expression or self.is_named(NOT_THE_ROWS_TIME) or not set("".join(values)) - set("0:"):
            return []
        return values if all(re.fullmatch(pattern, value) for value in values) else []

    def currencies(self) -> list[str]:
        """The currency codes in the column, commonest first, if it gives the currency of the amount."""
        codes = {value.strip().upper() for value in self.values}
        is_currency = self.is_named(CURRENCY_NAME) or codes.issubset(ISO_CURRENCIES)
        if self.is_in_expression or not is_currency or not self.has_few_values:
            return []
        is_amount = any(re.search(r"\d[.,]\d|\d{4}", code) for code in codes)
        commonest_first = (each.value.strip().upper() for each in sorted(self.totals, key=lambda each: -each.rows))
        return [] if is_amount else list(dict.fromkeys(NUMERIC_CURRENCIES.get(code, code) for code in commonest_first))
