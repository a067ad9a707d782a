"""The errors that reach users. Each message is whole: it names the cause and, where there is one, the remedy."""

from collections.abc import Iterable, Sequence
from typing import Any


class KnockonError(Exception):
    """Base of every error that Knockon raises on purpose."""


class InputError(KnockonError, ValueError):
    """The data, a parameter or a setting is wrong. ``details`` lists single faults for programs to read."""

    def __init__(self, message: str, details: Sequence[dict[str, Any]] = ()) -> None:
        super().__init__(message)
        self.details = list(details)


class NotFoundError(InputError):
    """The month, revision, bank or analysis asked for does not exist."""


class MissingTableError(InputError):
    """A month lacks a whole table that the analysis needs. A time series passes over such months."""


class UnavailableError(KnockonError):
    """Neo4j, or something that it needs, cannot be reached or started."""


class ConflictError(InputError):
    """The name is taken, or the run is not in a state that allows this."""


class QueueFullError(KnockonError):
    """Too many runs are waiting."""


def name_some(names: Iterable[object], most: int = 12) -> str:
    """List names for a message: ``A, B and 3 more``."""
    listed = [str(name) for name in names]
    shown = ", ".join(listed[:most])
    return shown if len(listed) <= most else f"{shown} and {len(listed) - most:,} more"
