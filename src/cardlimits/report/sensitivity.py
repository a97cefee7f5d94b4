"""How the gain from the cuts depends on two things that few issuers know."""

from dataclasses import dataclass

from cardlimits.config.settings import PAPER_FUNDING_RATE, Settings
from cardlimits.report.display import whole
from cardlimits.warehouse.database import Database

# For a cycle of 30 days; docs/rates.md derives them.
FUNDING_RATES = {0.00007: "Basel standardised", 0.0002: "internal ratings", PAPER_FUNDING_RATE: "the paper's"}
SPEND_RESPONSES = (0.0, 0.05, 0.1, 0.25)
CLOSURE_RESPONSES = (0.02, 0.1)


@dataclass(frozen=True)
class Sensitivity:
    """A table of the gain under other assumptions."""

    header: list[str]
    rows: list[list[str]]


def sensitivity(db: Database, settings: Settings) -> Sensitivity:
    """The yearly gain of the cuts in `dated_recommendations` at other funding rates and responses."""
    rates = {rate * (settings.statement_days / 30): name for rate, name in FUNDING_RATES.items()}
    used = db.execute(
        "select distinct coalesce(funding_rate, $rate) from dated_recommendations where action = 'decrease' limit 2",
        rate=settings.funding_rate,
    )
    if len(used) == 1:
        [(rate,)] = used
        rates[rate] = f"{rates.get(rate, 'yours')}, in use"
    headings: dict[float | None, str] = {
        rate: f"Funding at {100 * rate:.2g}% ({rates[rate]})" for rate in sorted(rates)
    }
    if len(used) > 1:
        headings[None] = "Each account's own funding rate (in use)"
    in_use = (settings.spend_response, settings.closure_response)
    pairs = list({in_use, *((each, 0.0) for each in SPEND_RESPONSES), *((0.0, each) for each in CLOSURE_RESPONSES)})
    found = db.execute(
        db.sql("report/sensitivity"),
        **settings.model_dump(),
        funding_rates=list(headings),
        spend_responses=[float(spend) for spend, _ in pairs],
        closure_responses=[float(closures) for _, closures in pairs],
    )
    return Sensitivity(
        header=["Halving a limit loses", *headings.values()],
        rows=[
            [
                _losses(spend, closures) + (" (in use)" if (spend, closures) == in_use else ""),
                *(whole(gain * settings.cycles_per_year) for gain in gains),
            ]
            for spend, closures, gains in found
        ],
    )


def _losses(spend_response: float, closure_response: float) -> str:
    shares = {"spend": spend_response / 2, "accounts": closure_response / 2}
    return " and ".join(f"{100 * share:.3g}% of {name}" for name, share in shares.items() if share) or "nothing"
