"""The vocabulary of the extracts: feeds, columns, kinds, response codes and merchant categories."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import Literal, get_args

Feed = Literal["authorisations", "postings", "accounts"]
FEEDS: tuple[Feed, ...] = get_args(Feed)
Kind = Literal["purchase", "refund", "reversal", "payment", "interest", "fee", "cash", "adjustment"]
Outcome = Literal[
    "approved", "over_limit", "account_check", "reversal", "pin", "technical", "card_state", "other_decline"
]

_TRANSACTION = {
    name: name
    for name in (
        "account_id",
        "amount",
        "debit",
        "credit",
        "kind",
        "auth_code",
        "network_id",
        "mcc",
        "merchant",
    )
}
# The bank's own facts about an account, with their types. Each is read, stored and staged under this name.
FACTS = {
    "balance": "decimal(18, 2)",
    "unbilled_amount": "decimal(18, 2)",
    "opened_on": "date",
    "limit_expires_on": "date",
    "line_id": "varchar",
    "interchange_rate": "double",
    "funding_rate": "double",
    "min_limit": "decimal(18, 2)",
    "max_limit": "decimal(18, 2)",
    "product": "varchar",
    "no_change_until": "date",
    "effective_until": "date",
    "pays_in_full": "boolean",
    "decline_aversion": "double",
    "max_decline_probability": "double",
}
# Each feed's column, and the field of the one row layout that all three are stored in.
COLUMNS: dict[Feed, dict[str, str]] = {
    "authorisations": _TRANSACTION
    | {
        "authorised_at": "happened",
        "auth_id": "source_id",
        "response_code": "response_code",
        "credit_limit": "credit_limit",
    },
    "postings": _TRANSACTION | {"posted_on": "posted", "transacted_on": "happened", "posting_id": "source_id"},
    "accounts": {
        name: name for name in ("account_id", "credit_limit", "statement_day", "status", "days_past_due", "opt_out")
    }
    | {name: name for name in FACTS}
    | {"customer_id": "source_id", "effective_on": "posted"},
}
FIELDS = sorted({field for columns in COLUMNS.values() for field in columns.values()})

# One column of each group must be present.
REQUIRED: dict[Feed, list[tuple[str, ...]]] = {
    "authorisations": [("account_id",), ("authorised_at",), ("amount", "debit")],
    "postings": [("account_id",), ("posted_on", "transacted_on"), ("amount", "debit")],
    "accounts": [("account_id",)],
}

# ISO 8583 field 39. Partial approvals (10, 002) are approvals; "0" is 00 after a spreadsheet.
RESPONSE_CODES: dict[Outcome, str] = {
    "approved": "00 08 10 11 16 87 000 001 002 003 004 005 006 007 0",
    "reversal": "400",
    "over_limit": "51 116",
    "account_check": "85",
    "pin": "55 75 38 86 89 106 117",
    "technical": "06 19 30 88 91 92 94 96 181 909 912",
    "card_state": "04 07 14 34 41 43 46 54 57 58 59 62 63 78 101 111 119 200",
    "other_decline": "61 65 01 02 05 100 121",
}

CATEGORIES = {"supermarket": [5411], "restaurant": [5812, 5813, 5814], "fuel": [5541, 5542]}

UNFINISHED = {".part", ".partial", ".filepart", ".tmp", ".crdownload"}
COMPANIONS = {".md", ".pdf", ".toml", ".md5", ".sha256", ".crc", ".done", ".ok", ".log", ".ini", ".db"}


def feed_of(name: str) -> Feed:
    """The feed of a file's name, or of a pattern for such names."""
    return next(feed for feed in FEEDS if feed == name.partition("/")[0])


def scopes_of(feed: Feed, name: str, scopes: Iterable[str]) -> list[str]:
    """Those of these feeds and patterns that take in a file, from the widest to the narrowest."""
    fitting = [scope for scope in scopes if scope == feed or fnmatchcase(name, scope)]
    return sorted(fitting, key=lambda scope: (len(re.sub(r"[*?]", "", scope)), scope))


def is_extract(name: PurePath) -> bool:
    """Whether a file is one to read. `name` is its path within its feed's folder, or within an archive."""
    is_hidden = any(part.startswith((".", "~", "_")) for part in name.parts)
    is_about_the_others = name.stem.lower() == "readme" or name.name.lower().endswith(("manifest", "manifest.json"))
    return not (is_hidden or is_about_the_others or name.suffix.lower() in UNFINISHED | COMPANIONS)


def natural_order(name: str) -> list[str]:
    """A key that sorts files by name, with part-9 before part-10. A later file's rows can replace an earlier one's."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name).split("/")
