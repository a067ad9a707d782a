"""Whether a sheet has holdings, assets or scenarios, and their layouts as matrices.

Their words have other meanings too: a column "assets" is a bank's total, and so is a file of that name with a column a
period. So a sheet is one of these tables only if no other table has a better claim to it.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from knockon_loaders.base.columns import TEXT, Coded, Column, as_text, is_blank, matches
from knockon_loaders.base.errors import listed, quoted, refusal
from knockon_loaders.base.schema import BANKS, PORTFOLIO_TABLES, READABLE
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.vocabulary import LOOSE, NO_VALUE, OWN, RANKS, SUBTOTAL, TOTAL, header_key, tables_named
from knockon_loaders.sheets.headers import Match, period_headers
from knockon_loaders.sheets.layouts import Fields, plain_fields, unpivot
from knockon_loaders.sheets.sheet import Sheet

_FIGURE = {"holdings": "amount", "scenarios": "loss_rate"}
# The columns of a balance sheet that are no holding. Cash is what is in none, and claims on banks are exposures.
_NOT_HELD = BANKS.optional.keys() - {
    "government_securities", "liquid_assets", "illiquid_assets", "loan_book", "fixed_assets",
}  # fmt: skip
_FIRST_ROWS = 500


def portfolio_match(sheet: Sheet, names: Sequence[str], table: str | None, load: LoadContext) -> Match | None:
    """``names`` are those of the sheet, its file and its folders that may tell the table, nearest first."""
    header, options = sheet.header, load.options
    if table is not None:
        return Match.of(table, header, options) if table in PORTFOLIO_TABLES else None
    named = next((tables for name in names if (tables := tables_named(name, among=READABLE))), [])
    found = {name: Match.of(name, header, options) for name in PORTFOLIO_TABLES}
    if not (set(named) & set(PORTFOLIO_TABLES) or any(_is_own(match) for match in found.values())):
        return None
    if any(Match.of(name, header, options).has_ids for name in ("exposures", "loans")):
        return None
    for name, fits in (("scenarios", _are_scenarios), ("holdings", _are_holdings), ("assets", _are_assets)):
        if fits(sheet, found[name], name in named, load):
            return found[name]
    return None


def _is_own(match: Match) -> bool:
    return "asset" in match.ranks or not {"price_impact", "daily_volume", "loss_rate"}.isdisjoint(match.ranks)


def _is_close(match: Match, *columns: str) -> bool:
    return all(match.ranks.get(column, LOOSE) < LOOSE for column in columns)


def _names_assets(sheet: Sheet, match: Match) -> bool:
    """Under a loose header such as "assets", numbers are a bank's total and not the names of assets."""
    if "asset" not in match.ranks:
        return False
    return _is_close(match, "asset") or not _are_numbers(sheet.columns[match.candidates["asset"][0]])


def _are_numbers(cells: Column) -> bool:
    first = as_text(cells.slice(0, _FIRST_ROWS))
    filled = [text for text in first.filter(~is_blank(first)).to_pylist() if text.strip().lower() not in NO_VALUE]
    return all(
        re.fullmatch(r"\s*(?:\W|[A-Z]{1,3}\W)*[\d\W]*(?:[eE][-+]?\d+)?(?:[A-Z]{3})?\s*", text) for text in filled
    )


def _has_figures(table: str, sheet: Sheet, load: LoadContext, apart_from: Sequence[int] = ()) -> bool:
    """Whether a header names a figure of banks or of firms."""
    candidates, kinds = Match.of(table, sheet.header, load.options).candidates, READABLE[table].columns
    return any(kinds[column] == "number" and set(found) - set(apart_from) for column, found in candidates.items())


def _are_scenarios(sheet: Sheet, match: Match, named: bool, load: LoadContext) -> bool:
    if _names_assets(sheet, match):
        is_long = "scenario" in match.ranks and "loss_rate" in match.ranks
        return is_long or _is_close(match, "asset", "loss_rate") or (named and not _has_amount(sheet, load))
    return named and "scenario" in match.ranks and "bank" not in match.ranks and not _has_figures("rates", sheet, load)


def _has_amount(sheet: Sheet, load: LoadContext) -> bool:
    return _is_close(Match.of("holdings", sheet.header, load.options), "amount")


