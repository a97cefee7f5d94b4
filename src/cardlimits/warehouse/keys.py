"""An account's key: a hash of its id, by which rows are sorted, sharded and forgotten."""

import hashlib


def key_of(account_id: str) -> int:
    """An account's key, as the SQL macro of the same name gives it."""
    return int(hashlib.md5(account_id.encode(), usedforsecurity=False).hexdigest()[:16], 16)
