"""Whatever befalls a warehouse's files, the results come back whole or the run stops and says why."""

import json
import os
import shutil
import stat
from datetime import datetime

import polars as pl
import pytest
from support import Bank, assert_same, postings_of, run, shoppers

from cardlimits.errors import InputError
from cardlimits.tasks import recover
from cardlimits.warehouse import tables
from cardlimits.warehouse.demo import claim_for_demo
from cardlimits.warehouse.home import Home

PAPER = {"model": "paper"}
START = datetime(2024, 5, 1)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """Two published dates, from both feeds, with a file that repeats rows of another."""
    bank, rows = Bank(tmp_path_factory.mktemp("whole")), shoppers(accounts=3, days=60, rate=1, start=START)
    bank.deliver("authorisations/1.csv", rows)
    bank.deliver("authorisations/again.csv", rows[:9])
    bank.deliver("postings/1.csv", postings_of(rows))
    bank.refresh("--as-of", "2024-06-20", **PAPER)
    bank.refresh(**PAPER)
    return bank


@pytest.fixture(scope="module")
def expected(whole):
    return whole.results(), rows_of(whole)


def rows_of(bank):
    """A row that two files have is named after the one that was read first, which a reload changes."""
    return bank.export("matches").drop("auth_id").rows(), bank.export("purchases").rows()


@pytest.fixture
def bank(whole, tmp_path):
    return whole.copy_to(tmp_path / "copy")


def problems(bank):
    outcome = run("status", "--json", "--max-age-days", 99999, "--home", bank.home)
    facts = json.loads(outcome.out)
    assert outcome.code == (not facts["ok"])
    return " ".join(facts["problems"])


def assert_recovered(bank, expected):
    results, exports = expected
    assert_same(bank.results(), results)
    for name in tables.PUBLISHED:
        assert pl.read_parquet(bank.home / "results" / f"{name}.parquet").equals(bank.query(f"from {name}")), name
    assert rows_of(bank) == exports
    assert problems(bank) == ""


def delete(path):
    path.unlink() if path.is_symlink() or path.is_file() else shutil.rmtree(path)


def truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def zero(path):
    """As a failing disk would: the size and the time stay as they were."""
    content, status = path.read_bytes(), path.stat()
    start, end = (len(content) // 8, len(content)) if path.suffix == ".duckdb" else (20, 60)
    path.write_bytes(content[:start] + bytes(end - start) + content[end:])
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


FILES = [
    "warehouse.duckdb",
    "loads/1-*",
    "loads/2-duplicates-*",
    "published/2/results.duckdb",
    "published/2/recommendations.parquet",
    "published/2/parts.json",
    "published/parts/recommendations-2024-06-20-*",
    "published/parts/account_fits-2024-06-29-*",
]
OTHERS = [
    "results",
    "results.duckdb",
    "lock",
    "loads",
    "matched",
    "snapshots",
    "published",
    "published/1",
    "published/2",
    "published/parts",
]
BEYOND_RECOVERY = {"warehouse.duckdb", "published", "published/2"}
CASES = [*((name, harm) for name in FILES for harm in (delete, truncate, zero)), *((name, delete) for name in OTHERS)]


@pytest.mark.parametrize(("pattern", "harm"), CASES)
def test_each_kind_of_file_is_recovered_or_stops_the_run_with_a_red_monitor(bank, expected, pattern, harm):
    [path] = bank.home.glob(pattern)
    harm(path)
    if pattern.startswith(("loads", "published/2", "published/parts", "results")) and harm is not zero:
        assert "is missing" in problems(bank) or "is damaged" in problems(bank)
    if pattern not in BEYOND_RECOVERY:
        assert "Nothing new" in bank.refresh(**PAPER).out
        assert_recovered(bank, expected)
        return
    before = {each: each.read_bytes() for each in bank.home.glob("published/*/*")}
    message = bank.refresh(expect=1, **PAPER).err
    assert str(bank.home / pattern.partition("/")[0]) in message and "from a backup" in message
    assert problems(bank) and {each: each.read_bytes() for each in before} == before


@pytest.mark.parametrize("harm", [delete, truncate, zero])
def test_kept_work_that_is_damaged_is_deleted_and_worked_out_again(bank, expected, harm):
    patterns = ["matched/settled-2024-05-31-*", "matched/open_holds-2024-05-31-*", "snapshots/purchases-*"]
    paths = [next(bank.home.glob(pattern)) for pattern in (*patterns, "snapshots/*.json")]
    for path in paths:
        harm(path)
    assert "Nothing new" in bank.refresh(**PAPER).out and not any(path.exists() for path in paths)
    assert_recovered(bank, expected)


def test_a_copy_without_its_links_keeps_every_date_when_a_later_one_is_published(bank):
    for name in ("results", "results.duckdb"):
        (bank.home / name).unlink()
    [matches] = bank.home.glob("matched/settled-2024-05-31-*")
    truncate(matches)
    zero(bank.home / "published/2/recommendations.parquet")
    later = shoppers(accounts=3, days=2, rate=3, start=datetime(2024, 6, 30))
    bank.deliver("authorisations/2.csv", later)
    bank.deliver("postings/2.csv", postings_of(later))
    assert "It now points to" in bank.refresh(**PAPER).err
    history = pl.read_parquet(bank.home / "results/recommendations.parquet")
    assert history["as_of"].n_unique() == 3 and history.equals(bank.query("from recommendations"))


def test_the_command_in_the_message_carries_on_from_older_results_and_their_destination_keeps_the_lost_date(bank):
    settings = PAPER | {"publish_to": f"file://{bank.root}/out"}
    bank.refresh(**settings)
    delete(bank.home / "published/2")
    assert os.system(bank.refresh(expect=1, **PAPER).err.splitlines()[-1]) == 0
    assert "1 date(s) that this warehouse lacks" in bank.refresh("--as-of", "2024-06-20", expect=1, **settings).err
    bank.refresh(**settings)
    assert len(list(bank.root.glob("out/recommendations/*/*"))) == 2 and problems(bank) == ""


@pytest.mark.parametrize("way_out", ["backup", "restating"])
def test_a_lost_part_that_no_copy_holds_stops_the_run_until_it_is_put_back_or_restated(bank, expected, way_out):
    settings = PAPER | {"local_dates": 1}
    bank.refresh(**settings)
    [part] = bank.home.glob("published/parts/recommendations-2024-06-20-*")
    backup = part.read_bytes()
    zero(part)
    assert (
        f"{part} is damaged" in run("export", "recommendations", "--to", bank.root / "a.csv", "--home", bank.home).err
    )
    message = bank.refresh(expect=1, **settings).err
    assert str(part) in message and str(part) in problems(bank)
    if way_out == "backup":
        part.write_bytes(backup)
    else:
        bank.run(*message.splitlines()[-1].partition(": ")[2].split(), **settings)
    bank.refresh(**PAPER)
    assert_recovered(bank, expected)


def test_bounded_copies_never_stand_in_for_a_lost_manifest(bank):
    bank.refresh(**PAPER, local_dates=1)
    (bank.home / "results/parts.json").unlink()
    assert "It now points to" in bank.refresh(**PAPER).err
    assert len(bank.query("from recommendations")) == 6


def test_a_file_that_was_only_looked_at_is_read_through_before_it_is_used(bank, expected, monkeypatch):
    monkeypatch.setattr(recover, "due_in_turn", lambda checksums, run_id: set())
    zero(bank.load_file(1))
    assert "Nothing new" in bank.refresh(**PAPER).out
    assert f"{bank.load_file(1)} is damaged" in bank.refresh(expect=1, **PAPER, **{"response_codes.pin": '["77"]'}).err
    assert "is damaged" in problems(bank) and "is read again" in bank.refresh(**PAPER).err
    assert_recovered(bank, expected)


def test_an_earlier_dates_purchases_are_not_worked_out_from_damaged_rows(bank):
    zero(bank.load_file(1))
    outcome = run("export", "purchases", "--as-of", "2024-06-20", "--to", bank.root / "a.csv", "--home", bank.home)
    assert f"{bank.load_file(1)} is damaged" in outcome.err


def test_a_run_state_from_an_older_backup_deletes_nothing(bank):
    older = (bank.home / "warehouse.duckdb").read_bytes()
    assert run("withdraw", "authorisations/again.csv", "--home", bank.home).code == 0
    (bank.home / "warehouse.duckdb").write_bytes(older)
    assert "is older than the results" in bank.refresh(expect=1, **PAPER).err and problems(bank)


def test_damaged_rows_whose_extracts_are_gone_stop_every_run_until_they_are_withdrawn(bank, expected):
    for number, name in ((1, "1.csv"), (2, "again.csv")):
        truncate(bank.load_file(number))
        (bank.extracts / "authorisations" / name).unlink()
    message = bank.refresh(expect=1, **PAPER).err
    assert f"{bank.load_file(1)} held the rows of authorisations/1.csv" in message and "withdraw" in message
    assert (
        f"{bank.load_file(1)} is damaged"
        in run("export", "matches", "--to", bank.root / "a.csv", "--home", bank.home).err
    )
    assert_same(bank.results(), expected[0])
    assert [run("withdraw", f"authorisations/{name}", "--home", bank.home).code for name in ("1.csv", "again.csv")] == [
        1,
        0,
    ]
    assert bank.query("select count(*) from loads where status = 'withdrawn'").item() == 2


def test_a_file_that_comes_again_cut_short_withdraws_no_published_date(bank, expected):
    for name in ("authorisations/1.csv", "authorisations/again.csv", "postings/1.csv"):
        header, *rows = (bank.extracts / name).read_text().splitlines(keepends=True)
        bank.deliver(name, "".join([header, *(row for row in rows if ",2024-05" in row)]))
    assert "If the data is right, refresh with --as-of 2024-05-31" in bank.refresh(expect=1, **PAPER).err
    assert_same(bank.results(), expected[0])


def test_the_demo_does_not_clear_results_whose_files_were_all_withdrawn(bank):
    with Home(bank.home).writing("test"), Home(bank.home).editing() as state:
        state.loads.update([each.load_id for each in state.loads.live()], status="withdrawn")
    with pytest.raises(InputError, match="holds real extracts"):
        claim_for_demo(Home(bank.home))


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_rows_are_closed_to_other_users_results_are_not_and_replaced_files_keep_their_modes(bank, request):
    earlier = os.umask(0o022)
    request.addfinalizer(lambda: os.umask(earlier))
    shared = bank.root / "limits.csv"
    shared.touch(0o640)
    for table, target in (("purchases", bank.root / "purchases.csv"), ("purchases", shared)):
        assert run("export", table, "--to", target, "--home", bank.home).code == 0
    assert (mode(bank.root / "purchases.csv"), mode(shared)) == (0o600, 0o640)

    chosen = {"loads": 0o755, "matched": 0o750, "warehouse.duckdb": 0o600, "results/runs.parquet": 0o640}
    for name, bits in chosen.items():
        (bank.home / name).chmod(bits)
    assert run("withdraw", "authorisations/again.csv", "--home", bank.home).code == 0
    wanted = chosen | {"loads": 0o700, "snapshots": 0o700, "results": 0o755, "results.duckdb": 0o644}
    assert {name: mode(bank.home / name) for name in wanted} == wanted
