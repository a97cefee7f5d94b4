"""A crash or a full disk at any step, under an open reader, loses nothing.

Most crashes are copies of the warehouse, taken in the middle of one run. A few are real kills.
"""

from contextlib import contextmanager

import duckdb
import polars as pl
import pytest
from faults import copied_at, killed, with_room_for
from support import Bank, assert_same, run, shoppers, traces

from cardlimits.synthetic.issuer import generate

pytestmark = pytest.mark.slow

STEPS = [
    "recorded",
    "load_file",
    "note_finished",
    "record_loads",
    "validate_loads",
    "match_shard",
    "thin_lists",
    "join_lines",
    "prepare_shard",
    "validate_inputs",
]
STEPS += [
    "fit_shard",
    "optimise_shard",
    "assemble_shard",
    "validate_results",
    "publish_date",
    "_written",
    "link_version",
]
MOMENTS = [*((step, "after") for step in STEPS), ("record_loads", "before"), ("link_version", "before")]
ERASING = ["enter_forgotten", "store_rows", "_recount", "_redact", "_note_erased_partitions", "publish_version"]
EXPIRING = ["expire_history", "store_rows", "_recount"]
SENDING = [("link_version", "before"), ("link_version", "after"), ("write_batch", "after"), ("mark_written", "before")]


@pytest.fixture(scope="module")
def waiting(tmp_path_factory):
    """A warehouse with a new month waiting."""
    bank = Bank(tmp_path_factory.mktemp("waiting"))
    generate(bank.extracts, accounts=40, months=4, seed=2)
    april = {path: path.read_bytes() for path in bank.extracts.glob("*/2024-04.csv")}
    for path in april:
        path.unlink()
    bank.refresh()
    for path, content in april.items():
        bank.deliver(path, content)
    return bank


@pytest.fixture(scope="module")
def undisturbed(waiting, tmp_path_factory):
    """The same warehouse after its next run, and as it was at each moment of that."""
    folder = tmp_path_factory.mktemp("undisturbed")
    bank = waiting.copy_to(folder / "bank")
    with copied_at(MOMENTS, bank, folder) as crashed:
        bank.refresh()
    return bank, crashed


@pytest.fixture(scope="module")
def expected(waiting, undisturbed):
    """The results before and after an undisturbed run, and its matches."""
    return waiting.results(), undisturbed[0].results(), undisturbed[0].export("matches")


@pytest.fixture
def bank(waiting, tmp_path):
    return waiting.copy_to(tmp_path / "bank")


@contextmanager
def survived(bank, expected, has_published=False):
    """Yield a refresh to disturb. Readers must have whole results throughout, and the next run must finish it."""
    before, after, matches = expected
    with duckdb.connect(bank.home / "results.duckdb", read_only=True) as dashboard:
        dates_seen = [(2 if has_published else 1,)]
        yield bank.command("refresh", "--direct")
        assert_same(bank.results(), after if has_published else before)
        assert pl.read_parquet(bank.home / "results/recommendations.parquet").equals(bank.query("from recommendations"))
        bank.refresh()
        assert dashboard.execute("select count(*) from portfolio_summary").fetchall() == dates_seen
    assert_same(bank.results(), after)
    assert bank.export("matches").equals(matches)
    statuses = bank.export("runs")["status"].to_list()
    assert "running" not in statuses and statuses.count("published") == 2


@pytest.mark.parametrize("moment", MOMENTS, ids=" ".join)
def test_a_crashed_run_is_finished_by_the_next(undisturbed, expected, moment):
    bank = undisturbed[1][moment]
    with survived(bank, expected, has_published=moment == ("link_version", "after")):
        assert bank.export("runs")["status"][-1] == "running"


def test_a_killed_run_is_finished_by_the_next(bank, expected):
    with survived(bank, expected) as refresh:
        killed("link_version", "before", refresh)


@pytest.mark.parametrize("room", ["run state", "results"])
def test_a_full_disk_is_explained_and_finished_by_the_next_run(bank, expected, room):
    size = 1000 if room == "run state" else (bank.home / "results.duckdb").stat().st_size + 4096
    with survived(bank, expected) as refresh:
        outcome = with_room_for(size, refresh)
    assert outcome.code == 1 and "free disk space" in outcome.err


@pytest.fixture(scope="module")
def half_erased(waiting, tmp_path_factory):
    folder = tmp_path_factory.mktemp("erasing")
    bank = waiting.copy_to(folder / "bank")
    with copied_at([(step, "after") for step in ERASING], bank, folder) as crashed:
        assert run("forget", "A000007", "--home", bank.home).code == 0
    return crashed


@pytest.mark.parametrize("step", ERASING)
def test_a_crashed_erasure_is_finished_by_the_next_run(half_erased, step):
    bank, account = half_erased[step, "after"], "A000007"
    assert traces(bank.home, account)
    bank.refresh()
    assert traces(bank.home, account) == []
    assert bank.query("select count(*) from recommendations").item() == 2 * 39


@pytest.fixture(scope="module")
def two_years_old(tmp_path_factory):
    bank = Bank(tmp_path_factory.mktemp("old"))
    bank.deliver("authorisations/1.csv", shoppers(accounts=2, days=700))
    bank.refresh(model="paper")
    return bank


@pytest.fixture(scope="module")
def half_expired(two_years_old, tmp_path_factory):
    folder = tmp_path_factory.mktemp("expiring")
    bank = two_years_old.copy_to(folder / "bank")
    with copied_at([(step, "after") for step in EXPIRING], bank, folder) as crashed:
        bank.refresh(model="paper", keep_days=500)
    return crashed


@pytest.mark.parametrize("step", EXPIRING)
def test_a_crashed_expiry_is_finished_by_the_next_run(half_expired, step):
    bank, settings = half_expired[step, "after"], {"model": "paper", "keep_days": 500}
    assert "Nothing new" in bank.refresh(**settings).out
    [(first_day, loaded)] = bank.query("select first_day::varchar, rows_loaded from loads").rows()
    assert first_day.startswith("2024-07-0") and loaded == len(pl.read_parquet(bank.load_file(1)))


@pytest.mark.parametrize(("step", "when"), SENDING)
def test_a_killed_batch_is_never_written_without_its_record_nor_recorded_twice(two_years_old, tmp_path, step, when):
    bank = two_years_old.copy_to(tmp_path / "bank")
    killed(step, when, ["changes", "--to", bank.root / "batch.csv", "--home", bank.home])
    is_written = (bank.root / "batch.csv").exists()
    assert is_written == (step == "mark_written")
    assert len(bank.query("from sent_changes")) == 2 or not is_written
    (bank.root / "batch.csv").unlink(missing_ok=True)  # the card system has collected it
    again = bank.changes("next.csv")
    assert "Batch 1: 2 decreases" in again.out and ("Do not send it twice" in again.err) == is_written
    assert "2 decreases" in bank.changes("again.csv", "--batch", 1).out and len(bank.query("from sent_changes")) == 2
