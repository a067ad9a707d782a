"""Which row is the header, which table it heads, and which of its cells is which column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from knockon_loaders.base.columns import PADDING
from knockon_loaders.base.errors import listed, refusal
from knockon_loaders.base.schema import CREDIT_TABLES, MONEY, READABLE, ROLES
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import date_readings, is_year
from knockon_loaders.languages.month_names import in_english
from knockon_loaders.languages.units import is_percent, split_unit, words
from knockon_loaders.languages.vocabulary import KNOWN, LAST_RESORT, LOOSE, OWN, RANKS, ROLE_KEYS, SYNONYM, header_key
from knockon_loaders.options import ReadOptions

HEAD_ROWS = 60
WORD_AND_YEAR = r"[^\W\d_]{3,}\.?[-/ ](?:19|20)?[0-9]{2}|(?:19|20)[0-9]{2}\.?[-/ ][^\W\d_]{3,}\.?"
_LINKS = ("exposures", "loans")
_MAPPED = OWN - 1
_MONTH_KEYS = RANKS["banks"]["month"]


def find_header(rows: Sequence[Sequence[str]], options: ReadOptions) -> tuple[tuple[int, int], int]:
    """How well the best of a file's first rows serves as its header, and that row's position."""
    mapped = {header_key(header) for column in options.map for header in options.headers(column)} - {""}
    rows = [[cell.strip(PADDING) for cell in row] for row in rows]
    scores = []
    for row in rows:
        # No header is a number, and a wide matrix has little else.
        keys = {header_key(cell) for cell in row if cell and not cell[0].isdigit()}
        known = len(keys & KNOWN | keys & mapped)
        numeric = [cell for cell in row if re.search("[0-9]", cell) and not re.fullmatch(r"\D+[0-9]\D*", cell)]
        timed = (is_period(cell) or (known and is_year(cell)) for cell in numeric)
        if keys.isdisjoint(_MONTH_KEYS) and len(numeric) < len(row) and all(timed):
            known += min(len(numeric), 2 if len(numeric) > 1 else known)
        scores.append((known, sum(map(bool, row))))
        if known > 3:
            break
    best = max(scores, default=(0, 0))
    if best[0] < 3:
        widest = max((filled for _, filled in scores), default=0)
        for position, row in enumerate(rows):
            if _heads_matrix(row, rows[position + 1 : position + 11]):
                return (2, len(row) + 1), position
            if best[0] < 2 and scores[position][1] == widest - 1 and _has_empty_corner(row, rows[position + 1 :][:1]):
                return (1, len(row) + 1), position
            if scores[position][1] == widest:
                break
    return best, scores.index(best) if scores else 0


def is_period(header: str) -> bool:
    return any(map(str.isdigit, header)) and bool(date_readings(header))


def period_headers(header: Sequence[str]) -> dict[int, str]:
    """The position of each header that is a period, and the period in words that ``date_readings`` knows.

    A year is its December. Beside finer periods it is their total, and no period.
    """
    periods = {at: cell for at, cell in enumerate(header) if is_period(cell)}
    worded = [at for at, cell in enumerate(header) if re.fullmatch(WORD_AND_YEAR, cell)]
    if not periods.keys() >= set(worded):
        english = zip(worded, in_english([header[at] for at in worded]), strict=True)
        periods = dict(sorted((periods | {at: cell for at, cell in english if is_period(cell)}).items()))
    return periods or {at: f"{cell}-12" for at, cell in enumerate(header) if is_year(cell)}


def _has_empty_corner(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Words over columns of numbers, and nothing over the labels of the rows."""
    if len(row) < 3 or row[0] or not below or not below[0] or not below[0][0]:
        return False
    return all(re.search(r"[^\W\d]", cell) for cell in row[1:]) and not re.search(r"[^\W\d]", "".join(below[0][1:]))


