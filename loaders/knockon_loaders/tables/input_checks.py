"""Faults of the input as a whole: nothing to read, and options that no file, or only some files, answer to."""

from collections.abc import Iterator, Sequence

from knockon_loaders.base.errors import Problem, listed, option, quoted
from knockon_loaders.base.schema import READABLE, ROLES, TABLES
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.vocabulary import OWN
from knockon_loaders.values.typed_rows import Part


def check_input(parts: Sequence[Part], load: LoadContext) -> None:
    options = load.options
    faults = [f"--sheet {tab}: no workbook has this sheet." for tab in options.sheet if ("sheet", tab) not in load.used]
    if not parts:
        skipped = [Problem(file.name, message=f"{file.skipped}.") for file in load.report.files]
        load.problems += [*(Problem(message=fault) for fault in faults or ["The input holds no table."]), *skipped]
        load.stop_on_problems()
    faults += _unanswered_options(parts, load)
    months = sorted({month for part in parts if part.table in TABLES for month in part.months})
    has_aliases = any(len(part.rows) for part in parts if part.table == "aliases")
    if {part.table for part in parts} == {"exchange_rates"}:
        faults.append("Exchange rates are not stored: load them together with the files that they convert.")
    elif not months and not faults and not has_aliases:
        faults.append(f"There are no rows to read in {listed(part.file for part in parts)}.")
    elif options.month and months and options.month not in months:
        span = months[0] if len(months) == 1 else f"{months[0]} to {months[-1]}"
        faults.append(
            f"The input has nothing for {options.month}, only {span}. "
            f"To store it as {options.month} whatever it says, add --map month= (with no header)."
        )
    load.problems += [Problem(message=fault) for fault in faults]
    load.problems += _partly_mapped(parts, load)
    load.stop_on_problems()
    if not any(part.figures for part in parts if part.table == "banks"):
        for file, headers in load.figureless.items():
            load.tell(
                "warnings",
                file,
                f"no figure was read, though there are numbers in {listed(headers)}; name them, as in "
                "--map capital=HEADER, or with a row for each item give --map item=HEADER and --map amount=HEADER",
            )


def _unanswered_options(parts: Sequence[Part], load: LoadContext) -> Iterator[str]:
    options = load.options
    read = {column for part in parts for column in (*part.labels, *part.figures)}
    for column in options.map:
        # A profile may cover tables that this load lacks; but a column found under another header is a slip.
        relevant = column in read or any(column in READABLE[part.table].columns for part in parts)
        relevant |= column in ROLES and len({part.table for part in parts} & {"exposures", "banks"}) == 2
        if (headers := options.headers(column)) and relevant and ("map", column) not in load.used:
            lacking = f"no file has the header {' or '.join(map(quoted, headers))}"
            if options.map[column][-1] != "":
                yield f"--map {column}={headers[0]}: {lacking}."
            elif column not in read:  # an empty last choice allows for this
                load.report.warnings.append(f"There is no {column}, since {lacking}.")
    for setting, value in options.where.items():
        if ("where", setting) not in load.used:
            yield f"--where {setting}={value}: no file has the column {quoted(setting.removesuffix('!'))}."
        elif ("value", setting) not in load.used and setting in load.seen_values:
            yield f"--where {setting}={value}: no row has this value; there are {listed(load.seen_values[setting])}."
    if options.query and ("query", "") not in load.used:
        yield "--query is for a database, and no address such as sqlite:///warehouse.db is given."
    for name in ("mitigation", "consolidation"):
        if getattr(options, name) and ("corep", "") not in load.used:
            yield f"--{name}: the input holds no COREP return."
    for header in options.ignore:
        if ("ignore", header) not in load.used:
            load.report.notes.append(f"--ignore {header}: no file has this header.")
    if any(part.table == "exposures" for part in parts):
        if options.transpose and ("transpose", "") not in load.used:
            yield "--transpose is for a matrix, and the exposures are not one; swap columns with --map."
        if options.lending and ("lending", "") not in load.used:
            yield f"--lending {options.lending}: no column of the exposures has this value."


def _partly_mapped(parts: Sequence[Part], load: LoadContext) -> Iterator[Problem]:
    """A header that changes from one file of a table to the next must not change every id, or lose a figure."""
    for column in load.options.map:
        mapped = [part for part in parts if part.headers.get(column, ("", OWN))[1] < OWN]
        for part in parts:
            peers = [peer for peer in mapped if peer.table == part.table]
            if not peers or not part.headers or any(peer is part for peer in peers):
                continue
            header, rank = part.headers.get(column, (None, OWN))
            finding = (
                f"{peers[0].file} has the header {quoted(peers[0].headers[column][0])} for {column}, and this file"
            )
            if header is None:
                if part.months - {month for peer in peers for month in peer.months} and column != "month":
                    hint = f"if another header holds it, add --map {column}=HEADER after the first"
                    load.tell("warnings", part.file, f"{finding} has no {column}; {hint}")
                continue
            both = " ".join(option("map", f"{column}={own}") for own in (*load.options.headers(column), header))
            if rank > OWN and column in READABLE[part.table].ids:
                yield Problem(
                    part.file, message=f"{finding} has not. If {quoted(header)} holds the same ids, give {both}."
                )
            else:
                load.tell("warnings", part.file, f"{finding} was read from {quoted(header)}; {both} confirms that")
