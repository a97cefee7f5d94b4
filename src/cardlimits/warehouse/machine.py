"""How much work to have in hand at once, on this machine or in this container."""

import os
from dataclasses import dataclass
from functools import cache

import duckdb

from cardlimits.config.settings import Settings

MB_AN_ACCOUNT = 0.04  # what a shard needs, with little spilt to disk
LEAST_MB = 400
LEAST_PORTFOLIO_MB = 250
LIBRARIES_MB = 750  # Prefect, Great Expectations, what earlier stages leave, and what DuckDB takes beyond its limit


@dataclass(frozen=True)
class Capacity:
    """The cores and memory that a run may use."""

    cores: int
    memory_mb: int

    @property
    def database_mb(self) -> int:
        """DuckDB's share of the memory. It takes all that it is given, and arrays and libraries come on top."""
        return int(0.65 * self.memory_mb)

    @property
    def portfolio_mb(self) -> int:
        """Its share for work on all accounts at once, which fills it, and so must leave room for the libraries."""
        return min(self.database_mb, max(self.memory_mb - LIBRARIES_MB, LEAST_PORTFOLIO_MB))


def capacity(settings: Settings) -> Capacity:
    """The machine's cores and memory, within memory_limit_mb."""
    machine = _machine()
    return Capacity(machine.cores, min(machine.memory_mb, settings.memory_limit_mb))


def worker_count(settings: Settings) -> int:
    """A file or a shard for each core, as far as memory allows. Spare cores go to each one's own threads."""
    room = capacity(settings)
    each_needs = max(settings.shard_accounts * MB_AN_ACCOUNT, LEAST_MB)
    return max(min(room.cores, int(room.memory_mb // each_needs)), 1)


@cache
def _machine() -> Capacity:
    """DuckDB's defaults allow for a container's limits."""
    statement = "select current_setting('threads'), parse_formatted_bytes(current_setting('memory_limit'))"
    with duckdb.connect() as connection:
        [(cores, memory)] = connection.execute(statement).fetchall()
    if hasattr(os, "sched_getaffinity"):
        cores = min(cores, len(os.sched_getaffinity(0)))
    # That is four fifths of the memory, and the arrays outside DuckDB need some of the rest.
    return Capacity(cores, int(memory * 0.75 / 1e6))
