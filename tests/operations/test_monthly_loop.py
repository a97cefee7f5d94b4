"""Six months of refreshing, sending and checking, with the results in PostgreSQL for the dashboard."""

from pathlib import Path

import polars as pl
import psycopg
import pytest
import yaml
from card_ledger import Ledger
from monthly_loop import DATES, GRANTS, SLIPS, START, cards, run_loop
from support import Bank

pytestmark = pytest.mark.slow

BUNDLE = Path(__file__).parents[2] / "dashboards/superset"


@pytest.fixture(scope="module")
def lived(tmp_path_factory, pg):
    bank = Bank(tmp_path_factory.mktemp("loop"))
    pg.ask("postgres", "create database loop")
    return bank, run_loop(bank, 24, publish_to=pg.url("loop"), cooling_off_days=60)


def test_every_state_comes_out_right_month_by_month(lived):
    _, loop = lived
    by_slip = {slip: [loop.states[day][name] for day in DATES[1:]] for name, slip in SLIPS.items()}
    assert by_slip == {
        "mistypes": ["different"] * 5,
        "ignores": ["pending", "pending", "lapsed", "lapsed", "lapsed"],
        "reverses": ["applied", "reversed", "reversed", "reversed", "reversed"],
        "corrects": ["different", "applied", "applied", "applied", "applied"],
        "always ignores": ["pending", "pending", "lapsed", "lapsed", "lapsed"],
        "grows": ["applied"] * 5,
    }
    others = [state for name, state in loop.states[DATES[-1]].items() if name not in SLIPS]
    assert len(others) > 10 and set(others) == {"applied"}
    assert "batch 1: 2 limit(s)" in loop.warnings[DATES[1]] and "batch 1: 1 limit(s)" in loop.warnings[DATES[2]]
    assert not any("C0" in text for text in loop.warnings.values())


def test_no_notice_is_sent_again_unless_its_change_lapsed_and_a_reversed_cut_is_not_repeated(lived):
    bank, loop = lived
    sent = pl.concat(loop.batches)
    assert len(sent) == len(bank.query("from sent_changes"))
    repeated = sent.filter(~pl.struct("account_id", "current_limit", "new_limit").is_first_distinct())
    assert repeated.select("account_id", "as_of").rows() == [("C1", "2024-10-31"), ("C4", "2024-10-31")]
    assert len(sent.filter(account_id="C2")) == 1
    assert bank.query("select action from latest_recommendations where account_id = 'C2'").item() == "decrease"


def test_a_restoration_gives_back_what_was_taken_and_no_more_and_says_so(lived):
    bank, loop = lived
    cut, *restorations = pl.concat(loop.batches).filter(account_id="C5").to_dicts()
    assert restorations[-1]["new_limit"] == cut["current_limit"] == loop.ledger.cards["C5"].limit / 100
    assert f"to {cut['current_limit']:,.0f} because" in restorations[-1]["notice"]
    assert (
        bank.query("select action from latest_recommendations where account_id = 'C5'").item() == "increase_candidate"
    )


def test_the_realised_gain_is_the_ledgers_to_the_cent_and_only_the_surge_raises_the_warning(lived):
    """Beside the same cards left alone. Once its cut is given back, a card's declines are no longer the cut's."""
    bank, loop = lived
    untouched = Ledger(cards(24), START.date(), None)
    untouched.run_until(DATES[-1])
    found = dict(bank.query("select account_id, sum(realised_gain) from change_outcomes group by all").rows())
    for name, card in loop.ledger.cards.items():
        alone = untouched.cards[name]
        saved = alone.limit_days(untouched.today) - card.limit_days(untouched.today)
        lost = declined_under_cuts(card, card) - declined_under_cuts(alone, card)
        assert found.get(name, 0) == pytest.approx((0.0007 * saved / 30 - 0.0054 * lost) / 100, abs=0.005), name
    assert found["C5"] < 0 < found["C6"]
    assert bank.query("select sum(realised_gain) from batch_results").item() == pytest.approx(sum(found.values()))
    assert ["declined more spend" in text for text in loop.warnings.values()] == [False] + [True] * 5


def declined_under_cuts(card, cut):
    def limit_on(day):
        return cut.limits[max(first for first in cut.limits if first <= day)]

    declines = zip(card.declined_on, card.declined_cents, strict=True)
    return sum(cents for day, cents in declines if limit_on(day) < limit_on(START.date()))


