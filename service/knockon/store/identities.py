"""A load under the stored aliases, LEIs and spellings, and the stored months whose ids it corrects."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd

from knockon.base.errors import name_some
from knockon.data.file_source import Files, as_input_error
from knockon.store import journal
from knockon.store.aliases import aliases_in_force, not_cancelled
from knockon.store.database import Database
from knockon.store.reading import read_tables
from knockon.store.shapes import GRAPH_TABLES
from knockon.store.snapshots import Snapshot
from knockon_loaders import Dataset
from knockon_loaders.base.schema import ID_COLUMNS, REGISTERS, Party
from knockon_loaders.tables.identities import Alias, Identities, Lei, leis_in
from knockon_loaders.tables.renaming import Renames, ids_among, resolve_ids

Codes = dict[Party, set[str]]

# Further from any month than a stored one can be.
_NO_MONTH = "0000-01"


@dataclass(frozen=True)
class Resolution:
    """``files`` is the load under the right ids. ``to_correct`` are the stored months that use a code which it maps."""

    files: Files
    identities: Identities
    new_aliases: list[Alias]
    to_correct: Collection[str]
    warnings: list[str]

    def corrected(self, month: str, stored: Mapping[str, pd.DataFrame]) -> tuple[dict[str, pd.DataFrame], Renames]:
        """Stored tables under the ids that they will have. A table in which nothing changes is the same object."""
        if month not in self.to_correct:
            return dict(stored), {}
        with as_input_error():
            return resolve_ids(stored, month, self.identities)


def resolve(database: Database, files: Files, current: Mapping[str, Snapshot]) -> Resolution:
    dataset = files.dataset
    given = Identities(dataset.aliases, leis_in(dataset.draft.tables if dataset.draft else dataset.tables))
    in_force = aliases_in_force(database)
    kept = not_cancelled(in_force, dataset.aliases)
    aliases = Identities(kept).updated(Identities(dataset.aliases))
    with as_input_error():
        _refuse_circles(aliases, dataset.aliases, min([*current, *files.months(), journal.time_text()[:7]]))
    mapped = _mapped_codes(given)
    to_correct = {*_months_using(database, mapped), *_months_naming(database, current, mapped)}
    sought = partial(_codes_to_look_up, dataset, aliases, mapped)
    leis = _stored_leis(database, dataset, current, sought, [*files.months(), *to_correct])
    known = Identities(kept, leis, _stored_spellings(database, dataset, aliases))
    with as_input_error():
        resolved = dataset.resolved(known)
    # A cancellation that was stored before counts again if there is something new to cancel.
    cancelled = {alias.alias for alias in in_force.keys() - set(kept) if alias.alias != alias.id}
    new = [alias for alias in resolved.aliases if alias not in in_force or alias.alias in cancelled]
    return Resolution(
        files if resolved is dataset else Files(resolved),
        known.updated(Identities(resolved.aliases, given.leis)),
        new,
        to_correct,
        _replaced_warnings(in_force.keys() - set(aliases.aliases), new),
    )


def unresolved_warnings(database: Database, months: Collection[str]) -> list[str]:
    """For months that came back without a load: whether they use codes that the stored aliases map."""
    identities = Identities(list(aliases_in_force(database)))
    behind = {}
    for month, used in _months_using(database, _mapped_codes(identities)).items():
        if month in months:
            with as_input_error():
                codes = [
                    one for kind, ids in used.items() for one in ids if identities.meaning(one, kind, month) != one
                ]
            if codes:
                behind[month] = codes
    if not behind:
        return []
    codes = sorted({code for codes in behind.values() for code in codes})
    return [
        f"In {name_some(sorted(behind))}, ids are in use that the stored aliases map to others: {name_some(codes)}. "
        "To restate them, load the aliases again; `knockon aliases --output aliases.csv` writes them."
    ]


def _replaced_warnings(replaced: Collection[Alias], new: Collection[Alias]) -> list[str]:
    """Two ids that were made one cannot be told apart again."""
    meant = {(alias.alias, alias.id) for alias in new}
    codes = sorted({old.alias for old in replaced if old.alias != old.id and (old.alias, old.id) not in meant})
    if not codes:
        return []
    return [
        f"This load cancels or changes the stored alias of {name_some(codes)}. Months that were stored under it keep "
        "their ids; load their files again to change that."
    ]


def _refuse_circles(aliases: Identities, given: Collection[Alias], some_month: str) -> None:
    """At once, since a stored circle would stop whichever later load first met it."""
    starts = {alias.month for alias in aliases.aliases if alias.month} | {some_month}
    for alias in given:
        for month in sorted(starts):
            for kind in (alias.kind,) if alias.kind else ID_COLUMNS:
                aliases.meaning(alias.alias, kind, month)


def _mapped_codes(identities: Identities) -> Codes:
    codes: Codes = {kind: set() for kind in ID_COLUMNS}
    for alias in identities.aliases:
        for kind in (alias.kind,) if alias.kind else ID_COLUMNS:
            if alias.alias != alias.id:
                codes[kind].add(alias.alias)
    for lei in identities.leis:
        if lei.lei != lei.id:
            codes[lei.kind].add(lei.lei)
    return codes


def _months_using(database: Database, codes: Codes) -> dict[str, Codes]:
    found: dict[str, Codes] = {}
    if any(codes.values()):
        lists = {register: list(codes.get(kind, ())) for kind, register in REGISTERS.items()}
        for record in database.read("identities/months_using", **lists):
            found.setdefault(record["month"], {})[record["kind"]] = set(record["ids"])
    return found


def _months_naming(database: Database, current: Mapping[str, Snapshot], codes: Codes) -> Iterator[str]:
    """The months that use a code in a table with no shape in the graph, as a scenario's row for one bank does."""
    wanted = {column for kind, own in codes.items() if own for column in ID_COLUMNS[kind]}
    for month, snapshot in current.items():
        names = [name for name, own in snapshot.columns.items() if name not in GRAPH_TABLES and wanted & set(own)]
        tables = read_tables(database, snapshot, names) if names else {}
        if any(ids_among(tables, kind, own) for kind, own in codes.items()):
            yield month


