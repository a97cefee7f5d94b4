"""Choosing each account's limit, within the guardrails."""
