"""What a run deletes, and what it keeps."""

import shutil

from support import Bank

from cardlimits.config.settings import Settings
from cardlimits.tasks.clean_up import clean_up_files
from cardlimits.warehouse.home import Home
from cardlimits.warehouse.job import Job


def test_files_that_nothing_needs_are_deleted_and_no_others(issuer, tmp_path):
    def row_files():
        return {path for folder in ("loads", "matched", "snapshots") for path in (bank.home / folder).rglob("*")}

    bank = Bank(shutil.copytree(issuer.root, tmp_path / "copy", symlinks=True))
    needed = row_files()
    old_match = bank.home / "matched/2024-01-31-0123456789abcdef.settled-0-of-1.parquet"
    for path in ("loads/1-duplicates-0123456789abcdef.parquet", "snapshots/0-2024-01-31/accounts-0.parquet", old_match):
        bank.deliver(bank.home / path, bank.load_file(1).read_bytes())
    assert "Nothing new" in bank.refresh().out
    assert row_files() == needed | {old_match}
    clean_up_files(Job(Home(bank.home), Settings()), shard_count=1)
    assert row_files() == needed
