"""The last stage: ids are resolved, two reports of one loan become one, and the whole is reviewed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import pandas as pd
import pyarrow as pa

from knockon_loaders.base.columns import TEXT, Column
from knockon_loaders.base.errors import counted, quoted
from knockon_loaders.base.report import LoadReport
from knockon_loaders.base.schema import EXTERNAL, ID_COLUMNS, READABLE, Party
from knockon_loaders.tables.coverage import coverage_warnings
from knockon_loaders.tables.external_figures import with_totals
from knockon_loaders.tables.identities import Alias, Identities, aliases_in, chosen_spellings, leis_in
from knockon_loaders.tables.quality import review_quality
from knockon_loaders.tables.renaming import Renames, ids_among, rename_ids, renames_note, resolve_ids
from knockon_loaders.tables.two_sides import reconcile

Months = dict[str, dict[str, pd.DataFrame]]


@dataclass(frozen=True)
class Draft:
    """The merged tables under the ids that the files use. ``ids`` has the distinct ones of each id column."""

    tables: dict[str, pd.DataFrame]
    coverage: dict[str, list[str]]
    report: LoadReport
    ids: dict[Party, list[Column]]
    aliases: pd.DataFrame | None
    spellings: dict[str, str]


@dataclass(frozen=True)
class Dataset:
    """The validated tables that were given, and for each the months that the input spoke of.

    ``aliases`` are those that the input gave. ``spellings`` maps each id that its publisher also writes in another form
    to that form. ``coverage_warnings`` are those of the report's warnings that stored months could make untrue.
    """

    tables: dict[str, pd.DataFrame]
    coverage: dict[str, list[str]]
    report: LoadReport
    aliases: list[Alias] = field(default_factory=list)
    spellings: dict[str, str] = field(default_factory=dict)
    coverage_warnings: list[str] = field(default_factory=list)
    draft: Draft | None = field(default=None, repr=False, compare=False)

    @property
    def currency(self) -> str | None:
        return self.report.currency

    @property
    def unit(self) -> float | None:
        return self.report.unit

    def resolved(self, known: Identities) -> "Dataset":
        """The same input, read with what earlier loads have told of ids. Its own aliases and LEIs win."""
        if self.draft is None or not (known.aliases or known.leis or known.spellings):
            return self
        return finish(self.draft, known)


def finish(draft: Draft, known: Identities) -> Dataset:
    report, tables, ids = draft.report.model_copy(deep=True), dict(draft.tables), draft.ids
    aliases = []
    if draft.aliases is not None:
        codes = {*draft.aliases["alias"], *draft.aliases["id"]}
        aliases = aliases_in(draft.aliases, {kind: ids_among(tables, kind, codes) for kind in ID_COLUMNS})
    identities = known.updated(Identities(aliases, leis_in(tables)))
    if identities.aliases or identities.leis or draft.spellings:
        tables |= _under_right_ids(draft, identities, report)
    if "reporter" in tables.get("exposures", ()):
        tables["exposures"] = reconcile(tables["exposures"], report)
    if any(tables[name] is not table for name, table in draft.tables.items()):
        ids = {kind: _distinct(tables, kind) for kind in ids}
    if "banks" in tables and tables["banks"].columns.isin(EXTERNAL).any():
        linked = draft.coverage.get("exposures", [])
        tables["banks"] = with_totals(tables["banks"], tables.get("exposures"), linked, report)
    months = _by_month(tables, draft.coverage)
    review_quality(tables, months, ids, report)
    report.warnings += (gaps := coverage_warnings(months))
    return Dataset(tables, draft.coverage, report, aliases, draft.spellings, gaps, draft)


def _under_right_ids(draft: Draft, identities: Identities, report: LoadReport) -> dict[str, pd.DataFrame]:
    """The tables in which an id changes."""
    before = _by_month(draft.tables, draft.coverage)
    used = {month: ids_among(tables, "bank", set(draft.spellings)) for month, tables in before.items()}
    respelt = chosen_spellings(draft.spellings, used, identities.spellings)
    after: Months = {}
    renames: dict[str, Renames] = {}
    for month, tables in before.items():
        spelt = rename_ids(tables, month, {"bank": respelt.get(month, {})})
        after[month], renames[month] = resolve_ids(spelt, month, identities)
    report.notes += renames_note(renames)
    if forms := sorted({pair for pairs in respelt.values() for pair in pairs.items()}):
        report.guesses.append(
            f"The publisher writes the ids of {counted(len(forms), 'bank')} in two ways. Each keeps the one it had "
            f"first, so {quoted(forms[0][0])} is read as {quoted(forms[0][1])}."
        )
    changed = {}
    for name, months in draft.coverage.items():
        if any(after[month][name] is not before[month][name] for month in months):
            changed[name] = pd.concat([after[month][name] for month in months], ignore_index=True)
            report.tables[name].merged += report.tables[name].kept - len(changed[name])
            report.tables[name].kept = len(changed[name])
    return changed


def _distinct(tables: Mapping[str, pd.DataFrame], kind: Party) -> list[Column]:
    columns = [(name, column) for name in tables for column in READABLE[name].ids if column in ID_COLUMNS[kind]]
    return [pa.array(tables[name][column].unique().tolist(), TEXT) for name, column in columns]


def _by_month(tables: Mapping[str, pd.DataFrame], coverage: Mapping[str, list[str]]) -> Months:
    months: Months = {month: {} for month in sorted({month for own in coverage.values() for month in own})}
    for name, table in tables.items():
        for month, rows in _slices(table, coverage[name]):
            months[month][name] = rows
    return months


def _slices(table: pd.DataFrame, months: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    sizes = dict(table["month"].value_counts()) if len(months) > 1 else dict.fromkeys(months, len(table))
    start = 0
    for month in months:
        yield month, table.iloc[start : (start := start + sizes.get(month, 0))]
