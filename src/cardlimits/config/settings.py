"""Every setting, with its type, its default and its range."""

import codecs
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WrapValidator,
    field_validator,
    model_validator,
)

from cardlimits.config.expressions import check_expression
from cardlimits.config.feeds import CATEGORIES, COLUMNS, FEEDS, RESPONSE_CODES, Feed, Kind, Outcome, feed_of, scopes_of
from cardlimits.config.locations import Destination
from cardlimits.config.statuses import Standing
from cardlimits.config.time_zones import AMBIGUOUS_ZONES, known_zones
from cardlimits.engine.economics import Economics

PAPER_INTERCHANGE_RATE = 0.0054
PAPER_FUNDING_RATE = 0.0007
USUAL_LAG_DAYS = 25
USUAL_DECLINE_AVERSION = 6.0
Bar = Literal["over_limit", "past_due", "opted_out", "short_payment", "unknown_status"]
HOLD_STATUSES = [
    *("delinquent", "past due", "overdue", "arrears", "in arrears", "default", "collections", "in collections"),
    *("fraud", "fraudulent", "suspected fraud", "lost", "stolen", "deceased", "bankrupt", "bankruptcy", "insolvent"),
    *("hardship", "forbearance", "frozen", "blocked", "suspended", "dispute", "disputed"),
]
READING_SETTINGS = {
    *("files", "columns", "expressions", "filters", "headers", "kinds", "negative_purchases"),
    *("date_order", "decimal_mark", "encoding", "timezone", "replace_by_id", "mirror"),
}
MACHINE_SETTINGS = {
    *("publish_to", "extra_checks", "local_dates", "settle_seconds"),
    *("shard_accounts", "memory_limit_mb", "dask_scheduler"),
}
# files and mirror change the rows, and so show as other data.
CHANGE_NO_RESULT = MACHINE_SETTINGS | {"accepted_doubts", "max_lag_days", "keep_days", "files", "mirror"}


def _split(value: Any) -> Any:
    items = value if isinstance(value, list | tuple) else str(value).strip("[]").split(",")
    return [text for item in items if (text := str(item).strip(" \"'"))]


def _plain_value(text: str) -> str:
    check_expression(text)
    return text


def _absolute(folder: Any) -> str:
    """A scheduled run may have another working folder."""
    return str(Path(folder).absolute()) if folder else ""


def _destination(value: Any, as_text: Callable[[Any], str]) -> Destination | None:
    return Destination.of(value if isinstance(value, Destination) else as_text(value)) if value else None


def _feed_or_its_files(key: str) -> str:
    if key.partition("/")[0] not in FEEDS:
        raise ValueError(f'give one of {", ".join(FEEDS)}, or a pattern for some of its files such as "postings/old_*"')
    return key


