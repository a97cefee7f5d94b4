"""Recall and precision of matching on a synthetic issuer, with 30% of postings keyless and with no keys at all."""

import tempfile
from pathlib import Path

import polars as pl

from cardlimits.cli.history import export_table
from cardlimits.config.settings import Settings
from cardlimits.console import say, tabulate
from cardlimits.flows import refresh
from cardlimits.synthetic.issuer import generate
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job


def score(extracts: Path, home: Path) -> list[str]:
    refresh.fn(extracts, home, Settings())
    export_table(Job(Home(home), Settings()), "matches", None, home / "matches.csv")
    found, truth = (
        set(pl.read_csv(path).select("auth_id", "posting_id").rows())
        for path in (home / "matches.csv", extracts / "truth/matches.csv")
    )
    segments = pl.read_csv(extracts / "truth/accounts.csv").join(
        pl.read_parquet(home / "results/recommendations.parquet"), on="account_id"
    )
    right = len(found & truth)
    return [
        f"{len(truth):,}",
        f"{right / len(truth):.2%}",
        f"{right / len(found):.2%}",
        f"{(segments['segment'] == segments['segment_right']).mean():.2%}",
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        extracts = Path(folder, "extracts")
        generate(extracts, accounts=5000, months=14, seed=7)
        rows = [["30% of postings keyless", *score(extracts, Path(folder, "keyed"))]]
        for path in extracts.glob("*/20*.csv"):
            pl.read_csv(path, infer_schema=False).drop("auth_code", "network_id").write_csv(path)
        rows.append(["no keys at all", *score(extracts, Path(folder, "keyless"))])
    say(
        tabulate(
            "5,000 synthetic accounts",
            ["Keys", "True pairs", "Recall", "Precision", "In their true segment"],
            rows,
        )
    )


if __name__ == "__main__":
    main()
