"""Forecasting each account's spend."""
