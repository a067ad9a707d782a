"""The templates' columns, datapoints and codes, from ``templates.toml``."""

import re
import tomllib
from functools import cache
from importlib import resources
from typing import Any

CAPITAL, RWA, COUNTERPARTIES, EXPOSURES, MEMBERS = "C 01.00", "C 02.00", "C 27.00", "C 28.00", "C 29.00"
OWN_FUNDS, LARGE_EXPOSURES = (CAPITAL, RWA), (COUNTERPARTIES, EXPOSURES, MEMBERS)
# The column of C 28.00 that is read, by the option mitigation.
AMOUNT_COLUMNS = {"after": "330", "before": "210"}
LEI = r"[A-Z0-9]{18}[0-9]{2}"
_SHORT_NAMES = {"1": COUNTERPARTIES, "2": EXPOSURES, "3": MEMBERS}


@cache
def data_model() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("templates.toml").read_text(encoding="utf-8"))


def columns_of(template: str) -> dict[str, list[str]]:
    """The datapoints of each column of a template of large exposures."""
    return dict(data_model()["columns"][template])


def template_in(text: str) -> str | None:
    """The template that a name or a title speaks of, which need not be one that is read.

    >>> [template_in(text) for text in ("c_28.00", "C_02.00.a", "bank7 C2900", "LE1", "C28 2024-06", "dec 28.00")]
    ['C 28.00', 'C 02.00', 'C 29.00', 'C 27.00', 'C 28.00', None]
    """
    if found := re.search(r"(?i)(?<![a-z0-9])c[ _]?(?:([0-9]{2})[._-]?(0[0-9])|(2[789]))(?![0-9])", text):
        return f"C {found[1] or found[3]}.{found[2] or '00'}"
    found = re.search(r"(?i)(?<![a-z0-9])LE ?([123])(?![a-z0-9])", text)
    return _SHORT_NAMES[found[1]] if found else None


def meaning_of(kind: str, cell: str) -> str | None:
    """What a code, or its label, means as a sector, a type, a client or a scope."""
    return _meanings(kind).get(_key(cell))


def split_entity(entity: str) -> tuple[str, str]:
    """The bank and its scope of consolidation, if stated.

    >>> split_entity("rs:529900T8BM49AURSDO55.CON"), split_entity("B.01")
    (('529900T8BM49AURSDO55', 'consolidated'), ('B.01', ''))
    """
    entity = re.sub(r"^(?:rs|lei):", "", entity)
    bank, _, ending = entity.rpartition(".")
    scope = meaning_of("scope", ending) if bank else None
    return (bank, scope) if scope else (entity, "")


@cache
def _meanings(kind: str) -> dict[str, str]:
    return {_key(one): meaning for meaning, own in data_model()["codes"][kind].items() for one in (meaning, *own)}


def _key(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell).lower()