def _stored_spellings(database: Database, dataset: Dataset, aliases: Identities) -> dict[str, set[str]]:
    forms = {*dataset.spellings, *dataset.spellings.values()}
    stored = {month: used["bank"] for month, used in _months_using(database, {"bank": forms}).items()}
    # No stored month has either form of a bank that an alias has renamed. It takes the form that the alias knows.
    aliased = forms & _mapped_codes(aliases)["bank"] if forms else set()
    return stored | ({_NO_MONTH: aliased} if aliased else {})


def _codes_to_look_up(dataset: Dataset, aliases: Identities, mapped: Codes, kind: Party) -> set[str]:
    """Whatever may turn out to be an LEI: the ids in the load, and what its codes and the aliases lead to."""
    tables = (dataset.draft.tables if dataset.draft else dataset.tables).values()
    columns = [table[column] for table in tables for column in ID_COLUMNS[kind] if column in table]
    ids = {code for column in columns for code in column.dropna().unique().tolist()}
    return ids | mapped[kind] | {alias.id for alias in aliases.aliases}


def _stored_leis(
    database: Database,
    dataset: Dataset,
    current: Mapping[str, Snapshot],
    sought: Callable[[Party], set[str]],
    months: Collection[str],
) -> list[Lei]:
    """The LEIs that matter to ``months``. They are read from the months, so they go with one that is withdrawn."""
    found: list[Lei] = []
    for kind, register in REGISTERS.items():
        replaced = dataset.coverage.get(register, ())
        having = [
            m for m, snapshot in current.items() if "lei" in snapshot.columns.get(register, ()) and m not in replaced
        ]
        if not having or not months:
            continue
        lists = {"banks": [], "firms": [], register: list(sought(kind))}
        codes = set(database.read("identities/known_leis", **lists)[0][kind])
        unseen, (first, last) = set(codes), (min(months), max(months))
        for month in _nearest_first(having, first, last):
            if not codes or not (unseen or first <= month <= last):
                break
            table = read_tables(database, current[month], [register])[register]
            leis = leis_in({register: table[table["lei"].isin(codes if first <= month <= last else unseen)]}, month)
            found += leis
            if month <= first or month > last:
                unseen -= {lei.lei for lei in leis}
    return found


def _nearest_first(stored: Iterable[str], first: str, last: str) -> list[str]:
    """A month takes an LEI from the latest month up to it, and failing that from the earliest after it."""
    ordered = sorted(stored)
    return [*(month for month in reversed(ordered) if month <= last), *(month for month in ordered if month > last)]