def test_the_views_in_postgresql_agree_with_the_issuers_books(lived, pg):
    _, loop = lived
    books, last = loop.ledger.cards, f"as_of = '{DATES[-1]}'"
    gold = [card for card in books.values() if int(card.name[1:]) % 2]
    first_limits = dict(pl.concat(loop.batches).group_by("account_id").agg(pl.first("current_limit")).rows())

    def ask(statement):
        return pg.ask("loop", f"select {statement.replace('from ', 'from cardlimits.')}")[0]

    totals = ask(
        f"sum(total_limit) * 100, sum(total_balance) * 100 from exposure_history where {last} and product = 'gold'"
    )
    assert totals == (sum(card.limit for card in gold), sum(card.balance for card in gold))
    released = sum(limit - books[name].limit / 100 for name, limit in first_limits.items())
    assert ask("sum(limit_released) from changes_by_state") == (released,)
    declines = sum((DATES[-1] - day).days < 30 for day in books["C5"].declined_on)
    assert declines > 0
    assert ask(f"sum(accounts_declined), sum(declines_after_cut) from cut_declines where {last}") == (1, declines)
    spend = sum(cents for when, cents in books["C1"].attempts if (DATES[-1] - when.date()).days < 30)
    history = ask(
        f"100 * balance, 100 * spend_30_days, product from account_history where {last} and account_id = 'C1'"
    )
    assert history == (books["C1"].balance, spend, "gold")


def test_each_charts_query_runs_with_the_documented_grants_which_allow_no_writing(lived, pg):
    pg.ask("loop", GRANTS.replace("for role cardlimits", "for role bank"))
    datasets = {each["uuid"]: each for each in map(loaded, BUNDLE.glob("datasets/*/*.yaml"))}
    charts = list(map(loaded, BUNDLE.glob("charts/*.yaml")))
    with psycopg.connect(f"postgresql://dashboard:choose-one@127.0.0.1:{pg.port}/loop", autocommit=True) as reader:
        for dataset in datasets.values():
            names = ", ".join(column["column_name"] for column in dataset["columns"])
            reader.execute(f"select {names} from {source_of(dataset)}")
        for chart in charts:
            assert reader.execute(query_of(chart["params"], datasets[chart["dataset_uuid"]])).fetchall(), chart[
                "slice_name"
            ]
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            reader.execute("delete from cardlimits.sent_changes")
    [dashboard] = map(loaded, BUNDLE.glob("dashboards/*.yaml"))
    placed = {
        each["meta"]["uuid"]
        for each in dashboard["position"].values()
        if isinstance(each, dict) and each["type"] == "CHART"
    }
    assert placed == {chart["uuid"] for chart in charts} and len(charts) > 10


def loaded(path):
    return yaml.safe_load(path.read_text())


def source_of(dataset):
    return f"({dataset['sql']}) as own" if "sql" in dataset else f"cardlimits.{dataset['table_name']}"


def query_of(params, dataset):
    """The query that Superset makes of a chart's columns and its dataset's metrics."""
    metrics = {each["metric_name"]: each["expression"] for each in dataset["metrics"]}
    columns = [*params.get("groupby", []), *params.get("all_columns", [])]
    assert set(columns) <= {column["column_name"] for column in dataset["columns"]}
    columns += [params["x_axis"]["sqlExpression"]] if "x_axis" in params else []
    measures = [metrics[name] for name in [*params.get("metrics", []), *filter(None, [params.get("metric")])]]
    grouping = f"group by {', '.join(columns)}" if columns and measures else ""
    return f"select {', '.join(columns + measures)} from {source_of(dataset)} {grouping}"


def test_each_series_of_a_chart_has_a_colour_of_its_own():
    [dashboard] = map(loaded, BUNDLE.glob("dashboards/*.yaml"))
    colours, drawn = dashboard["metadata"]["label_colors"], [loaded(path) for path in BUNDLE.glob("charts/*.yaml")]
    series = [each["params"]["metrics"] for each in drawn if each["viz_type"] == "echarts_timeseries_line"]
    series.append(["pending", "applied", "different", "reversed", "lapsed"])
    assert len(series) > 3 and all(len({colours[name] for name in names}) == len(names) for names in series)
