"""From files or data frames to a validated data set."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from knockon_loaders.base.columns import Column
from knockon_loaders.base.errors import Problem, listed, quoted, refusal
from knockon_loaders.base.schema import ID_COLUMNS, READABLE, TABLES, Party
from knockon_loaders.classification import classify_and_read
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import parse_month
from knockon_loaders.languages.vocabulary import tables_named
from knockon_loaders.options import ReadOptions
from knockon_loaders.sources.formats import read_sheets
from knockon_loaders.sources.records import frame_sheet
from knockon_loaders.sources.unpacking import Source, read_sources
from knockon_loaders.tables.dataset import Dataset, Draft, finish
from knockon_loaders.tables.identities import Identities
from knockon_loaders.tables.merging import merge_parts
from knockon_loaders.values.typed_rows import Part


def read_paths(
    paths: Sequence[Path],
    options: ReadOptions | None = None,
    *,
    root: Path | None = None,
    fallback_month: str | None = None,
) -> Dataset:
    """Read files and folders. With ``root``, messages name files relative to it.

    ``fallback_month`` is the month of files that name none. Unlike ``options.month``, it leaves no other month out.
    """
    try:
        load = LoadContext(options or ReadOptions(), fallback_month and parse_month(fallback_month))
    except ValueError as error:
        raise refusal(None, str(error)) from None
    return _dataset(_parts_of_files(list(map(Path, paths)), root, load), load)


def read_frames(frames: Mapping[str, pd.DataFrame], options: ReadOptions | None = None) -> Dataset:
    """Validate data frames, keyed by table name, as if they were files."""
    load, parts = LoadContext(options or ReadOptions()), []
    for name, frame in frames.items():
        with load.collecting():
            if name not in READABLE:
                raise refusal(name, f"this is none of the tables {', '.join(READABLE)}.")
            if part := classify_and_read(frame_sheet(name, frame), (), load, given=True, table=name):
                parts.append(part)
    return _dataset(parts, load)


def _parts_of_files(paths: list[Path], root: Path | None, load: LoadContext) -> list[Part]:
    parts = []
    for source in read_sources(paths, root, load):
        if _is_readme(source):
            load.skip(source.name, "not a table")
            continue
        with load.collecting():
            for sheet in read_sheets(source, load):
                names = [*filter(None, [sheet.tab]), source.stem, *reversed(source.path.parent.parts)]
                given = source.given and sheet.tab is None
                with load.collecting():
                    if part := classify_and_read(sheet, names, load, given=given, table=load.options.table):
                        parts.append(part)
    return parts


def _is_readme(source: Source) -> bool:
    prose = source.stem.lower().startswith(("readme", "leiame", "leia-me", "licen", "notes"))
    return prose and source.path.suffix.lower() == ".txt" and not source.given and not tables_named(source.stem)


def _dataset(parts: list[Part], load: LoadContext) -> Dataset:
    load.stop_on_problems()
    _check_input(parts, load)
    load.write_findings()
    report, month = load.report, load.options.month
    tables, coverage = {}, {}
    ids: dict[Party, list[Column]] = {}
    for name, table in READABLE.items():
        if own := [part for part in parts if part.table == name]:
            with load.collecting():
                tables[name], distinct = merge_parts(table, own, load)
                if name in TABLES:
                    coverage[name] = sorted({found for part in own for found in part.months if month in (None, found)})
                for kind, columns in ID_COLUMNS.items():
                    for column in distinct.keys() & columns:
                        ids.setdefault(kind, []).append(distinct[column])
    load.stop_on_problems()
    report.months = sorted({found for months in coverage.values() for found in months})
    monthly = {name: tables[name] for name in coverage}
    return finish(Draft(monthly, coverage, report, ids, tables.get("aliases"), load.spellings), Identities())


def _check_input(parts: list[Part], load: LoadContext) -> None:
    """Faults of the input as a whole: nothing to read, options that no file answers to, units that clash."""
    options, faults = load.options, []
    faults += [
        f"--sheet {tab}: no workbook has this sheet." for tab in options.sheet if ("sheet", tab) not in load.used
    ]
    if not parts:
        skipped = [Problem(file.name, message=f"{file.skipped}.") for file in load.report.files]
        load.problems += [*(Problem(message=fault) for fault in faults or ["The input holds no table."]), *skipped]
        load.stop_on_problems()
    read = {column for part in parts for column in (*part.labels, *part.figures)}
    for column, header in options.map.items():
        # A profile may cover tables that this load lacks; but a column found under another header is a slip.
        relevant = column in read or any(column in READABLE[part.table].columns for part in parts)
        if header and relevant and ("map", column) not in load.used:
            faults.append(f"--map {column}={header}: no file has the header {quoted(header)}.")
    for setting, value in options.where.items():
        if ("where", setting) not in load.used:
            faults.append(f"--where {setting}={value}: no file has the column {quoted(setting.removesuffix('!'))}.")
        elif ("value", setting) not in load.used and setting in load.seen_values:
            faults.append(
                f"--where {setting}={value}: no row has this value; there are {listed(load.seen_values[setting])}."
            )
    if options.transpose and ("transpose", "") not in load.used and any(part.table == "exposures" for part in parts):
        faults.append("--transpose is for a matrix, and the exposures are not one; swap columns with --map.")
    months = sorted({month for part in parts for month in part.months})
    if not months and not faults and not any(len(part.rows) for part in parts):
        faults.append(f"There are no rows to read in {listed(part.file for part in parts)}.")
    elif options.month and months and options.month not in months:
        span = months[0] if len(months) == 1 else f"{months[0]} to {months[-1]}"
        faults.append(
            f"The input has nothing for {options.month}, only {span}. "
            f"To store it as {options.month} whatever it says, add --map month= (with no header)."
        )
    stated = [f"{file} in units of {multiple:,}" for multiple, file in load.multiples.items()]
    if len(stated) > 1:
        faults.append(f"Money is stated {' and '.join(stated)}; convert it with --scale TABLE=FACTOR or COLUMN=FACTOR.")
    load.problems += [Problem(message=fault) for fault in faults]
    load.stop_on_problems()
    for multiple, file in load.multiples.items():
        load.tell("warnings", file, f"money is stated in units of {multiple:,} and was read as written; see --scale")
    if len(load.currencies) > 1:
        load.report.warnings.append(f"The files have different currency signs: {listed(load.currencies)}.")
