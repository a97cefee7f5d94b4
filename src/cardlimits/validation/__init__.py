"""Running Great Expectations suites inside DuckDB."""
