"""COSIF, the balance sheets that the Banco Central do Brasil publishes: a row an account, turned into a row a bank."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from knockon_loaders.base.columns import TEXT, Coded
from knockon_loaders.base.errors import LoadError, Problem, listed, refusal
from knockon_loaders.base.schema import Table
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.vocabulary import header_key
from knockon_loaders.sheets.layouts import plain_fields
from knockon_loaders.sheets.row_filters import filter_rows
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.values.number_columns import with_scale
from knockon_loaders.values.stated_money import Money
from knockon_loaders.values.typed_rows import Part, typed_part

# Accounts nest, so only these are summed. Each figure has its codes up to 2024 (eight digits), then those from 2025.
ACCOUNTS = {
    "capital": ("60000002", "70000009", "80000006", "6000000004", "7000000003", "8000000002"),
    "total_assets": ("10000007", "20000004", "1000000009", "2000000008"),
    "total_liabilities": ("40000008", "50000005", "4000000006"),
    "interbank_assets": ("12200001", "1220000009"),
    "interbank_liabilities": ("41300006", "4130000000"),
}
_FIGURE_OF = {account: figure for figure, accounts in enumerate(ACCOUNTS.values()) for account in accounts}
_HEADERS = {
    "month": ("database", "data"),
    "document": ("documento",),
    "account": ("conta",),
    "amount": ("saldo",),
    "institution": ("cnpj",),
    "institution_name": ("nomeinstituicao",),
    "conglomerate": ("codconglomerado", "codcongl"),
    "conglomerate_name": ("nomeconglomerado", "nomecongl"),
}
_TEXTS = ("document", "institution", "institution_name", "conglomerate", "conglomerate_name")
_ROWS = Table("banks", {"month": "month", "account": "id", "amount": "number"}, dict.fromkeys(_TEXTS, "text"), ())
_CONSOLIDATED = ("404", "406")
_ID_DIGITS = 8


def cosif_positions(header: Sequence[str]) -> dict[str, int] | None:
    keys = list(map(header_key, header))
    found = {column: keys.index(key) for column, names in _HEADERS.items() for key in reversed(names) if key in keys}
    is_cosif = found.keys() >= {"month", "account", "amount"} and found.keys() & {"institution", "conglomerate"}
    return found if is_cosif else None


def cosif_part(sheet: Sheet, positions: dict[str, int], names: Sequence[str], load: LoadContext) -> Part:
    sheet = filter_rows(sheet, {"month": [positions["month"]]}, load)
    # A balance may be negative, and is scaled once it is summed.
    part = typed_part(plain_fields(sheet, _ROWS, positions), names, load, scale=False)
    rows = _monthly_documents(_account_rows(part), sheet.name, load)
    known = rows[rows["figure"].notna()]
    if len(rows) and known.empty:
        raise refusal(sheet.name, "this looks like COSIF, but has none of the accounts of assets, debts and equity.")
    for row in known[known.duplicated(["month", "bank", "account"])].head(1).itertuples():
        message = f"{row.bank} has this account twice in {row.month}; choose its rows with --where."
        raise LoadError([Problem(sheet.name, row.row, sheet.header[positions["account"]], row.account, message)])

    banks = rows.drop_duplicates(["month", "bank"])
    for code in banks["bank"][banks["is_conglomerate"]].unique():
        if re.fullmatch("[C0][0-9]{7}", code):
            # From 2007-05 to 2010-09 the files have 00010045 for C0010045.
            load.spellings[code] = ("0" if code[0] == "C" else "C") + code[1:]
    cents = np.zeros((len(ACCOUNTS), len(banks)))  # whole centavos add up exactly
    np.add.at(cents, (known["figure"].to_numpy(int), known["group"].to_numpy(int)), np.rint(known["amount"] * 100))
    sums = dict(zip(ACCOUNTS, cents[:, banks["group"].to_numpy(int)] / 100, strict=True))
    gap = abs(sums["total_assets"] - sums["total_liabilities"] - sums["capital"]) > 0.01 * sums["total_assets"]
    if gap.any():
        load.tell("warnings", sheet.name, f"assets are not liabilities plus equity for {listed(banks['bank'][gap])}")
    load.tell("guesses", sheet.name, "read as COSIF balance sheets; capital is book equity, standing in for Tier 1")
    return replace(
        part,
        labels={column: Coded.of(pa.array(banks[column].tolist(), TEXT)) for column in ("month", "bank", "name")},
        figures={figure: with_scale(values, "banks", figure, load) for figure, values in sums.items()},
        rows=banks["row"].to_numpy(),
        filtered=0,
        unread={},
        money=dict.fromkeys(sums, Money(Coded.constant("BRL", len(banks)), Coded.constant("1.0", len(banks)))),
    )


def _account_rows(part: Part) -> pd.DataFrame:
    text = {
        column: pd.Series(
            part.labels.get(column, Coded.constant(None, len(part.rows))).texts().fill_null(""), dtype="str"
        )
        for column in ("month", "account", *_TEXTS)
    }
    consolidated = text["document"].str.startswith(_CONSOLIDATED) & (text["conglomerate"] != "")
    alone = (text["institution"] != "") & ~consolidated
    bank = text["institution"].where(alone, text["conglomerate"])
    for row in part.rows[(bank == "").to_numpy()][:1]:
        raise LoadError([Problem(part.file, int(row), message="the row names no institution or conglomerate.")])
    # A spreadsheet drops the leading zeros of ids and accounts.
    account = text["account"].str.replace(r"^0+|[-.]", "", regex=True)
    rows = pd.DataFrame(
        {
            "month": text["month"],
            "bank": bank.where(~bank.str.isdigit(), bank.str.pad(_ID_DIGITS, fillchar="0")),
            "name": text["institution_name"].where(alone, text["conglomerate_name"]),
            "is_conglomerate": ~alone,
            "document": text["document"],
            "account": account,
            "figure": account.map(_FIGURE_OF),
            "amount": part.figures["amount"],
            "row": part.rows,
        }
    )
    return rows.assign(group=rows.groupby(["month", "bank"]).ngroup())


def _monthly_documents(rows: pd.DataFrame, file: str, load: LoadContext) -> pd.DataFrame:
    """June and December also have a closing balance sheet (4016 beside 4010). The monthly one has the lower number."""
    ranks = pd.Series(pd.factorize(rows["document"], sort=True)[0])
    first = ranks == ranks.groupby(rows["group"]).transform("min")
    if not first.all():
        others = listed(sorted(rows["document"][~first].unique()))
        load.tell("guesses", file, f"passed over the documents {others} of banks that also have the monthly one")
    return rows[first]