def _are_holdings(sheet: Sheet, match: Match, named: bool, load: LoadContext) -> bool:
    if "bank" in match.ranks and _names_assets(sheet, match):
        if "amount" not in match.ranks and not period_headers(sheet.header):
            return False
        return (named or _is_close(match, "asset")) and not _lists_a_balance_sheet(sheet, match, named)
    if not named or "amount" in match.ranks or period_headers(sheet.header):
        return False
    # A matrix, unless it is one of banks' claims on each other, or a table of the banks of a holding company.
    down = _first_label(sheet, match)
    banks = Match.of("banks", sheet.header, load.options)
    across = [at for at in range(down + 1, len(sheet.header)) if not re.match(TOTAL, sheet.header[at])]
    labels = set(Coded.of(sheet.columns[down]).present().to_pylist()) if across else set()
    known = {at for found in banks.candidates.values() for at in found}
    unknown = [at for at in across if at not in known and _are_numbers(sheet.columns[at])]
    is_of_firms = Match.of("firms", sheet.header, load.options).closeness
    is_square = not labels.isdisjoint(sheet.header[at] for at in across)
    return bool(unknown) and not (is_square or is_of_firms or _is_close(banks, "capital"))


def _lists_a_balance_sheet(sheet: Sheet, match: Match, named: bool) -> bool:
    if named and match.ranks["asset"] <= OWN:
        return False
    labels = Coded.of(sheet.columns[match.candidates["asset"][0]].slice(0, _FIRST_ROWS)).present().to_pylist()
    ranks = [RANKS["banks"][column] for column in ("capital", "total_liabilities", "deposits", "rwa")]
    return any(rank.get(header_key(label), LOOSE) < LOOSE for label in labels for rank in ranks)


def _are_assets(sheet: Sheet, match: Match, named: bool, load: LoadContext) -> bool:
    own = [at for found in match.candidates.values() for at in found]
    for register in ("banks", "firms"):
        if Match.of(register, sheet.header, load.options).closeness or _has_figures(register, sheet, load, own):
            return False
    has_depth = _is_close(match, "price_impact") or _is_close(match, "daily_volume")
    return has_depth or (_is_close(match, "asset") and (named or "volatility" in match.ranks))


def portfolio_matrix(sheet: Sheet, match: Match, load: LoadContext) -> Fields | None:
    """Holdings or scenarios with a column for each asset, bank or scenario; None if the sheet has a row for each."""
    table, figure = READABLE[match.table], _FIGURE.get(match.table)
    # In a matrix, "equity" or "loss" may head an asset or a scenario.
    if figure is None or period_headers(sheet.header) or _is_close(match, figure) or match.has_ids:
        return None
    if figure in match.ranks and len(sheet.header) <= len(match.ranks):
        return None
    first = _first_label(sheet, match)
    keys = {column: found[0] for column, found in match.candidates.items() if column in table.key}
    keys = {column: at for column, at in keys.items() if at <= first or _is_close(match, column)}
    if keys.keys().isdisjoint(table.ids):
        turned = match.table == "scenarios" or load.options.transpose
        keys["asset" if turned else "bank"] = first
        load.used.add(("transpose", ""))
    load.used.update(("map", column) for column in keys if match.ranks.get(column, OWN) < OWN)
    (down,), (across,) = ([column for column in table.ids if (column in keys) == has] for has in (True, False))
    headings = _headings(sheet, [at for at in range(len(sheet.header)) if at not in keys.values()], across, load)
    load.tell("guesses", sheet.name, f"read as {table.name} with a row for each {down} and a column for each {across}")
    body = sheet.only(~matches(Coded.of(sheet.columns[keys[down]]).texts().fill_null(""), TOTAL))
    if len(body) < len(sheet):
        load.tell("guesses", sheet.name, "passed over the totals of the matrix")
    return unpivot(replace(plain_fields(body, table, keys), unread={}), headings, across, figure, load)


def _first_label(sheet: Sheet, match: Match) -> int:
    """The position of the column that labels the rows."""
    return int(match.candidates.get("month", [1])[0] == 0 and len(sheet.header) > 1)


def _headings(sheet: Sheet, free: list[int], across: str, load: LoadContext) -> dict[int, str]:
    def describes(header: str) -> bool:
        columns = _NOT_HELD if across == "asset" else ("name", "lei")
        is_class = across != "asset" and header_key(header) in RANKS["assets"]["class"]
        return is_class or any(RANKS["banks"][column].get(header_key(header), LOOSE) < LOOSE for column in columns)

    is_total = matches(pa.array([sheet.header[at] for at in free], TEXT), SUBTOTAL)
    left_out = [at for at, total in zip(free, is_total, strict=True) if total or describes(sheet.header[at])]
    if left_out:
        load.tell("warnings", sheet.name, f"not read as {across}s: {listed(sheet.header[at] for at in left_out)}")
    headings = {at: sheet.header[at] for at in free if at not in left_out}
    for header in headings.values():
        if not header or sheet.header.count(header) > 1:
            fault = f"more than one column for {quoted(header)}" if header else "a column with no header"
            raise refusal(sheet.name, f"the matrix has {fault}.")
    if not headings:
        raise refusal(sheet.name, f"there is no column {across}, and no column for each {across} either.")
    return headings
