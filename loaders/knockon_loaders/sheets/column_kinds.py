"""What the columns under a header would hold, for steps that come before the table is known."""

from collections.abc import Sequence

from knockon_loaders.base.schema import PORTFOLIO_TABLES, READABLE
from knockon_loaders.options import ReadOptions
from knockon_loaders.sheets.headers import Match


def column_kinds(header: Sequence[str], options: ReadOptions) -> dict[int, str]:
    """The kind of each column that some table knows. One that is an id in any table is an id.

    The tables of holdings speak only for columns that no other knows: "assets" may be a bank's total.
    """
    others = [name for name in READABLE if name not in PORTFOLIO_TABLES]
    return _kinds_in(list(PORTFOLIO_TABLES), header, options) | _kinds_in(others, header, options)


def _kinds_in(tables: Sequence[str], header: Sequence[str], options: ReadOptions) -> dict[int, str]:
    kinds: dict[int, str] = {}
    for name in tables:
        for column, positions in Match.of(name, header, options).candidates.items():
            kinds |= {at: READABLE[name].columns[column] for at in positions if kinds.get(at) != "id"}
    return kinds


def positions_in(table: str, header: Sequence[str], options: ReadOptions) -> dict[str, int]:
    """Where the columns of a table stand, if the header is that table's."""
    return {column: found[0] for column, found in Match.of(table, header, options).candidates.items()}


def link_positions(header: Sequence[str], options: ReadOptions) -> dict[str, int]:
    """The same for exposures or loans; empty unless the header has both ends of a link."""
    for table in ("exposures", "loans"):
        found = positions_in(table, header, options)
        if len({found[end] for end in READABLE[table].ids if end in found}) == 2:
            return found
    return {}
