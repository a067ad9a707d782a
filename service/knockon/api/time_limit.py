"""The limit on the time that a request may take to compute."""

from contextlib import AbstractContextManager

from knockon.base import progress
from knockon.base.budget import TimeLimit
from knockon.base.budget import TooSlowError as TooSlowError
from knockon.base.settings import integer_setting


def request_time_limit() -> TimeLimit:
    """The limit, from now on."""
    whose = (
        "a request may. Queue an analysis as a run, with the header `Prefer: respond-async`; "
        "or ask for less, or raise KNOCKON_MAX_REQUEST_SECONDS."
    )
    return TimeLimit(integer_setting("KNOCKON_MAX_REQUEST_SECONDS", 900, least=1), whose)


def time_limit() -> AbstractContextManager[None]:
    """Stops the work of this thread at its first report of progress after the limit."""
    return progress.interrupted_by(request_time_limit().check)