def _heads_matrix(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    filled = [cells for cells in below if any(cells)]
    if not filled or sum(map(bool, row)) < 2:
        return False
    first = min(next(position for position, cell in enumerate(cells) if cell) for cells in filled)
    first += first < len(row) and header_key(row[first]) in _MONTH_KEYS
    labels = set(row[first + 1 :]) - {""}
    return len(labels) > 1 and 2 * sum(len(cells) > first and cells[first] in labels for cells in filled) >= len(filled)


def positions_of(wanted: str, header: Sequence[str]) -> list[int]:
    """Where a header that the user typed stands: exactly so, or else in another case or spacing."""
    exact = [position for position, cell in enumerate(header) if cell == wanted.strip()]
    key = "".join(words(wanted))
    return exact or [position for position, cell in enumerate(header) if key and "".join(words(cell)) == key]


def mapped_positions(column: str, header: Sequence[str], options: ReadOptions) -> list[int]:
    """Where the first of the headers stands that ``map`` gives a column."""
    return next(filter(None, (positions_of(wanted, header) for wanted in options.headers(column))), [])


def role_position(role: str, header: Sequence[str], load: LoadContext) -> int | None:
    """The column that has one of the ``ROLES``, by ``map`` or by its name."""
    options = load.options
    if mapped := mapped_positions(role, header, options):
        load.used.add(("map", role))
        return mapped[0]
    taken = {at for column in options.map for at in mapped_positions(column, header, options)}
    named = (at for at, cell in enumerate(header) if header_key(cell) in ROLE_KEYS[role] and at not in taken)
    return None if options.leaves_out(role) else next(named, None)


@dataclass(frozen=True)
class Match:
    """How a header answers to one table: for each column, its best candidates and their rank."""

    table: str
    candidates: dict[str, list[int]]
    ranks: dict[str, int]

    @classmethod
    def of(cls, table: str, header: Sequence[str], options: ReadOptions) -> "Match":
        mapped = {c: mapped_positions(c, header, options) for c in options.map if c in RANKS[table] or c in ROLES}
        taken = {position for positions in mapped.values() for position in positions}
        keys = {position: header_key(cell) for position, cell in enumerate(header) if position not in taken}
        keys = {position: key for position, key in keys.items() if key in KNOWN}
        candidates, ranks = {}, {}
        for column, rank_of in RANKS[table].items():
            found = dict.fromkeys(mapped.get(column, ()), _MAPPED) or {
                position: rank_of[key]
                for position, key in keys.items()
                if key in rank_of and not (column in MONEY and is_percent(split_unit(header[position])[1]))
            }
            if found and not options.leaves_out(column):
                ranks[column] = min(found.values())
                candidates[column] = [position for position, rank in found.items() if rank == ranks[column]]
        if table == "exposures":
            _place_reporter(candidates, ranks)
        if "lei" in ranks and set(own_id := candidates.get(table[:-1], ())) & set(candidates["lei"]):
            if others := [position for position in own_id if position not in candidates["lei"]]:
                candidates[table[:-1]] = others
            else:  # the LEI is the id
                del candidates["lei"], ranks["lei"]
        if table in ("banks", "firms", "assets") and "name" in ranks and (own := READABLE[table].ids[0]) not in ranks:
            # With no ids, as in neva's files, the names are the ids.
            candidates[own] = candidates.pop("name")
            del ranks["name"]
            ranks[own] = LOOSE
        if table == "assets" and "asset" not in ranks and "class" in ranks:  # whole classes are the assets
            candidates["asset"], ranks["asset"] = candidates.pop("class"), ranks.pop("class")
        elif table in ("holdings", "scenarios") and len(found_assets := candidates.get("asset", [])) > 1:
            # Beside a security, its class only describes it.
            classes = RANKS["assets"]["class"]
            candidates["asset"] = [at for at in found_assets if keys.get(at) not in classes] or found_assets
        return cls(table, candidates, ranks)

    @property
    def has_ids(self) -> bool:
        return all(column in self.ranks for column in READABLE[self.table].ids or ["rate"])

    @property
    def closeness(self) -> int:
        return sum(self.ranks[column] < LOOSE for column in READABLE[self.table].ids if column in self.ranks)

    @property
    def extras(self) -> int:
        return len(self.ranks.keys() & READABLE[self.table].optional.keys())

    def positions(self, file: str, header: Sequence[str]) -> dict[str, int]:
        for column, found in self.candidates.items():
            if len(found) > 1:
                cells = [header[position] for position in found]
                fix = "rename one" if len(set(cells)) == 1 else f"choose with --map {column}=HEADER"
                raise refusal(file, f"the headers {listed(cells)} could each be {column}; {fix}.")
        return {column: found[0] for column, found in self.candidates.items()}


def _place_reporter(candidates: dict[str, list[int]], ranks: dict[str, int]) -> None:
    """The reporter stands in for the one side that has no column."""
    lacking = [side for side in ("lender", "borrower") if ranks.get(side) == LAST_RESORT]
    for column in [*lacking[1:], *(["reporter"] if lacking and "reporter" in ranks else [])]:
        del candidates[column], ranks[column]


def match_table(file: str, header: Sequence[str], named: Sequence[str], options: ReadOptions) -> Match | None:
    """The table that a header belongs to. ``named`` are the tables that the file's name speaks of."""
    if lookup := _lookup_table(header, named, options):
        return lookup
    matches = [Match.of(table, header, options) for table in CREDIT_TABLES]
    complete = [match for match in matches if match.has_ids]
    fitting = [match for match in complete if match.table in _LINKS]
    amount, periods = "amount" in matches[0].ranks, any(is_period(cell) or is_year(cell) for cell in header)
    if not (amount or periods) and (about := [m for m in complete if m.table in named and m.table not in _LINKS]):
        fitting = about if set(named).isdisjoint(_LINKS) else fitting
    if not fitting:
        # An amount beside one id is a table of links that lacks the other, unless the file's name says otherwise.
        fitting = [
            match
            for match in complete
            if match.table in named or match.extras or (not amount and (periods or match.table == "rates"))
        ]
        if len(fitting) > 1:
            fitting = [match for match in fitting if match.table != "rates"]
    if not fitting:
        partial = [match for match in matches if match.table in named] or [
            match for match in matches if match.closeness and len(match.ranks) > 1
        ]
        return max(partial, key=lambda match: (len(match.ranks), match.closeness), default=None)

    def merit(match: Match) -> tuple[int, ...]:
        # "interbank_loans" names both tables of links, and means the first.
        says = match.table in named and not (match.table == "loans" and "exposures" in named)
        return (says, match.closeness, match.extras) if match.table in _LINKS else (match.closeness, says, match.extras)

    best, *others = sorted(fitting, key=merit, reverse=True)
    if others and merit(others[0]) == merit(best):
        raise refusal(file, f"this could be {best.table} or {others[0].table}; say which with --table.")
    return best


def _lookup_table(header: Sequence[str], named: Sequence[str], options: ReadOptions) -> Match | None:
    """Aliases or exchange rates. Banks may have a column alias, and interest rates one of currencies."""
    aliases, rates = (Match.of(table, header, options) for table in ("aliases", "exchange_rates"))
    if "aliases" in named:
        return aliases
    if aliases.has_ids and not named and len(aliases.ranks) == sum(map(bool, header)):
        return aliases
    says_so = rates.ranks.get("rate") == SYNONYM or options.currency is not None
    if "exchange_rates" in named and ("currency" in rates.ranks or set(named) <= {"exchange_rates", "rates"}):
        return rates if "amount" not in Match.of("exposures", header, options).ranks or len(header) < 4 else None
    return rates if says_so and rates.has_ids and "rate" in rates.ranks and len(header) < 5 else None
