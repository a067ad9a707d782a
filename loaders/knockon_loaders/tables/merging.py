"""The parts of one table as one frame: sorted, unique in its key, and the same bits whatever the order of the rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT, Coded, Column, Floats, Ints, Mask, as_text, cell_text, map_columns
from knockon_loaders.base.errors import LoadError, Problem, counted, listed, option, quoted, refusal
from knockon_loaders.base.report import TableReport
from knockon_loaders.base.schema import Kind, Table
from knockon_loaders.context import LoadContext
from knockon_loaders.tables.sorting import in_runs, key_order, sort_key, starts_run, unite_labels
from knockon_loaders.values.cell_faults import SHOWN
from knockon_loaders.values.typed_rows import Part

# No header is empty, so this can stand for the day among the unread columns.
_DAY = ""


@dataclass(frozen=True)
class _Rows:
    """All rows of the parts, end to end. The labels are sorted, so codes sort as the text does."""

    parts: Sequence[Part]
    labels: dict[str, Coded]
    figures: dict[str, Floats]
    starts: Ints

    @classmethod
    def of(cls, table: Table, parts: Sequence[Part]) -> "_Rows":
        pieces, figures, starts = {}, {}, np.cumsum([0, *(len(part.rows) for part in parts)])
        for column in table.columns:
            if any(column in part.labels for part in parts):
                pieces[column] = [p.labels.get(column, Coded.constant(None, len(p.rows))) for p in parts]
            elif any(column in part.figures for part in parts):
                figures[column] = np.concatenate([p.figures.get(column, np.full(len(p.rows), np.nan)) for p in parts])
        return cls(parts, map_columns(lambda _, own: unite_labels(own), pieces, starts[-1]), figures, starts)

    def part_of(self, rows: Ints) -> Ints:
        return np.searchsorted(self.starts, rows, "right") - 1

    def place(self, row: int) -> tuple[str, int]:
        position = int(self.part_of(np.array([row]))[0])
        return self.parts[position].file, int(self.parts[position].rows[row - self.starts[position]])

    def place_text(self, row: int) -> str:
        return "{}, row {}".format(*self.place(row))

    @property
    def roles(self) -> set[str]:
        """The headers of the unread columns that said how to read the others."""
        return {header for part in self.parts for header in part.roles.values()}

    def distinct(self, header: str) -> set[str]:
        cells = (part.unread[header] for part in self.parts if header in part.unread)
        return {label for own in cells for label in Coded.of(own).present().slice(0, 100).to_pylist()}

    def has(self, column: str, row: int) -> bool:
        return column in self.labels and self.labels[column].labels[self.labels[column].codes[row]].is_valid

    def text(self, column: str, row: int) -> str:
        if column in self.figures:
            return cell_text(float(self.figures[column][row]))
        return str(self.labels[column].labels[self.labels[column].codes[row]].as_py())

    def unread(self, rows: Ints, *, with_days: bool) -> dict[str, Coded]:
        """The cells of these rows in the columns that were not read."""
        columns = [dict(part.unread) for part in self.parts]
        for part, own in zip(self.parts, columns, strict=True):
            if with_days and "day" in part.labels:
                own[_DAY] = part.labels["day"].texts()
        sizes = np.diff(self.starts).tolist()
        return {
            header: Coded.of(
                pa.concat_arrays(
                    [as_text(own.get(header, pa.nulls(size, TEXT))) for own, size in zip(columns, sizes, strict=True)]
                ).take(rows)
            )
            for header in dict.fromkeys(header for own in columns for header in own)
        }


def merge_parts(table: Table, parts: Sequence[Part], load: LoadContext) -> tuple[pd.DataFrame, dict[str, Column]]:
    """The validated table, and the distinct values of each of its id columns."""
    rows = _Rows.of(table, parts)
    size, filtered = int(rows.starts[-1]), sum(part.filtered for part in parts)
    counts = load.report.tables[table.name] = TableReport(read=size + filtered, filtered=filtered)
    key = sort_key([rows.labels[column] for column in table.key if column in rows.labels])
    order = key_order(key)
    if "amount" in table.columns and not (kept := _worth_keeping(rows, counts)).all():
        order = order[kept[order]]
    usable = len(order)
    first = starts_run(key[order])
    if first.all():
        labels = map_columns(lambda _, coded: coded[order], rows.labels, size)
        figures = {column: values[order] for column, values in rows.figures.items()}
    elif "amount" in table.columns:
        order = _ready_to_sum(table, rows, key, order, first, load)
        starts = np.flatnonzero(first if len(order) == usable else starts_run(key[order]))
        leaders = order[starts]
        labels = map_columns(lambda _, coded: coded[leaders], rows.labels, size)
        with np.errstate(over="ignore"):
            figures = {"amount": np.add.reduceat(rows.figures["amount"][order], starts)}
        if np.isinf(figures["amount"]).any():
            raise refusal(None, f"The amounts of one pair in {table.name} are too large to add up.")
    else:
        labels, figures = _combined(table, rows, order, first, load)
    counts.kept = len(next(iter(labels.values())))
    counts.merged = usable - counts.kept

    filled = {c: coded for c, coded in labels.items() if c in table.required or not coded.missing().all()}
    typed = map_columns(lambda column, coded: _typed(coded, table.columns[column]), filled, counts.kept)
    typed |= {c: values for c, values in figures.items() if c in table.required or not np.isnan(values).all()}
    columns = {column: typed[column] for column in table.columns if column in typed}
    return pd.DataFrame(columns, copy=False), {column: labels[column].present() for column in table.ids}


def _worth_keeping(rows: _Rows, counts: TableReport) -> Mask:
    amounts = rows.figures["amount"]
    other = np.ones(len(amounts), bool)
    if "lender" in rows.labels:
        lender, borrower = rows.labels["lender"], rows.labels["borrower"]
        as_borrower = pc.index_in(lender.labels, borrower.labels).fill_null(-1).to_numpy()
        other = as_borrower[lender.codes] != borrower.codes
    counts.self_exposures = int((~other).sum())
    zero = other & (amounts == 0)
    if "reporter" in rows.labels:
        # A lender's zero outweighs the borrower's amount, so it stays until the two are compared.
        zero &= rows.labels["reporter"].missing()
    counts.zero, counts.negative = int(zero.sum()), int((other & (amounts < 0)).sum())
    return np.asarray(other & ~zero & (amounts >= 0))


def _ready_to_sum(table: Table, rows: _Rows, key: Ints, order: Ints, first: Mask, load: LoadContext) -> Ints:
    """The rows in the order in which they are added, smallest first. Reports what may be counted twice."""
    shared = np.flatnonzero(in_runs(first))
    group = order[shared]
    unread = rows.unread(group, with_days=load.options.day == "any")
    detail = sort_key(list(unread.values())) if unread else np.zeros(len(group), int)
    inner = np.lexsort((group, detail, rows.figures["amount"][group], key[group]))
    order[shared] = group = group[inner]
    same_key = ~starts_run(key[group])
    repeats = same_key & ~starts_run(rows.figures["amount"][group]) & ~starts_run(detail[inner])
    parts, warnings = rows.part_of(group), load.report.warnings

    understood = rows.roles | {_DAY}
    for header, coded in unread.items():
        values = coded.present()
        if header not in understood and len(values) <= SHOWN and (same_key & starts_run(coded.codes[inner])).any():
            warnings.append(
                f"Rows of {table.name} for one pair were summed although they differ in {quoted(header)} "
                f"({listed(sorted(values.to_pylist()))}). If these are alternatives, choose one with --where."
            )
    if (crossing := np.flatnonzero(same_key & ~repeats & starts_run(parts))).size:
        one, other = (rows.place_text(row) for row in group[crossing[0] - 1 : crossing[0] + 1])
        warnings.append(f"The same pair of {table.name} is in several files, and was summed: {one} and {other}.")
    if not repeats.any():
        return order
    count, example = counted(int(repeats.sum()), "exact duplicate row"), int(repeats.argmax())
    such_as = f"{rows.place_text(group[example])} repeats {rows.place_text(group[example - 1])}"
    if load.options.drop_duplicates:
        load.report.notes.append(f"Dropped {count} of {table.name} ({such_as}).")
        return np.delete(order, shared[repeats])
    originals = np.flatnonzero(~repeats)[np.cumsum(~repeats) - 1]
    copied = np.bincount(parts[parts != parts[originals]], minlength=len(rows.parts))
    for position in np.flatnonzero((copied > 0) & (copied == np.bincount(rows.part_of(order), minlength=len(copied)))):
        raise refusal(
            rows.parts[int(position)].file,
            f"every row is also in {rows.parts[parts[originals[parts == position][0]]].file}, and would count twice. "
            "Leave the copy out, or give --drop-duplicates.",
        )
    warnings.append(f"Summed {count} of {table.name} ({such_as}); --drop-duplicates counts each once.")
    return order


def _combined(
    table: Table, rows: _Rows, order: Ints, first: Mask, load: LoadContext
) -> tuple[dict[str, Coded], dict[str, Floats]]:
    """One row from the rows of each key, which may complete each other but not disagree."""
    starts, groups = np.flatnonzero(first), np.cumsum(first) - 1
    labels, figures, problems = {}, {}, []
    for column in (*rows.labels, *rows.figures):
        coded = rows.labels.get(column)
        values = (rows.figures[column] if coded is None else coded.codes)[order]
        missing = np.isnan(values) if coded is None else coded.missing()[order]
        giver = np.minimum.reduceat(np.where(missing, len(order), np.arange(len(order))), starts)
        giver = np.where(giver == len(order), starts, giver)
        for position in np.flatnonzero(~missing & (values != values[giver][groups]))[:SHOWN]:
            row, earlier = order[position], order[giver[groups[position]]]
            who = " in ".join(rows.text(name, row) for name in reversed(table.key) if rows.has(name, row))
            message = f"{who} has two rows that disagree: {rows.place_text(earlier)} has {rows.text(column, earlier)}."
            for header, cells in rows.unread(np.array([earlier, row]), with_days=False).items():
                one, other = cells.texts().to_pylist()
                if one and other and one != other and header not in rows.roles and len(rows.distinct(header)) <= SHOWN:
                    message += f" They differ in {quoted(header)}: choose with {option('where', f'{header}={one}')}."
            problems.append(Problem(*rows.place(row), column, rows.text(column, row), message))
        if coded is None:
            figures[column] = rows.figures[column][order[giver]]
        else:
            labels[column] = coded[order[giver]]
    if problems:
        raise LoadError(problems)
    count = counted(len(order) - len(starts), "row")
    load.report.notes.append(f"Merged {count} of {table.name} that repeat or complete another, with no disagreement.")
    return labels, figures


def _typed(coded: Coded, kind: Kind) -> pd.Series:
    if kind == "date":
        return pd.Series(coded.labels.cast(pa.timestamp("s")).to_numpy(zero_copy_only=False)[coded.codes], copy=False)
    if kind == "flag":
        return pd.Series(pd.array(coded.labels.cast(pa.bool_()).to_pylist(), "boolean").take(coded.codes))
    return pd.Series(pd.array(coded.texts(), "str"), copy=False)
