"""A limit on the time that a request may hold one of the server's few threads."""

import time
from contextlib import AbstractContextManager

from knockon.base import progress
from knockon.base.errors import KnockonError
from knockon.base.settings import integer_setting


class TooSlowError(KnockonError):
    """Not an ``InputError``, which an analysis or a rule might take for a fault of one month and pass over."""


def time_limit() -> AbstractContextManager[None]:
    """Stops the work at its first report of progress after the limit."""
    seconds = integer_setting("KNOCKON_MAX_REQUEST_SECONDS", 900, least=1)
    deadline = time.monotonic() + seconds

    def listen(stage: str, done: int, total: int) -> None:
        if time.monotonic() > deadline and (done < total or not total):
            raise TooSlowError(
                f"This takes longer than the {seconds:,} s that a request may. "
                "Send it with the header `Prefer: respond-async`: a run has no limit."
            )

    return progress.listening(listen)
