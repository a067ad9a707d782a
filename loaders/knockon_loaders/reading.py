"""From files, databases or data frames to a validated data set."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import pandas as pd

from knockon_loaders.base.columns import Column
from knockon_loaders.base.errors import listed, refusal
from knockon_loaders.base.schema import ID_COLUMNS, READABLE, TABLES, Party
from knockon_loaders.context import LoadContext
from knockon_loaders.gathering import Gathering
from knockon_loaders.languages.dates import parse_month
from knockon_loaders.languages.vocabulary import tables_named
from knockon_loaders.options import ReadOptions
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.sources.addresses import is_address
from knockon_loaders.sources.formats import read_sheets
from knockon_loaders.sources.records import frame_sheet
from knockon_loaders.sources.unpacking import Source, read_sources
from knockon_loaders.tables.dataset import Dataset, Draft, finish
from knockon_loaders.tables.days import one_day_a_month
from knockon_loaders.tables.identities import Identities
from knockon_loaders.tables.input_checks import check_input
from knockon_loaders.tables.merging import merge_parts
from knockon_loaders.tables.money import in_one_money
from knockon_loaders.values.typed_rows import Part


def read_paths(
    paths: Sequence[Path | str],
    options: ReadOptions | None = None,
    *,
    root: Path | None = None,
    fallback_month: str | None = None,
) -> Dataset:
    """Read files, folders, and databases whose address is given as text.

    With ``root``, messages name files relative to it.
    ``fallback_month`` is the month of files that name none. Unlike ``options.month``, it leaves no other month out.
    """
    try:
        load = LoadContext(options or ReadOptions(), fallback_month and parse_month(fallback_month))
    except ValueError as error:
        raise refusal(None, str(error)) from None
    gathered = Gathering(load)
    _read_files([Path(path) for path in paths if not is_address(path)], root, gathered, load)
    for address in dict.fromkeys(str(path) for path in paths if is_address(path)):
        _read_database(address, gathered, load)
    return _dataset(gathered.parts(), load)


def read_frames(frames: Mapping[str, pd.DataFrame], options: ReadOptions | None = None) -> Dataset:
    """Validate data frames, keyed by table name, as if they were files."""
    load = LoadContext(options or ReadOptions())
    gathered = Gathering(load)
    for name, frame in frames.items():
        with load.collecting():
            if name not in READABLE:
                raise refusal(name, f"this is none of the tables {', '.join(READABLE)}.")
            gathered.add(frame_sheet(name, frame), (), given=True, table=name)
    return _dataset(gathered.parts(), load)


def _read_files(paths: list[Path], root: Path | None, gathered: Gathering, load: LoadContext) -> None:
    for source in read_sources(paths, root, load):
        if _is_readme(source):
            load.skip(source.name, "not a table")
        elif not _is_chosen(source, load) and not (source.given and len(paths) == 1):
            load.skip(source.name, f"its name fits none of --only {listed(load.options.only)}")
        else:
            with load.collecting():
                if not gathered.corep.takes_file(source):
                    _read_file(source, gathered, load)


def _read_file(source: Source, gathered: Gathering, load: LoadContext) -> None:
    for sheet in read_sheets(source, load):
        if _is_unused_tab(sheet, load):
            load.skip(sheet.name, "not a table" if len(sheet) else "no rows")
        else:
            names = [*filter(None, [sheet.tab]), source.stem, *reversed(source.path.parent.parts)]
            gathered.add(sheet, names, given=source.given and sheet.tab is None, table=load.options.table)


def _read_database(address: str, gathered: Gathering, load: LoadContext) -> None:
    from knockon_loaders.sources.sql import database_sheets  # SQLAlchemy is slow to import

    for table, sheet in database_sheets(address, load):
        gathered.add(sheet, (), given=True, table=table)


def _is_chosen(source: Source, load: LoadContext) -> bool:
    patterns = load.options.only
    return not patterns or any(fnmatchcase(source.path.name.lower(), pattern.lower()) for pattern in patterns)


def _is_unused_tab(sheet: Sheet, load: LoadContext) -> bool:
    """A workbook's instructions, or a sheet of the template that was left empty."""
    if sheet.tab is None or load.options.sheet:
        return False
    is_empty = sheet.tab in READABLE and not len(sheet) and "month" in sheet.header
    return is_empty or sheet.tab.lower().replace(" ", "") == "readme"


def _is_readme(source: Source) -> bool:
    prose = source.stem.lower().startswith(("readme", "leiame", "leia-me", "licen", "notes"))
    return prose and source.path.suffix.lower() == ".txt" and not source.given and not tables_named(source.stem)


def _dataset(parts: list[Part], load: LoadContext) -> Dataset:
    load.stop_on_problems()
    check_input(parts, load)
    by_table = {name: own for name in READABLE if (own := [part for part in parts if part.table == name])}
    lookups = {}
    for name, own in by_table.items():
        with load.collecting():
            by_table[name] = one_day_a_month(own, load)
            if name not in TABLES:
                lookups[name], _ = merge_parts(READABLE[name], by_table[name], load)
    load.stop_on_problems()
    parts = [part for name in TABLES for part in by_table.get(name, ())]
    parts = in_one_money(parts, lookups.get("exchange_rates"), load)
    load.write_findings()
    report, month = load.report, load.options.month
    tables, coverage = {}, {}
    ids: dict[Party, list[Column]] = {}
    for name in TABLES:
        if own := [part for part in parts if part.table == name]:
            with load.collecting():
                tables[name], distinct = merge_parts(READABLE[name], own, load)
                coverage[name] = sorted({found for part in own for found in part.months if month in (None, found)})
                for kind, columns in ID_COLUMNS.items():
                    for column in distinct.keys() & columns:
                        ids.setdefault(kind, []).append(distinct[column])
    load.stop_on_problems()
    report.months = sorted({found for months in coverage.values() for found in months})
    for text in load.options.caveat:
        for name, months in coverage.items():
            for covered in months:
                load.add_caveat(name, covered, text)
    return finish(Draft(tables, coverage, report, ids, lookups.get("aliases"), load.spellings), Identities())
