"""PostgreSQL's errors in words, with a remedy, and whether another try can help."""

import re

import psycopg

from cardlimits.errors import RecurringError, TransientError, masked

IDLE = "idle_in_transaction_session_timeout"
TURN_OFF = "Turn that off for this user: alter role NAME set {} = 0."
REMEDIES = {
    "42501": "The user must own the schema cardlimits and its tables, or be able to create it.",
    "57014": f"The server's statement_timeout stops the copy. {TURN_OFF.format('statement_timeout')}",
    "25P03": f"The server's {IDLE} ends the session while a table is prepared. {TURN_OFF.format(IDLE)}",
    "25P04": f"The server's transaction_timeout stops the copy. {TURN_OFF.format('transaction_timeout')}",
    "22P05": "The database's encoding lacks a character of the results. Send them to one that is encoded in UTF8.",
}
# The classes of lost connections, deadlocks, lack of resources, held locks, shutdowns and the server's own faults.
PASSING = ("08", "40", "53", "55P03", "57", "58", "XX")
REFUSED_LOGIN = r"password|does not exist|pg_hba\.conf|permission denied|not permitted to log in"


def explained(error: psycopg.Error, url: str, idle_timeout: str) -> TransientError:
    """The error to raise in its place. `idle_timeout` is the session's setting, which ends it without an answer."""
    cause, code = str(error).partition("\n")[0], error.sqlstate  # the later lines can quote a row
    if code is None and idle_timeout != "0":
        remedy, recurs = f"Its {IDLE} of {idle_timeout} may have ended the session. {TURN_OFF.format(IDLE)}", True
    elif code is None:
        remedy = "Check the server, the user and the password (in the URL, PGPASSWORD or ~/.pgpass)."
        recurs = bool(re.search(REFUSED_LOGIN, cause))
    elif code in REMEDIES and "user request" not in cause:
        remedy, recurs = REMEDIES[code], True
    else:
        remedy = f"That is PostgreSQL's own answer, with the code {code}. Its log may say more."
        recurs = not code.startswith(PASSING)
    return (RecurringError if recurs else TransientError)(masked(f"{url} could not be written: {cause}\n{remedy}"))
