"""What is known of a revision without reading its rows."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

from knockon.data.network import Origin
from knockon.data.outlines import Outline


@dataclass(frozen=True)
class Snapshot:
    """One revision of a month. Its data never changes, so whatever is read from it may be kept under ``id``.

    Only ``currency`` and ``unit`` may be stated later.
    """

    id: str
    month: str
    revision: int
    checksum: str
    loaded_at: datetime
    load_number: int
    estimated: bool
    table_checksums: dict[str, str]
    columns: dict[str, list[str]]
    rate: float | None
    banks: int
    links: int
    firms: int
    loans: int
    exposures_total: float
    loans_total: float
    lenders_without_capital: list[str]
    banks_without_cushion: list[str]
    currency: str | None = None
    unit: float | None = None
    holdings: int = 0
    caveats: tuple[tuple[str, str], ...] = ()

    @classmethod
    def from_properties(cls, properties: dict[str, Any]) -> Self:
        tables = properties["tables"]
        derived = {
            "loaded_at": properties["loaded_at"].to_native(),
            "holdings": properties.get("holdings", 0),
            "table_checksums": dict(zip(tables, properties["table_checksums"], strict=True)),
            "columns": {table: properties[f"{table}_columns"] for table in tables},
            "caveats": tuple(zip(properties.get("caveat_tables", ()), properties.get("caveats", ()), strict=True)),
        }
        stored: dict[str, Any] = {name: properties.get(name) for name in cls.__dataclass_fields__}
        return cls(**stored | derived)

    @property
    def origin(self) -> Origin:
        return Origin(self.checksum, self.revision, self.estimated, self.currency, self.unit, self.caveats)

    @property
    def outline(self) -> Outline:
        return Outline.of(self.month, self.columns, self.currency, self.unit)

    def describe(self) -> dict[str, Any]:
        """The revision as the command line and the API list it."""
        return {
            "month": self.month,
            "revision": self.revision,
            "banks": self.banks,
            "links": self.links,
            "exposures_total": self.exposures_total,
            "currency": self.currency,
            "unit": self.unit,
            "firms": self.firms,
            "loans": self.loans,
            "tables": list(self.table_checksums),
            "estimated": self.estimated,
            "loaded_at": self.loaded_at.isoformat(timespec="seconds"),
            "checksum": self.checksum,
        }
