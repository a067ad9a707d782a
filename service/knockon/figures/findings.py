"""The finding of a result. An analysis words that of one run; those of many runs are worded here, from its headline."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from knockon.base.errors import name_some
from knockon.figures.declarations import NUMERIC, Figures
from knockon.figures.reading import Reading, Row
from knockon.figures.wording import counted, month_name, text

Finding = Callable[[Reading], str]


@dataclass(frozen=True)
class Declared:
    """What an analysis says of its results. Unless it ``needs_links``, it finds something without exposures too."""

    figures: Figures = field(default_factory=Figures)
    finding: Finding | None = None
    needs_links: bool = True


def finding_of(reading: Reading, of_one_run: Finding | None) -> str:
    if not (months := reading.without_links):
        return _finding(reading, of_one_run)
    when = (
        month_name(months[0])
        if len(months) == 1
        else f"{'any' if reading.says_nothing else len(months)} of these months"
    )
    unknown = f"There are no interbank exposures for {when}, so nothing is known of what would spread between banks."
    if not reading.needs_links:
        return f"{unknown} {_finding(reading, of_one_run)}"
    if reading.says_nothing:
        return unknown
    steps = reading.tables["summary"]
    linked = replace(reading, tables={"summary": steps[~steps["month"].isin(months)]})
    return f"{_finding(linked, of_one_run)} {unknown}"


def _finding(reading: Reading, of_one_run: Finding | None) -> str:
    if "first_month" in reading.summary:
        return _along(reading, "summary", lambda row: f"in {month_name(row['month'])}")
    if "swept" in reading.summary and "sweep" in reading.tables:
        swept = reading.summary["swept"].split(", ")[0]
        return _along(reading, "sweep", lambda row: f"at {swept}={text(row['value'])}")
    words = _over_draws if "ensemble" in reading.tables else of_one_run
    try:
        found = words(reading) if words else ""
    except KeyError:
        # A result that an earlier release stored, or that a user has cut down, may lack what the words need.
        return ""
    return f"With the edits: {found} {_edits(reading)}".strip() if "what_if" in reading.tables else found


def headlines(reading: Reading, table: str = "summary") -> list[str]:
    """The main numbers of the summary, or of the table that has a summary a step; the headline first."""
    figures = reading.columns(table) if table in reading.tables else reading.figures.summary
    names = [name for name in reading.order if name in figures]
    return [name for name in names if figures[name].main and figures[name].kind in NUMERIC]


def _along(reading: Reading, table: str, where: Callable[[Row], str]) -> str:
    steps = list(reading.rows(table))
    swept = str(reading.summary.values.get("swept", "")).split(", ")
    for name in (name for name in headlines(reading, table) if name not in swept):
        if known := [row for row in steps if row[name] is not None]:
            break
    else:
        return f"The main figures are not known at any of the {counted(len(steps), 'step')}."
    first, last, peak = known[0], known[-1], max(known, key=lambda row: row[name])
    if len({row.text(name) for row in known}) == 1:
        return f"{first.label(name)}: {first.text(name)} {'throughout' if len(known) > 1 else where(first)}."
    course = f"{first.label(name)} goes from {first.text(name)} {where(first)} to {last.text(name)} {where(last)}."
    # Steps that differ in kind, such as a share and an amount, have no highest.
    if first.figures[name].by or peak.text(name) in (first.text(name), last.text(name)):
        return course
    return f"{course} It is highest {where(peak)}: {peak.text(name)}."


def _over_draws(reading: Reading) -> str:
    rows = {row["figure"]: row for row in reading.rows("ensemble")}
    over = f"Over {reading.parameters['ensemble']:,} estimated networks"
    for name in headlines(reading):
        if name in rows and (row := rows[name])["median"] is not None:
            between = f"its 5% and 95% quantiles are {row.text('q05')} and {row.text('q95')}"
            return f"{row.text('figure')}: {row.text('median')} at the median. {over}, {between}."
    return f"{over}, the main figures are not defined."


def _edits(reading: Reading) -> str:
    rows = {row["figure"]: row for row in reading.rows("what_if")}
    moved = [name for name, row in rows.items() if row["before"] != row["after"] and row["difference"] != 0]
    for name in headlines(reading):
        if name in moved:
            row = rows[name]
            return f"{row.text('figure')} goes from {row.text('before')} without them to {row.text('after')}."
    if moved:
        return f"They leave the main figures as they were, and change {name_some(moved, most=3)}."
    return "They change no figure of the summary."
