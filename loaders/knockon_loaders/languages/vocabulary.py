"""The names of tables and columns in all languages, as keys: lower case, without accents, spaces or signs."""

import re
from collections.abc import Iterable
from functools import lru_cache

from knockon_loaders.base.schema import PORTFOLIO_TABLES, READABLE, ROLES
from knockon_loaders.languages.phrases import phrases, sections
from knockon_loaders.languages.units import split_unit, words

# How closely a header names a column. A looser one counts only where no closer one is there.
OWN, SYNONYM, LOOSE, LAST_RESORT = range(4)


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """A header without case, accents, signs or unit.

    >>> header_key(" Data-Base "), header_key("Ativo Total (R$ mil)")
    ('database', 'ativototal')
    """
    return "".join(split_unit(header)[0])


def _keys(section: str) -> dict[str, set[str]]:
    return {name: set(map(header_key, found)) for name, found in sections(section).items()}


def _in_forms(forms: str, *parties: str) -> set[str]:
    patterns = {re.sub(r"[^a-z{}]", "", form) for form in phrases(forms) if form.isascii()}
    return {pattern.format(key) for party in parties for key in _PARTIES[party] for pattern in patterns}


_PARTIES, _CLOSE, _LOOSE = _keys("parties"), _keys("columns"), _keys("loose_columns")
_IDS = {party: _in_forms("id_forms", party) for party in _PARTIES}
_NAMES = {party: _in_forms("name_forms", party) for party in _PARTIES}
_DEBTORS, _DEBTOR_NAMES = _IDS["borrower"] | _IDS["counterparty"], _NAMES["borrower"] | _NAMES["counterparty"]
COUNTERPARTY_KEYS = _IDS["counterparty"] | _NAMES["counterparty"]
OWN_PARTY_KEYS = _IDS["bank"] | _IDS["reporter"]

# For the columns whose names are not simply those of the data files: the synonyms, the loose names, the last resort.
_NAMED_OTHERWISE: dict[str, tuple[set[str], ...]] = {
    "month": (_CLOSE["month"], _LOOSE["month"] | _CLOSE["quarter"]),
    "lender": (_IDS["lender"] | _CLOSE["lender"], _LOOSE["lender"] | _IDS["bank"] | _NAMES["lender"], _IDS["reporter"]),
    "borrower": (_DEBTORS | _CLOSE["borrower"], _LOOSE["borrower"] | _DEBTOR_NAMES, _IDS["reporter"]),
    "reporter": (_IDS["reporter"],),
    "bank": (_IDS["bank"], _LOOSE["party"], _IDS["reporter"]),
    "firm": (_IDS["firm"], _LOOSE["party"]),
    "loans.bank": (_IDS["bank"], _IDS["lender"] | _NAMES["bank"], _IDS["reporter"]),
    "loans.firm": (_IDS["firm"], _DEBTORS | _NAMES["firm"] | _LOOSE["firm"]),
    "banks.name": (_CLOSE["name"] | _NAMES["bank"],),
    "firms.name": (_CLOSE["name"] | _NAMES["firm"],),
    "holdings.bank": (_IDS["bank"] | _CLOSE["bank"], _LOOSE["party"] | _NAMES["bank"], _IDS["reporter"]),
    "holdings.amount": (_CLOSE["amount"] | _CLOSE["holding"], _LOOSE["amount"]),
    "assets.asset": (_CLOSE["asset"] - _CLOSE["class"], _LOOSE["asset"] | _LOOSE["party"]),
    "scenarios.bank": (_IDS["bank"], _NAMES["bank"]),
    "aliases.id": (_CLOSE["id"], _IDS["bank"] | _IDS["firm"] | _LOOSE["party"]),
    "aliases.month": (_CLOSE["month"] | _CLOSE["valid_from"], _LOOSE["month"]),
    "aliases.kind": (set(), {"type"} | _CLOSE["type"]),
    "exchange_rates.rate": (_CLOSE["exchange_rate"], _CLOSE["rate"] | _LOOSE["amount"]),
}


def _ranks(table: str, column: str) -> dict[str, int]:
    plain = (_CLOSE.get(column, set()), _LOOSE.get(column, set()))
    names = _NAMED_OTHERWISE.get(f"{table}.{column}") or _NAMED_OTHERWISE.get(column) or plain
    ranks = {key: rank for rank, keys in reversed(list(enumerate(names, SYNONYM))) for key in keys}
    # "Bank LEI" is the id only where no other is there.
    ranks |= {key: LOOSE for key, rank in ranks.items() if rank == SYNONYM and column != "lei" and _says_lei(key)}
    return ranks | {column.replace("_", ""): OWN}


def _says_lei(key: str) -> bool:
    return key.startswith("lei") or key.endswith("lei")


# For each table and column, how closely each key names it.
RANKS = {name: {column: _ranks(name, column) for column in table.columns} for name, table in READABLE.items()}
ROLE_KEYS = {role: _CLOSE[role] for role in ROLES}
KNOWN = {key for columns in RANKS.values() for ranks in columns.values() for key in ranks}
_TABLE_WORDS = {table: set(found) for table, found in sections("tables").items()}


def _one_of(name: str) -> str:
    return "|".join(phrases("words", name))


NO_VALUE = {"", *phrases("words", "no_value")}
TOTAL = rf"(?i)^(?:{_one_of('total')}|{_one_of('whole_total')})[:.]?$"
# "Total B01", "B01 Total": what a spreadsheet writes for a subtotal.
SUBTOTAL = rf"(?i)^(?:{_one_of('total')})\b|\b(?:{_one_of('total')}):?$|^(?:{_one_of('whole_total')})[:.]?$"


# A file of banks may well be called "assets" or "holdings", so those names count only where the content agrees.
_TOLD_BY_NAME = [table for table in READABLE if table not in PORTFOLIO_TABLES]


def tables_named(name: str, among: Iterable[str] = _TOLD_BY_NAME) -> list[str]:
    """The tables that the name of a file or sheet speaks of."""
    found = set(words(re.sub(r"[0-9]+", " ", name)))
    return [table for table in among if any(found.issuperset(phrase.split()) for phrase in _TABLE_WORDS[table])]
