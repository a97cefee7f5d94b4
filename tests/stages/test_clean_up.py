"""What a run deletes, and what it keeps."""


def test_files_that_nothing_needs_are_deleted_and_no_others(issuer, tmp_path):
    def row_files():
        return {path for folder in ("loads", "matched", "snapshots") for path in (bank.home / folder).rglob("*")}

    bank = issuer.copy_to(tmp_path / "copy")
    needed = row_files()
    litter = [
        "loads/1-duplicates-0123",
        "snapshots/0-2024-01-31/accounts-0",
        "matched/settled-2024-01-31-0",
    ]
    for name in litter:
        bank.deliver(bank.home / f"{name}.parquet", bank.load_file(1).read_bytes())
    assert "Nothing new" in bank.refresh().out
    assert row_files() == needed
