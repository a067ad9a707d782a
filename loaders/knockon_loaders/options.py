"""How to read the files. The front ends generate their options and form fields from this model."""

import codecs
import math
import re
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from knockon_loaders.base.schema import MONEY, PER_MONEY, RATIOS, READABLE, ROLES
from knockon_loaders.languages.dates import DayNumbers, Order, parse_month
from knockon_loaders.languages.units import currency_in, currency_named, is_doubtful, is_unit, multiple_in, words

TableName = Literal[
    "exposures", "banks", "loans", "firms", "rates", "holdings", "assets", "scenarios", "aliases", "exchange_rates"
]


class ReadOptions(BaseModel):
    """What the files do not say for themselves."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    month: str | None = Field(
        default=None, description="The month of files that name none; from files with several months, read only this."
    )
    table: TableName | None = Field(
        default=None, description="The table that the files hold, where their names and headers do not tell."
    )
    map: dict[str, str | list[str]] = Field(
        default_factory=dict,
        description="The header of a column in the files, such as amount=Valor. Of several, the first filled counts.",
    )
    where: dict[str, str] = Field(
        default_factory=dict,
        description="Read only the rows with this value in this column: CBS_BASIS=U, type=a|b, or bank!=B01.",
    )
    ignore: list[str] = Field(default_factory=list, description="Pass over the column with this header.")
    scale: list[str] = Field(
        default_factory=list,
        description="Multiply all money (1000), that of one table (exposures=1000), or one column (pd=0.01).",
    )
    currency: str | None = Field(
        default=None,
        description="The currency of the money, such as EUR. Other stated ones are converted by exchange_rates.",
    )
    unit: str | None = Field(
        default=None,
        description="What 1 stands for: units, thousands, millions or 1e9. Money in another stated unit is converted.",
    )
    day: Literal["last", "any"] | None = Field(
        default=None, description="Of several days in one month, read the last, or any: all, as parts of one position."
    )
    lending: str | None = Field(
        default=None, description="The value (or a|b) by which a column says lending; all others say borrowing."
    )
    drop_negative: bool = Field(
        default=False, description="Drop and count negative exposures and loans, which are otherwise an error."
    )
    drop_duplicates: bool = Field(
        default=False, description="Count an exposure or loan once where its row is repeated exactly, and do not sum."
    )
    matrix: bool = Field(
        default=False, description="Read exposures as a matrix whose rows lend, even if it is not square."
    )
    transpose: bool = Field(default=False, description="In a matrix, the columns lend or hold, and not the rows.")
    figure: str | None = Field(
        default=None, description="The figure of banks or firms in a file with one column a period, such as capital."
    )
    sheet: list[str] = Field(default_factory=list, description="Read only this sheet of a workbook.")
    missing: list[str] = Field(default_factory=list, description="A further mark for no value, such as b.d.")
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark, point or comma, where the numbers do not tell."
    )
    dates: Order | None = Field(
        default=None, description="How to read 01/02/2024, day-first or month-first, where the dates do not tell."
    )
    day_numbers: DayNumbers | None = Field(
        default=None, description="Whose count of days a date such as 23557 is: excel, sas, stata or r."
    )
    encoding: str | None = Field(
        default=None, description="The encoding of text that is not UTF-8, UTF-16 or Windows-1252, such as cp1251."
    )
    only: list[str] = Field(
        default_factory=list, description="Of several files, read only those whose name fits a pattern such as *.txt."
    )
    mitigation: Literal["after", "before"] | None = Field(
        default=None, description="COREP: exposures after mitigation (column 330, the default) or before it (210)."
    )
    consolidation: Literal["consolidated", "solo"] | None = Field(
        default=None, description="COREP: which return counts if a bank filed both: consolidated (the default) or solo."
    )
    query: dict[str, str] = Field(
        default_factory=dict, description="For a database, the SQL that gives a table, such as loans=SELECT ... :month."
    )
    caveat: list[str] = Field(default_factory=list, description="A warning for every result from this data.")

    def headers(self, column: str) -> list[str]:
        """The headers that ``map`` gives a column, the first choice first."""
        given = self.map.get(column, [])
        return [header for header in ([given] if isinstance(given, str) else given) if header]

    def leaves_out(self, column: str) -> bool:
        return column in self.map and not self.headers(column)

    @property
    def multiple(self) -> float | None:
        """``unit`` as a number."""
        return None if self.unit is None else _multiple(self.unit)

    def factor(self, table: str, column: str) -> float | None:
        """What ``scale`` multiplies a column by, or the money that it is a rate for. The narrowest setting wins."""
        if table == "exchange_rates":
            return None
        factors = dict(map(_target_and_factor, self.scale))
        if column in PER_MONEY and column in factors:
            return float(f"{1 / factors[column]:.15g}")
        targets = (column, table, "") if column in MONEY | PER_MONEY else (column,)
        return next((factors[target] for target in targets if target in factors), None)

    @model_validator(mode="before")
    @classmethod
    def _currency_of_unit(cls, given: Any) -> Any:
        """A unit may come with its currency, as in "EUR millions"."""
        if not isinstance(given, dict) or given.get("unit") is None:
            return given
        unit = str(given["unit"])
        if currency := currency_in(words(unit)):
            if currency_named(str(given.get("currency") or currency).upper()) != currency:
                raise ValueError(f"the unit says {currency} and the currency {given['currency']}")
            given = given | {"currency": currency}
        return given | {"unit": unit}

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str | None) -> str | None:
        if unit is not None:
            _multiple(unit)
        return unit

    @field_validator("currency")
    @classmethod
    def _iso_code(cls, currency: str | None) -> str | None:
        code = currency and currency_named(currency.upper())
        if currency is not None and len(code or "") != 3:
            raise ValueError(f"{currency!r} is not the ISO code of a currency, such as EUR or USD")
        return code

    @field_validator("month")
    @classmethod
    def _standard_month(cls, month: str | None) -> str | None:
        return None if month is None else parse_month(month)

    @field_validator("map")
    @classmethod
    def _known_columns(cls, headers: dict[str, str | list[str]]) -> dict[str, str | list[str]]:
        columns = {column for table in READABLE.values() for column in table.columns}
        for column in headers.keys() - columns - set(ROLES):
            raise ValueError(f"no table has a column {column!r}; write COLUMN=HEADER, such as amount=Valor")
        return headers

    @field_validator("scale", "sheet", "ignore", "only", "caveat", "missing", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> list[str]:
        if isinstance(given, dict):
            return [f"{target}={factor}" for target, factor in given.items()]
        return [str(item) for item in (given if isinstance(given, list | tuple) else [given]) if item is not None]

    @field_validator("scale")
    @classmethod
    def _one_factor_each(cls, scale: list[str]) -> list[str]:
        settings = set(map(_target_and_factor, scale))
        if len(dict(settings)) < len(settings):
            raise ValueError("two factors are given for the same figures")
        return scale

    @field_validator("query")
    @classmethod
    def _known_tables(cls, queries: dict[str, str]) -> dict[str, str]:
        for table in queries.keys() - READABLE.keys():
            raise ValueError(f"{table!r} is none of the tables {', '.join(READABLE)}")
        return queries

    @field_validator("figure")
    @classmethod
    def _known_figure(cls, figure: str | None) -> str | None:
        if figure is not None and figure not in MONEY | RATIOS:
            raise ValueError(f"{figure!r} is not a numeric column of any table")
        return figure

    @field_validator("decimal", mode="before")
    @classmethod
    def _named_mark(cls, mark: Any) -> Any:
        return "point" if mark == "." else "comma" if mark == "," else mark

    @field_validator("encoding")
    @classmethod
    def _text_encoding(cls, encoding: str | None) -> str | None:
        if encoding is None:
            return None
        try:
            "a".encode(encoding)
        except LookupError:
            raise ValueError(f"{encoding!r} is not a known text encoding") from None
        return codecs.lookup(encoding).name


def _multiple(unit: str) -> float:
    found = [word for word in words(unit) if word not in ("unit", "units", "one", "ones")]
    if number := re.fullmatch(r"10*|1e\+?[0-9]{1,2}", unit.strip().lower().removesuffix(".0")):
        return float(number[0])
    if not unit.strip() or (found and not is_unit(" ".join(found))) or is_doubtful(found) or "%" in found:
        raise ValueError(f"{unit!r} is not a unit; write units, thousands, millions, or a power of ten such as 1e5")
    return multiple_in(found) or 1.0


def _target_and_factor(setting: str) -> tuple[str, float]:
    target, _, text = (part.strip() for part in setting.rpartition("="))
    if target and target not in {*READABLE, *MONEY, *RATIOS}:
        raise ValueError(f"{target!r} is neither a table nor a numeric column")
    try:
        factor = float(text)
    except ValueError:
        factor = math.nan
    if not 0 < factor < math.inf:
        raise ValueError(f"{text!r} is not a positive number; write it as 1000, 1e6 or 0.01")
    if text.endswith(".000"):
        raise ValueError(f"{text!r} may have a thousands separator; write it without one")
    return target, factor
