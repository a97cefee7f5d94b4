"""The command line."""

from cardlimits.cli.commands import app, main

__all__ = ["app", "main"]
