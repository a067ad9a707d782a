"""How much one load may read."""

import os
from dataclasses import dataclass, fields

from knockon_loaders.base.errors import LoadError, Problem, refusal

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class Limits:
    """The field ``max_rows`` is set by the variable ``KNOCKON_MAX_ROWS``, and so on."""

    max_upload_mb: int = 2_000
    max_file_mb: int = 4_000
    max_unpacked_mb: int = 4_000
    max_rows: int = 100_000_000
    max_columns: int = 16_384
    max_files: int = 10_000
    max_sheet_cells: int = 50_000_000

    @classmethod
    def from_environment(cls) -> "Limits":
        given = {}
        for field in fields(cls):
            variable = f"KNOCKON_{field.name.upper()}"
            text = os.environ.get(variable, "").strip()
            if not text:
                continue
            if not text.isdecimal() or int(text) < 1:
                raise refusal(None, f"{variable} must be a whole number of at least 1, not {text!r}.")
            given[field.name] = int(text)
        return cls(**given)

    @property
    def max_upload_bytes(self) -> int:
        """The largest request body that the API should accept."""
        return self.max_upload_mb * MEGABYTE

    def check(self, limit: str, amount: float, file: str | None, what: str) -> None:
        """Refuse an ``amount`` over the field named ``limit``. ``what`` has ``{}`` for the limit's value."""
        allowed = getattr(self, limit)
        if amount > allowed:
            message = f"{what.format(f'{allowed:,}')}; set KNOCKON_{limit.upper()} to allow more."
            raise LoadError([Problem(file, message=message)], final=True)
