"""Copies of the published tables elsewhere: in PostgreSQL, or in object storage."""
