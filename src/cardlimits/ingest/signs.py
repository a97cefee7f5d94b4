"""Whether a feed writes some of its amounts with the opposite sign to ours. That is decided for the whole feed.

One file cannot tell: a day's returned payments look just like a feed that writes payments without a sign.
"""

from collections.abc import Iterable
from dataclasses import dataclass

LOWERING_KINDS = ("payment", "refund", "reversal")
SIDES = ("debit", "credit")


@dataclass(frozen=True)
class SignCount:
    """How many rows of one kind, or of one side of the ledger, are positive and negative."""

    subject: str  # one of the kinds or sides
    positive: int
    negative: int


def total_signs(counts: Iterable[SignCount], less: Iterable[SignCount] = ()) -> tuple[SignCount, ...]:
    """Add counts up by subject, and take others off."""
    signed = [*((1, count) for count in counts), *((-1, count) for count in less)]
    return tuple(
        SignCount(
            subject,
            positive=sum(sign * count.positive for sign, count in signed if count.subject == subject),
            negative=sum(sign * count.negative for sign, count in signed if count.subject == subject),
        )
        for subject in LOWERING_KINDS + SIDES
    )


def signs_to_turn(counts: Iterable[SignCount]) -> set[str]:
    """The kinds and sides whose amounts the feed writes with the opposite sign to ours."""
    rows, lean = dict.fromkeys(LOWERING_KINDS + SIDES, 0), dict.fromkeys(LOWERING_KINDS + SIDES, 0)
    for count in counts:
        rows[count.subject] += count.positive + count.negative
        lean[count.subject] += count.positive - count.negative
    # A kind with few rows follows the others.
    pooled = sum(lean[kind] for kind in LOWERING_KINDS)
    kinds = {kind for kind in LOWERING_KINDS if (lean[kind] if rows[kind] >= 3 else pooled) > 0}
    return kinds | {side for side in SIDES if lean[side] < 0}