Scope = Annotated[str, AfterValidator(_feed_or_its_files)]
Expression = Annotated[str, AfterValidator(_plain_value)]
Words = Annotated[list[str], BeforeValidator(_split)]
Names = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class Settings(BaseModel):
    """Every setting, with its default and its range. docs/settings.md explains each."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True)

    interchange_rate: float = Field(default=PAPER_INTERCHANGE_RATE, ge=0, lt=1)
    funding_rate: float = Field(default=PAPER_FUNDING_RATE, gt=0, lt=1)
    spend_response: float = Field(default=0, ge=0, le=10)
    closure_response: float = Field(default=0, ge=0, le=10)
    closure_cost: float = Field(default=0, ge=0, le=1e9)
    decline_cost: float = Field(default=0, ge=0, le=1e9)
    statement_days: int = Field(default=30, ge=1, le=366)
    payment_lag_days: int | None = Field(default=None, ge=0, le=366)
    lookback_days: int = Field(default=365, ge=1, le=36500)
    min_purchases: int = Field(default=5, ge=2)
    merge_minutes: int = Field(default=60, ge=0)
    categories: Words = ["all"]
    model: Literal["calibrated", "paper"] = "calibrated"

    max_decline_probability: float = Field(default=0.02, ge=1e-5, le=1)
    limit_step: float = Field(default=500, ge=0.01)
    min_limit: float = Field(default=0, ge=0)
    max_limit: float | None = Field(default=None, gt=0)
    max_cut_share: float = Field(default=0.5, ge=0, le=1)
    min_gain: float = Field(default=0.25, ge=0)
    exposure_budget: float | None = Field(default=None, ge=0)
    limit_ladder: Annotated[list[Annotated[float, Field(ge=0.01, le=1e12)]], BeforeValidator(_split)] | None = None

    cooling_off_days: int = Field(default=180, ge=0, le=3650)
    # With no cooling-off period a cut need not last, and such settings have always given the paper's limits.
    decline_aversion: float = Field(
        default_factory=lambda given: USUAL_DECLINE_AVERSION if given.get("cooling_off_days") else 0.0, ge=0, le=1e6
    )
    min_history_days: int = Field(default=180, ge=0, le=3650)
    min_cut_share: float = Field(default=0.2, ge=0, le=1)
    peak_headroom: float = Field(default=1.25, ge=0)
    max_increase_share: float = Field(default=1, ge=0)
    undo_cut_days: int = Field(default=365, ge=0)
    no_increase_when: Annotated[list[Bar], BeforeValidator(_split)] = list(get_args(Bar))
    trim_dormant_after_days: int | None = Field(default=None, ge=90)  # as long as it takes to count as dormant

    challenger_peak_multiple: float = Field(default=2, gt=0, le=1000)

    holdout_share: float = Field(default=0, ge=0, lt=1)
    holdout_seed: int = Field(default=0, ge=0, lt=2**63)

    files: dict[Feed, Words] = {}
    columns: dict[Scope, dict[str, Names]] = {}
    expressions: dict[Scope, dict[str, Expression]] = {}
    filters: dict[Scope, Expression] = {}
    headers: dict[Scope, Annotated[list[str], BeforeValidator(_split), Field(min_length=1)]] = {}
    replace_by_id: Annotated[list[Literal["authorisations", "postings"]], BeforeValidator(_split)] = []
    mirror: Annotated[list[Feed], BeforeValidator(_split)] = []
    full_snapshots: bool = False
    accepted_doubts: Words = []
    kinds: dict[Kind, Words] = {}
    response_codes: dict[Outcome, Words] = {}
    closed_statuses: Words = ["closed", "cancelled", "canceled", "terminated", "charged off", "written off"]
    hold_statuses: Words = HOLD_STATUSES
    open_statuses: Words = ["open", "active", "current", "normal", "live", "ok", "good standing"]
    negative_purchases: Annotated[list[Literal["authorisations", "postings"]], BeforeValidator(_split)] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    encoding: str | None = None
    timezone: str = "UTC"
    max_rejected_share: float = Field(default=0.05, ge=0, le=1)
    allow_feed_gaps: bool = False
    max_lag_days: dict[Feed, Annotated[int, Field(ge=0)]] = {}

    publish_to: Annotated[str, WrapValidator(_destination)] | None = None
    extra_checks: Annotated[str, BeforeValidator(_absolute)] | None = None
    keep_days: int | None = Field(default=None, ge=1, le=36500)
    local_dates: int | None = Field(default=None, ge=1, le=36500)
    settle_seconds: float = Field(default=5, ge=0, le=3600)
    shard_accounts: int = Field(default=25_000, ge=1)
    memory_limit_mb: int = Field(default=2000, ge=256)
    dask_scheduler: str | None = None

    @field_validator("categories")
    @classmethod
    def _known_categories(cls, names: list[str]) -> list[str]:
        for name in names:
            if not (name == "all" or name in CATEGORIES or (name.isdigit() and len(name) <= 4)):
                raise ValueError(f"{name!r} is not a merchant category code or one of all, {', '.join(CATEGORIES)}")
        return names or ["all"]

    @field_validator("columns", "expressions")
    @classmethod
    def _known_columns(cls, mapping: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        for scope, columns in mapping.items():
            feed = feed_of(scope)
            for column in columns.keys() - COLUMNS[feed].keys():
                raise ValueError(f"{feed} has no column {column!r}. {suggestion(column, COLUMNS[feed])}")
        return mapping

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        if zone in AMBIGUOUS_ZONES:
            raise ValueError(f"{zone} stands for several zones. Name a region and a city, such as Europe/London")
        if zone != "UTC" and zone not in known_zones():
            raise ValueError(f"unknown time zone {zone!r}. {suggestion(zone, known_zones())}")
        return zone

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            return codecs.lookup(name).name if name else name
        except LookupError as error:
            raise ValueError(str(error)) from None

    @field_validator("peak_headroom")
    @classmethod
    def _at_least_the_peak(cls, headroom: float) -> float:
        if 0 < headroom < 1:
            raise ValueError("give a multiple of the highest balance, 1 or more, or 0 to turn it off")
        return headroom

    @field_validator("limit_ladder")
    @classmethod
    def _rising(cls, limits: list[float] | None) -> list[float] | None:
        return sorted({round(limit, 2) for limit in limits}) if limits else None

    @model_validator(mode="after")
    def _room_for_a_limit(self) -> Self:
        highest = self.max_limit or float("inf")
        if self.limit_ladder:
            if not any(self.min_limit <= limit <= highest for limit in self.limit_ladder):
                raise ValueError("no limit of limit_ladder lies between min_limit and max_limit")
        elif self.max_limit and (highest + 1e-9) // self.limit_step * self.limit_step < max(self.min_limit, 1e-9):
            raise ValueError("no multiple of limit_step lies between min_limit and max_limit")
        return self

    @property
    def economics(self) -> Economics[float]:
        """The settings that price a limit."""
        return Economics(
            interchange_rate=self.interchange_rate,
            funding_rate=self.funding_rate,
            statement_days=self.statement_days,
            spend_response=self.spend_response,
            closure_response=self.closure_response,
            closure_cost=self.closure_cost,
            decline_cost=self.decline_cost,
        )

    def for_file(self, feed: Feed, name: str) -> Self:
        """These settings with those for one file's name in the place of its feed's."""
        columns: dict[str, list[str]] = {}
        expressions: dict[str, str] = {}
        for scope in scopes_of(feed, name, {*self.columns, *self.expressions}):
            mapped = self.columns.get(scope, {})
            columns |= mapped
            expressions = {ours: text for ours, text in expressions.items() if ours not in mapped}
            expressions |= self.expressions.get(scope, {})
        own: dict[str, Any] = {
            "columns": {feed: columns} if columns or feed in self.columns else {},
            "expressions": {feed: expressions} if expressions or feed in self.expressions else {},
        }
        for setting in ("filters", "headers"):
            given = getattr(self, setting)
            own[setting] = {feed: given[scopes[-1]]} if (scopes := scopes_of(feed, name, given)) else {}
        return self.model_copy(update=own)

    def purchase_sign(self, feed: Feed) -> int:
        """The sign that a purchase has in a feed."""
        return -1 if feed in (self.negative_purchases or []) else 1

    @property
    def response_outcomes(self) -> dict[str, Outcome]:
        """The class of each response code: ISO 8583's, with the user's on top."""
        standard = {code: outcome for outcome, listed in RESPONSE_CODES.items() for code in listed.split()}
        return standard | {code: outcome for outcome, listed in self.response_codes.items() for code in listed}

    @property
    def statuses(self) -> dict[Standing, list[str]]:
        """The statuses of each standing, in the order in which they are tried."""
        return {"closed": self.closed_statuses, "restricted": self.hold_statuses, "open": self.open_statuses}

    @property
    def bound_values(self) -> dict[str, Any]:
        """What SQL may bind of the settings: each of them, and a few values that follow from them."""
        derived = {"zone": self.timezone, "merchant_codes": self.merchant_codes, "usual_lag_days": self.usual_lag_days}
        return self.model_dump() | derived

    @property
    def in_words(self) -> dict[str, float]:
        """What a guardrail's words may quote: each number, and the same as NAME_percent."""
        numbers = {name: value for name, value in self.model_dump().items() if isinstance(value, int | float)}
        return numbers | {f"{name}_percent": 100 * value for name, value in numbers.items()}

    @property
    def cycles_per_year(self) -> float:
        """The number of statement cycles in a year."""
        return 365 / self.statement_days

    @property
    def usual_lag_days(self) -> int:
        """The lag of an account whose own cannot be observed."""
        return USUAL_LAG_DAYS if self.payment_lag_days is None else self.payment_lag_days

    @property
    def merchant_codes(self) -> list[int]:
        """The codes to model; empty for all."""
        if "all" in self.categories:
            return []
        return [code for name in self.categories for code in CATEGORIES.get(name) or [int(name)]]


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The choice that a mistyped word is nearest to, as a question."""
    return f"Did you mean {get_close_matches(word, list(choices), n=1, cutoff=0)[0]}?"
