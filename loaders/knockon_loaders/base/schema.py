"""The tables and their columns."""

from dataclasses import dataclass, replace
from typing import Literal

# In a validated table, month, id and text are pandas "str", number is float64, date is datetime64[s] and flag is
# "boolean". Only optional columns hold missing values.
Kind = Literal["month", "id", "text", "number", "date", "flag"]


@dataclass(frozen=True)
class Table:
    """One table. A validated table is sorted by, and unique in, those of its ``key`` columns that it has."""

    name: str
    required: dict[str, Kind]
    optional: dict[str, Kind]
    key: tuple[str, ...]

    @property
    def columns(self) -> dict[str, Kind]:
        return self.required | self.optional

    @property
    def ids(self) -> list[str]:
        return [column for column, kind in self.required.items() if kind == "id"]


def _all(kind: Kind, *names: str) -> dict[str, Kind]:
    return dict.fromkeys(names, kind)


# The figures of a bank that are amounts of money, as opposed to rates and probabilities.
BANK_AMOUNTS = (
    "capital", "tier2", "rwa", "total_assets", "total_liabilities", "short_term_debt", "long_term_debt",
    "equity_value", "cash", "government_securities", "liquid_assets", "illiquid_assets", "loan_book", "fixed_assets",
    "deposits", "interbank_assets", "interbank_liabilities",
)  # fmt: skip

MONEY = frozenset({*BANK_AMOUNTS, "amount", "market_value", "external_assets", "external_liabilities", "daily_volume"})
# These are for each unit of money, so whatever multiplies money divides them.
PER_MONEY = frozenset({"price_impact"})
RATIOS = frozenset({"pd", "equity_volatility", "debt_to_assets", "rate", "volatility", "loss_rate", *PER_MONEY})

EXPOSURES = Table(
    "exposures",
    required={"month": "month", "lender": "id", "borrower": "id", "amount": "number"},
    optional={"instrument": "text"},
    key=("month", "lender", "borrower", "instrument"),
)
BANKS = Table(
    "banks",
    required={"month": "month", "bank": "id"},
    optional=_all("text", "name", "lei", "group", "type", "size", "control")
    | _all("number", *BANK_AMOUNTS, "pd", "equity_volatility"),
    key=("month", "bank"),
)
# Loans of one pair on different terms stay apart: the terms decide which of them is due.
LOANS = Table(
    "loans",
    required={"month": "month", "bank": "id", "firm": "id", "amount": "number"},
    optional={"start_date": "date", "maturity_date": "date", "short_term": "flag"},
    key=("month", "bank", "firm", "start_date", "maturity_date", "short_term"),
)
FIRMS = Table(
    "firms",
    required={"month": "month", "firm": "id"},
    optional=_all("text", "name", "lei", "group", "sector") | _all("number", "debt_to_assets", "market_value"),
    key=("month", "firm"),
)
RATES = Table("rates", required={"month": "month", "rate": "number"}, optional={}, key=("month",))
HOLDINGS = Table(
    "holdings",
    required={"month": "month", "bank": "id", "asset": "id", "amount": "number"},
    optional={},
    key=("month", "bank", "asset"),
)
ASSETS = Table(
    "assets",
    required={"month": "month", "asset": "id"},
    optional=_all("text", "name", "class") | _all("number", "price_impact", "daily_volume", "volatility"),
    key=("month", "asset"),
)
# A row without a bank holds for every bank that has no row of its own.
SCENARIOS = Table(
    "scenarios",
    required={"month": "month", "scenario": "id", "asset": "id", "loss_rate": "number"},
    optional={"bank": "id"},
    key=("month", "scenario", "asset", "bank"),
)

# Who owes whom, and what the banks hold besides.
CREDIT_TABLES = {table.name: table for table in (EXPOSURES, BANKS, LOANS, FIRMS, RATES)}
PORTFOLIO_TABLES = {table.name: table for table in (HOLDINGS, ASSETS, SCENARIOS)}
TABLES = CREDIT_TABLES | PORTFOLIO_TABLES

# These two say how to read the others, and are no part of a month.
ALIASES = Table(
    "aliases",
    required={"alias": "id", "id": "id"},
    optional={"month": "month", "kind": "text"},
    key=("alias", "kind", "month"),
)
EXCHANGE_RATES = Table(
    "exchange_rates",
    required={"month": "month", "currency": "id", "rate": "number"},
    optional={},
    key=("month", "currency"),
)

Party = Literal["bank", "firm"]
# The columns, of any table, that hold the ids of banks and of firms.
ID_COLUMNS: dict[Party, tuple[str, ...]] = {"bank": ("bank", "lender", "borrower", "reporter"), "firm": ("firm",)}
# The table that lists each kind of party.
REGISTERS: dict[Party, str] = {"bank": "banks", "firm": "firms"}

# The tables as files may give them. The further columns are used while reading, and then dropped: neva's two become
# totals and capital, and ``reporter`` chooses between two reports of one loan.
EXTERNAL = ("external_assets", "external_liabilities")
READABLE = TABLES | {
    "banks": replace(BANKS, optional=BANKS.optional | _all("number", *EXTERNAL)),
    "exposures": replace(
        EXPOSURES, optional=EXPOSURES.optional | {"reporter": "text"}, key=(*EXPOSURES.key, "reporter")
    ),
    "aliases": ALIASES,
    "exchange_rates": EXCHANGE_RATES,
}

# Columns that say how to read the others of their row.
ROLES = ("year", "quarter", "day", "item", "side", "currency", "unit", "unit_mult", "action")
