"""The values of `reason_code` that are not a constraint's own, with their words."""

from enum import StrEnum
from typing import Self

NEEDS_ROOM = "your spending may need more room"


class ReasonCode(StrEnum):
    """Why an account's limit changes or stays, as assemble/decisions.sql chooses it.

    The cause opens the column `reason`, for staff. The notice completes "because ..." for the customer: it states a
    fact about the account, and never one of the issuer's own rules or its profit. Both are filled in as a
    constraint's words are.
    """

    cause: str
    notice: str

    def __new__(cls, code: str, cause: str = "", notice: str = "") -> Self:
        """Make a member whose value is its code alone."""
        member = str.__new__(cls, code)
        member._value_, member.cause, member.notice = code, cause, notice
        return member

    CLOSED = "closed", "Left alone: the account is closed."
    DORMANT = "dormant", "Left alone: no purchase in the last {dormant_days} days."
    THIN_HISTORY = (
        "thin_history",
        "Left alone: {{purchases}} purchase(s) in the look-back; a fit needs {min_purchases}.",
    )
    REVOLVER = "revolver", "Left alone: {{revolving}}."
    NO_CURRENT_LIMIT = "no_current_limit", "No current limit is known."
    INACTIVE = (
        "inactive",
        "The card has not been used for {{idle_days}} days or more.",
        "your card has not been used since {{last_used_on}}",
    )
    ABOVE_MAXIMUM = (
        "above_maximum",
        "The limit of {{limit}} is above the product's maximum.",
        "it is above the highest limit that we offer on this card",
    )
    LOW_BALANCE = "low_balance", "{{peak}}, against a limit of {{limit}}.", "{{low_use}}"
    LOW_SPEND = (
        "low_spend",
        "Recent spend is well below the limit of {{limit}}.",
        "your recent spending has been well below it",
    )
    DECLINED_AFTER_CUT = (
        "declined_after_cut",
        "{{need}}",
        "a purchase was declined on {{declined_on}} that your earlier limit would have allowed",
    )
    CUT_AT_RISK = "cut_at_risk", "{{need}}", "your spending may need more room than it has had since {{changed_on}}"
    DECLINE_RISK = "decline_risk", "{{need}}", NEEDS_ROOM
    HIGH_SPEND = "high_spend", "{{need}}", NEEDS_ROOM
    BELOW_MINIMUM = (
        "below_minimum",
        "The limit of {{limit}} is below the product's minimum.",
        "it is below the lowest limit that we now offer on this card",
    )
    NO_HIGHER_OFFER = "no_higher_offer", "{{need}}"
    CHANGE_TOO_SMALL = "change_too_small", "{{peak}}, against a limit of {{limit}}."
    LIMIT_FITS = "limit_fits", "The limit suits its use. {{peak}}."
