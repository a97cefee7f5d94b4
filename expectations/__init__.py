"""Great Expectations suites, each named after the table that it checks. Critical blocks; warning warns."""
