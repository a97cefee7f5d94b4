"""Work on whole tables keeps within memory_limit_mb, however long the history."""

from support import run

from cardlimits.warehouse.checksums import is_whole


def test_results_with_no_checksum_are_read_through_within_the_default_memory(issuer, memory_limits):
    assert is_whole(issuer.home / "results.duckdb", checksums={})
    assert max(limit for _, limit in memory_limits) < 1e9


def test_exports_rebuilding_and_sending_keep_within_memory_limit_mb(issuer, tmp_path, memory_limits):
    for table in ("recommendations", "matches"):
        options = ["--to", tmp_path / "a.csv", "--home", issuer.home, "--set", "memory_limit_mb=300"]
        assert run("export", table, *options).code == 0
    bank = issuer.copy_to(tmp_path / "copy")
    (bank.home / "results/recommendations.parquet").unlink()
    assert "is rebuilt" in bank.refresh(memory_limit_mb=300, publish_to=f"file://{tmp_path}/out").err
    written = [limit for statement, limit in memory_limits if statement.startswith("copy (")]
    assert len(written) > 5 and max(written) < 300e6
    [rebuilt] = [limit for statement, limit in memory_limits if statement.startswith("copy recommendations to")]
    assert rebuilt < 300e6
