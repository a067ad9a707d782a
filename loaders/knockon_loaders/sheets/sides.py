"""A column that says whether a bank lends or borrows, turned into lender, borrower and reporter."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from knockon_loaders.base.columns import Coded, Column, Mask, as_text, trimmed
from knockon_loaders.base.errors import LoadError, Problem, listed, option, quoted, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.phrases import fold_text, phrases
from knockon_loaders.languages.units import words
from knockon_loaders.languages.vocabulary import COUNTERPARTY_KEYS, OWN, OWN_PARTY_KEYS, header_key
from knockon_loaders.sheets.headers import positions_of, role_position
from knockon_loaders.sheets.layouts import Fields

_LENDING, _BORROWING = set(phrases("words", "lending")), set(phrases("words", "borrowing"))
_MOST_VALUES = 12


def with_sides(fields: Fields, load: LoadContext) -> Fields:
    """Each row is the report of the side that the column names. Beside a counterparty, borrowings are turned round."""
    if not (found := _side_column(fields, load)):
        return fields
    header, sides = found
    borrows = _borrowing_rows(fields, header, sides, load)
    one, other = (as_text(fields.cells[column]) for column in ("lender", "borrower"))
    cells = {c: own for c, own in fields.cells.items() if c in ("lender", "borrower") or fields.header(c) != header}
    if borrows.any() and _must_turn(fields, header, borrows, load):
        cells |= {"lender": pc.if_else(borrows, other, one), "borrower": pc.if_else(borrows, one, other)}
        cells["reporter"] = one
        told = f"as whether {quoted(fields.header('lender'))} lends or borrows"
    else:
        cells["reporter"], told = pc.if_else(borrows, other, one), "as the side that reports"
    load.tell("guesses", fields.sheet.name, f"read {quoted(header)} {told}")
    return replace(
        fields,
        sheet=replace(fields.sheet, roles=fields.sheet.roles | {"side": header}),
        cells=cells,
        positions=fields.positions | {"reporter": fields.positions["lender"]},
    )


def names_own_party(fields: Fields) -> bool:
    """Whether the headers say "bank" or "counterparty", and so leave open who lends."""
    keys = [header_key(fields.header(column)) for column in ("lender", "borrower")]
    return keys[0] in OWN_PARTY_KEYS or keys[1] in COUNTERPARTY_KEYS


def _side_column(fields: Fields, load: LoadContext) -> tuple[str, Coded] | None:
    options, header = load.options, fields.sheet.header
    if options.leaves_out("side") or not len(fields.rows):
        return None
    position = role_position("side", header, load)
    named = None if position is None else header[position]
    read = {
        fields.header(column): fields.cells[column] for column in ("instrument", "reporter") if column in fields.cells
    }
    for name, cells in sorted((fields.unread | read).items(), key=lambda item: item[0] != named):
        if name != named and len(Coded.of(cells.slice(0, 500)).labels) > _MOST_VALUES:
            continue
        values = set(map(fold_text, (coded := Coded.of(cells)).present().to_pylist()))
        both = values & _LENDING and values & _BORROWING
        worded = both or (name not in read and values and values <= _BORROWING)
        if worded or values & _given_values(load) or (name == named and (len(values) > 1 or options.headers("side"))):
            return name, coded
    return None


def _given_values(load: LoadContext) -> set[str]:
    given = load.options.lending
    return {fold_text(value) for value in (given, *given.split("|"))} if given else set()


def _borrowing_rows(fields: Fields, header: str, sides: Coded, load: LoadContext) -> Mask:
    labels = [fold_text(label or "") for label in sides.labels.to_pylist()]
    present = sorted(sides.present().to_pylist())
    if not (given := _given_values(load)).isdisjoint(labels):
        load.used.add(("lending", ""))
    # "Counterparty's role: borrower" says lending.
    of_counterparty = not COUNTERPARTY_KEYS.isdisjoint(words(header))
    if not given and (of_counterparty or not {*_LENDING, *_BORROWING, ""}.issuperset(labels)):
        raise refusal(
            fields.sheet.name,
            f"the column {quoted(header)} seems to say who lends and who borrows ({listed(present)}). Give the values "
            f'by which {quoted(fields.header("lender"))} lends with --lending VALUE (or "A|B"), or pass over the '
            f"column with {option('ignore', header)}.",
        )
    named = np.asarray(trimmed(as_text(fields.cells["borrower"])).is_valid())
    for row in fields.rows[sides.missing() & named][:1]:
        raise LoadError([Problem(fields.sheet.name, int(row), header, "", "lending or borrowing is needed here.")])
    return np.array([bool(label) and label not in (given or _LENDING) for label in labels])[sides.codes]


def _must_turn(fields: Fields, header: str, borrows: Mask, load: LoadContext) -> bool:
    """Whether the first bank of a row is the one that reports, or the lender whoever reports."""
    options, name = load.options, fields.sheet.name
    mapped = min(fields.ranks["lender"], fields.ranks["borrower"]) < OWN
    if names_own_party(fields):
        return True
    same, mirrored = matching_links(fields.cells["lender"], fields.cells["borrower"], borrows)
    told = bool(options.headers("side") or options.lending)
    if same > mirrored or (same == mirrored and not mapped):
        return False
    if told or (mapped and mirrored > same):
        return True
    if borrows.all() and any(positions_of(setting.rstrip("!"), [header]) for setting in options.where):
        load.tell(
            "warnings",
            name,
            f"{quoted(header)} says borrowing, and {quoted(fields.header('lender'))} is read as the lender",
        )
        return False
    raise refusal(
        name,
        f"{quoted(header)} says that some rows are borrowings. If {quoted(fields.header('lender'))} borrows in those, "
        f"give {option('map', f'side={header}')}; if it always lends, {option('ignore', header)}.",
    )


def matching_links(one: Column, other: Column, chosen: Mask) -> tuple[int, int]:
    """How many pairs of the ``chosen`` rows are among the other rows as they stand, and how many turned round."""
    ends = [trimmed(as_text(cells)).to_pandas() for cells in (one, other)]
    pairs = pd.MultiIndex.from_arrays(ends)
    own, rest = pairs[chosen].unique(), pairs[~chosen].unique()
    return int(own.isin(rest).sum()), int(own.swaplevel().isin(rest).sum())
