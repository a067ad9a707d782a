"""Who the counterparties of one month are: their names, their groups, and whether each is a bank or a firm."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from knockon_loaders.base.errors import LoadError, Problem, listed, quoted
from knockon_loaders.base.schema import Party
from knockon_loaders.context import LoadContext
from knockon_loaders.returns.corep.filings import Filed
from knockon_loaders.returns.corep.templates import COUNTERPARTIES, EXPOSURES, LEI, MEMBERS, data_model, meaning_of

_BANKS = "credit institutions"
Votes = dict[str, Counter[str]]


@dataclass(frozen=True)
class Counterparty:
    kind: Party
    name: str | None
    group: str | None
    sector: str | None


def counterparties(
    filed: Sequence[Filed], listed_as: dict[Party, Collection[str]], load: LoadContext
) -> dict[str, Counterparty]:
    """By code. Where banks describe one differently, the majority counts. ``listed_as`` is what other files say."""
    votes: dict[str, Votes] = {
        what: defaultdict(Counter) for what in ("name", "sector", "type", "nace", "home", "group")
    }
    for row in _records(filed, COUNTERPARTIES):
        # NACE comes as eba_NC:C24.
        stated = {"name": row.get("021"), "home": row.get("040"), "nace": row.get("060", "").rpartition(":")[2]}
        stated |= {"sector": _sector(row), "type": meaning_of("type", row.get("070", ""))}
        for what, value in stated.items():
            votes[what][row["011"]].update(filter(None, [value]))
    members = defaultdict(set)
    for row in _records(filed, MEMBERS):
        votes["group"][row["010"]][row["020"]] += 1
        members[row["020"]].add(row["010"])
    filers = {one.lender for one in filed}
    rows = list(_records(filed, EXPOSURES))
    groups = {*members, *(row["010"] for row in rows if meaning_of("client", row.get("020", "")) == "group")}

    def own_kind(code: str) -> Party | None:
        if code in filers:
            return "bank"
        if sectors := votes["sector"].get(code):
            return "bank" if 2 * sectors[_BANKS] >= sectors.total() else "firm"
        if stated_type := _commonest(votes["type"].get(code)):
            return "bank" if stated_type == "institutions" else "firm"
        return next((kind for kind, ids in listed_as.items() if code in ids), None)

    found, assumed = {}, []
    for code in sorted({*filers, *groups, *votes["name"], *votes["group"], *(row["010"] for row in rows)}):
        # A group has no sector of its own, and is a bank if one of its members is.
        kinds = {own_kind(code)} - {None} or {own_kind(member) for member in members.get(code, ())} - {None}
        assumed += [] if kinds else [code]
        name, nace, sector = (_commonest(votes[what].get(code)) for what in ("name", "nace", "sector"))
        group = code if code in groups else _commonest(votes["group"].get(code))
        found[code] = Counterparty("firm" if kinds == {"firm"} else "bank", name, group, nace or sector)
    month = filed[0].month
    for finding, codes in _doubts(filed, votes, rows, assumed):
        if codes:
            load.report.warnings.append(f"In {month}, {finding}: {listed(sorted(codes))}.")
    return found


def _doubts(
    filed: Sequence[Filed], votes: dict[str, Votes], rows: list[dict[str, Any]], assumed: list[str]
) -> Iterator[tuple[str, Collection[str]]]:
    yield (
        "no sector in C 27.00 says what these counterparties are, so they count as banks",
        {row["010"] for row in rows}.intersection(assumed),
    )
    yield (
        "banks disagree on whether these are credit institutions, and the majority counts",
        [code for code, sectors in votes["sector"].items() if 0 < sectors[_BANKS] < sectors.total()],
    )
    yield (
        "these clients are in several groups in C 29.00, and are put in the one named most often",
        [code for code, own in votes["group"].items() if len(own) > 1],
    )
    yield (
        "these codes are no LEIs and have several names or countries, so each may be several counterparties",
        [
            code
            for code, names in votes["name"].items()
            if not re.fullmatch(LEI, code)
            and (len({_plain(name) for name in names}) > 1 or len(votes["home"][code]) > 1)
        ],
    )
    lent = {(row["lender"], row["010"]) for row in rows}
    yield (
        "a bank has these clients in C 28.00 both alone and within their group, so they may count twice",
        {
            row["010"]
            for row in _records(filed, MEMBERS)
            if row["010"] != row["020"] and {(row["lender"], row["010"]), (row["lender"], row["020"])} <= lent
        },
    )
    filers = {one.lender: one.scope for one in filed if one.template == EXPOSURES}
    yield (
        "these banks file, and belong to a group that files consolidated, so their claims may count twice",
        [
            code
            for code, own in votes["group"].items()
            if code in filers and any(group != code and filers.get(group) == "consolidated" for group in own)
        ],
    )


def _records(filed: Iterable[Filed], template: str) -> Iterator[dict[str, Any]]:
    """The template's rows, without their amounts and empty cells."""
    for one in filed:
        if one.template == template:
            for row in one.rows.select_dtypes(exclude="float").to_dict("records"):
                yield {name: value for name, value in row.items() if not pd.isna(value)}


def _sector(row: dict[str, Any]) -> str | None:
    if "050" not in row:
        return None
    if (sector := meaning_of("sector", row["050"])) is None:
        message = f"this is no known sector, so {quoted(row['011'])} may be a bank or a firm; write one of "
        raise LoadError([Problem(row["file"], row["line"], "050", row["050"], f"{message}{_sectors()}.")])
    return sector


def _sectors() -> str:
    return ", ".join(data_model()["codes"]["sector"])


def _commonest(votes: Counter[str] | None) -> str | None:
    return min(votes, key=lambda value: (-votes[value], value)) if votes else None


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
