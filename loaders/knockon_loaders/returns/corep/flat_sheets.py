"""A template as a sheet with the codes of its columns, and its rows as typed values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from knockon_loaders.base.columns import PADDING, TEXT, Coded, concatenate_columns
from knockon_loaders.base.errors import LoadError, Problem, refusal
from knockon_loaders.base.schema import TABLES, Kind, Table
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.vocabulary import LOOSE, OWN_PARTY_KEYS, RANKS, header_key
from knockon_loaders.returns.corep.templates import (
    AMOUNT_COLUMNS,
    COUNTERPARTIES,
    EXPOSURES,
    LARGE_EXPOSURES,
    LEI,
    MEMBERS,
    OWN_FUNDS,
    columns_of,
    data_model,
    meaning_of,
    split_entity,
    template_in,
)
from knockon_loaders.sheets.headers import Match, mapped_positions
from knockon_loaders.sheets.layouts import plain_fields
from knockon_loaders.sheets.row_filters import filter_rows
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.sheets.trimming import trim_sheet
from knockon_loaders.values.stated_money import with_money_roles
from knockon_loaders.values.typed_rows import typed_part

_WIDEST, _DEEPEST = 80, 12
# 010, 0010 or c010, alone or beside its label.
_CODE = r"(?i)(?:^|[\s(\[_,-])(?:c|r|col)?0?([0-9]{3})(?:$|[\s)\]}:_-])"
_ENTITY_KEYS = {"entity", "entityid", "entitycode", "reportingentity", "reportinginstitution", "institution"}
_MONTH_KEYS = {"refperiod", *RANKS["exposures"]["month"]}
_SCOPE_KEYS = {"scope", "consolidation", "consolidationlevel", "scopeofconsolidation", "reportinglevel"}
_ROW_KEYS = {"row", "rows", "rowcode", "r"}
_KEYS = {COUNTERPARTIES: ("011",), EXPOSURES: ("010",), MEMBERS: ("010", "020")}
_TEXTS = {COUNTERPARTIES: ("021", "040", "050", "060", "070"), EXPOSURES: ("020",), MEMBERS: ()}
_NO_AMOUNTS = ("010", "020", "030", "230", "350")


@dataclass(frozen=True)
class Template:
    """One template of one filing, which is a package or else the sheet itself.

    ``positions`` has the columns by code, and those of ``lender``, ``month``, ``scope`` and ``row``. A package states
    its ``precision``, and what it leaves out is zero.
    """

    name: str
    filing: str
    sheet: Sheet
    positions: dict[str, int]
    names: Sequence[str] = ()
    precision: float | None = None


def flat_template(sheet: Sheet, names: Sequence[str], load: LoadContext) -> Template | None:
    """The template that a sheet holds, or None if it is none. The codes may stand under a row of labels."""
    if not 1 < len(sheet.header) <= _WIDEST:
        return None
    titles = [[cell.strip(PADDING) for cell in row] for row in sheet.titles]
    named = next(
        filter(None, map(template_in, [*names[:2], *(" ".join(row) for row in titles), sheet.header[0]])), None
    )
    rows = [*titles, sheet.header, *map(sheet.row, range(min(len(sheet), _DEEPEST if named else 1)))]
    for position, row in enumerate(rows):
        codes = _codes_in(row, bare=named is not None)
        name = _template_of(codes, row, named)
        if name is None or (position != len(titles) and _may_be_data(row, codes, sheet.header, named, load)):
            continue
        flat = _headed_by(sheet, rows, position)
        if _is_mapped(flat, codes, load) or (not named and _is_matrix(flat, row)):
            return None
        if not named and name == EXPOSURES and _names_groups(flat, codes):
            hint = "put the template in the name of the sheet or file"
            raise refusal(sheet.name, f"this may be C 28.00 or C 29.00; {hint}.")
        return _with_context(Template(name, sheet.name, trim_sheet(flat, load), {}, names), load)
    is_other = named is not None and named not in (*OWN_FUNDS, *LARGE_EXPOSURES) and not _is_a_table(sheet.header, load)
    if named and is_other and any("010" in _codes_in(row, bare=True) for row in rows):
        return Template(named, sheet.name, sheet, {})
    return None


def _may_be_data(
    row: Sequence[str], codes: dict[str, int], header: Sequence[str], named: str | None, load: LoadContext
) -> bool:
    """Ids and amounts can look like codes."""
    if any(re.search("[0-9]", cell) for at, cell in enumerate(row) if at not in codes.values()):
        return True
    return _is_a_table(header, load) and not (named and len(_codes_in(row, bare=False)) > 1 and "010" in row)


def _is_a_table(header: Sequence[str], load: LoadContext) -> bool:
    matches = {name: Match.of(name, header, load.options) for name in TABLES}
    return any(
        match.has_ids and any(TABLES[name].columns.get(column) == "number" for column in match.ranks)
        for name, match in matches.items()
    )


def _is_mapped(sheet: Sheet, codes: dict[str, int], load: LoadContext) -> bool:
    """Whoever names the coded columns with ``map`` reads the sheet as a plain table."""
    mapped = (at for column in load.options.map for at in mapped_positions(column, sheet.header, load.options))
    return not set(codes.values()).isdisjoint(mapped)


def _codes_in(row: Sequence[str], *, bare: bool) -> dict[str, int]:
    """A workbook drops the zero of 010, so where the template is known a ``bare`` 10 counts too."""
    codes: dict[str, int] = {}
    for at, cell in enumerate(row):
        if found := re.search(_CODE, cell.zfill(3) if bare and cell.isdecimal() else cell):
            codes.setdefault(found[1], at)
    return codes


def _template_of(codes: dict[str, int], row: Sequence[str], named: str | None) -> str | None:
    if any(re.fullmatch(r"[-0-9.,]*[0-9]", cell) for at, cell in enumerate(row) if at not in codes.values()):
        return None
    if named in OWN_FUNDS:  # the first column has the codes of the rows
        return named if codes.get("010", 0) > 0 or not _ROW_KEYS.isdisjoint(map(header_key, row)) else None
    if len(codes) < 2 or not codes.keys() & {"010", "011"}:
        return None
    fitting = [name for name in LARGE_EXPOSURES if {*_KEYS[name]} <= codes.keys() <= columns_of(name).keys()]
    if named is not None:
        return named if named in LARGE_EXPOSURES and _KEYS[named][0] in codes else None
    return fitting[0] if fitting and codes.keys() & {"021", "210", "330", "340"} else None


def _headed_by(sheet: Sheet, rows: list[list[str]], position: int) -> Sheet:
    """The sheet with one of its first ``rows`` as the header. A column without a code keeps the label above."""
    width, own = len(sheet.header), len(sheet.titles)
    rows = [[*row, *[""] * width][:width] for row in rows]
    header = [cell or (rows[position - 1][at] if position else "") for at, cell in enumerate(rows[position])]
    if position >= own:
        sheet = sheet.only(np.arange(len(sheet)) >= position - own)
    else:
        above = rows[position + 1 : own + 1]
        columns = [
            concatenate_columns([pa.array([row[at] or None for row in above], TEXT), column])
            for at, column in enumerate(sheet.columns)
        ]
        sheet = replace(sheet, columns=columns, rows=np.append(np.arange(len(above)) + position + 2, sheet.rows))
    # A row of labels is no title, and would be taken for data.
    titles = [row for row in rows[:position] if sum(map(bool, row)) < max(sum(map(bool, header)), 3)]
    return replace(sheet, header=header, titles=titles)


def _is_matrix(sheet: Sheet, header: Sequence[str]) -> bool:
    return any({*header[at + 1 :]} <= {*Coded.of(sheet.columns[at]).present().to_pylist()} for at in (0, 1))


def _names_groups(sheet: Sheet, codes: dict[str, int]) -> bool:
    """Column 020 says group or individual in C 28.00, and names the group in C 29.00, which has no 040."""
    if "020" not in codes or "040" in codes:
        return False
    return not all(meaning_of("client", cell) for cell in Coded.of(sheet.columns[codes["020"]]).present().to_pylist())


def _with_context(template: Template, load: LoadContext) -> Template:
    """Find the bank and the month: in a column, in a title, or in the name."""
    sheet = template.sheet
    positions = _codes_in(sheet.header, bare=True)
    plain = ["" if at in positions.values() else cell for at, cell in enumerate(sheet.header)]
    match, keys = Match.of("exposures", plain, load.options), list(map(header_key, plain))
    known = dict(match.candidates)
    if match.ranks.get("lender") == LOOSE:  # "source" names a lender only beside a target
        known["lender"] = [at for at in known["lender"] if keys[at] in OWN_PARTY_KEYS]
    for column, own in (
        ("lender", {"lei", *_ENTITY_KEYS}),
        ("month", _MONTH_KEYS),
        ("scope", _SCOPE_KEYS),
        ("row", _ROW_KEYS),
    ):
        found = [*known.get(column, ()), *(at for at, key in enumerate(keys) if key in own)]
        if found and not load.options.leaves_out(column):
            positions[column] = found[0]
            if mapped_positions(column, plain, load.options):
                load.used.add(("map", column))
    if template.name in OWN_FUNDS:
        positions.setdefault("row", 0)
        if "010" not in positions and "amount" in known:
            positions["010"] = known["amount"][0]
    stated = _stated_in_titles(sheet.titles)
    if "lender" not in positions:
        in_titles = [
            value for key, value in stated.items() if key in {"lei", *_ENTITY_KEYS, *RANKS["exposures"]["lender"]}
        ]
        in_names = [lei for name in template.names for lei in re.findall(rf"(?<![A-Z0-9]){LEI}(?:\.CON|\.IND)?", name)]
        if not (entities := in_titles or in_names):
            raise refusal(
                sheet.name,
                f"this is {template.name}, and does not say who reports it. Add a column lender, name its header with "
                "--map lender=HEADER, or put the bank's LEI in the name of the file.",
            )
        positions["lender"] = len(sheet.header)
        sheet = sheet.with_column("lender", pa.array([entities[0]] * len(sheet), TEXT))
    months = [value for key, value in stated.items() if key in _MONTH_KEYS]
    return replace(template, sheet=sheet, positions=positions, names=[*months, *template.names])


def _stated_in_titles(titles: Sequence[Sequence[str]]) -> dict[str, str]:
    """Titles such as ``Reporting entity: B01``, in one cell or in two."""
    pairs = ([cell for cell in row if cell] for row in titles)
    pairs = (pair if len(pair) > 1 else "".join(pair).split(":", 1) for pair in pairs)
    return {header_key(pair[0]): pair[1].strip() for pair in pairs if len(pair) > 1}


def typed_rows(template: Template, load: LoadContext) -> tuple[pd.DataFrame, set[str]]:
    """The wanted rows, with a column for each code that is read, and the months that the sheet speaks of."""
    sheet, positions = template.sheet, template.positions
    keys: tuple[str, ...]
    if template.name in OWN_FUNDS:
        sheet, amount, keys = _figure_rows(template), "010", ("row",)
        kinds: dict[str, Kind] = {}
    else:
        keys, kinds = _KEYS[template.name], dict.fromkeys(_TEXTS[template.name], "text")
        amount = AMOUNT_COLUMNS[load.options.mitigation or "after"] if template.name == EXPOSURES else ""
        if amount:
            kinds |= {code: "number" for code in columns_of(EXPOSURES) if code not in (*_NO_AMOUNTS, amount)}
    for code in filter(None, (*keys, amount)):
        if code not in positions:
            other = "after" if load.options.mitigation == "before" else "before"
            has_other = template.name == EXPOSURES and AMOUNT_COLUMNS[other] in positions
            hint = f"; --mitigation {other} reads column {AMOUNT_COLUMNS[other]}" if has_other else ""
            raise refusal(sheet.name, f"this is {template.name}, and has no column {code}{hint}.")
    sheet = filter_rows(sheet, {name: [positions[name]] for name in ("month", "lender") if name in positions}, load)
    required: dict[str, Kind] = {"month": "month", "lender": "id", **dict.fromkeys(keys, "id")}
    table = Table("exposures", required, kinds | {"scope": "text", "amount": "number"}, ())
    read = {column: positions[column] for column in table.columns if column in positions}
    fields = plain_fields(sheet, table, read | ({"amount": positions[amount]} if amount else {}))
    part = typed_part(with_money_roles(fields, load) if amount else fields, template.names, load, scale=False)

    labels = dict(part.labels)
    if money := part.money.get("amount"):
        labels |= {name: coded for name, coded in (("currency", money.currency), ("multiple", money.multiple)) if coded}
    rows = pd.DataFrame({name: pd.array(coded.texts(), "str") for name, coded in labels.items()} | part.figures)
    rows = rows.assign(file=sheet.name, filing=template.filing, line=part.rows)
    if amount:
        rows[amount] = rows["amount"]
    return _with_scopes(rows), part.months


def _figure_rows(template: Template) -> Sheet:
    """The rows of C 01.00 or C 02.00 that are read, with the figure's name in place of the row's code."""
    figures = {own["row"]: figure for figure, own in data_model()["figures"][template.name].items()}
    at = template.positions["row"]
    codes = Coded.of(template.sheet.columns[at])
    named = codes.relabelled(
        [figures.get(re.sub("^[rR]?0*", "", code or "").zfill(3)) for code in codes.labels.to_pylist()]
    )
    return template.sheet.with_cells(at, named.texts()).only(~named.missing())


def _with_scopes(rows: pd.DataFrame) -> pd.DataFrame:
    entities = {entity: split_entity(entity) for entity in rows["lender"].unique()}
    scopes = [entities[entity][1] for entity in rows["lender"]]
    for at, cell in rows["scope"].dropna().items() if "scope" in rows else ():
        if (scope := meaning_of("scope", cell)) is None:
            raise LoadError([Problem(rows["file"][at], int(rows["line"][at]), "scope", cell, "write CON or IND.")])
        scopes[at] = scope
    return rows.assign(lender=[entities[entity][0] for entity in rows["lender"]], scope=scopes)
