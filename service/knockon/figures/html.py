"""A result as a notebook shows it. Colours and fonts are the notebook's own, and users' text stays text."""

from collections.abc import Sequence
from html import escape

from knockon.figures.declarations import Figure
from knockon.figures.excerpts import Excerpt, definitions, excerpt, main_figures, main_tables
from knockon.figures.reading import Reading
from knockon.figures.wording import counted

_ROWS = 10
# Jupyter reads text between two dollar signs as a formula, except inside these classes.
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"
_LEFT = ' style="padding:.2em .6em;text-align:left"'
_RIGHT = ' style="padding:.2em .6em;text-align:right;white-space:nowrap"'


def result_html(reading: Reading, title: str, finding: str, warnings: Sequence[str]) -> str:
    shown = [excerpt(reading, name, _ROWS) for name in main_tables(reading)]
    others = [f"{name} ({counted(len(table), 'row')})" for name, table in reading.tables.items()]
    return page_html(
        title,
        finding,
        warnings,
        _summary(reading),
        *(table_html(part, f'.tables["{part.name}"]') for part in shown),
        f"<p><small>All columns are in <code>.tables</code>: {escape(', '.join(others))}.</small></p>",
        definitions_html(definitions(reading, shown)),
    )


def page_html(title: str, finding: str, warnings: Sequence[str], *parts: str) -> str:
    warned = "".join(
        f'<p style="border-left:3px solid #d97706;padding-left:.6em"><b>Warning:</b> {escape(warning)}</p>'
        for warning in warnings
    )
    heading = f"<p><small>{escape(title)}</small><br><b>{escape(finding)}</b></p>"
    return f'<div class="{_NO_FORMULAS}">{heading}{warned}{"".join(parts)}</div>'


def table_html(part: Excerpt, whole: str) -> str:
    """``whole`` says where all the rows are."""
    if not part.rows:
        return f"<p>{escape(part.title)}: none.</p>"
    first, sides = part.rows[0], {column: _RIGHT if part.is_numeric(column) else _LEFT for column in part.columns}
    head = "".join(
        f"<th{side.replace('nowrap', 'normal')}{_hint(first.figures.get(column))}>{escape(first.label(column))}</th>"
        for column, side in sides.items()
    )
    body = "".join(
        f"<tr>{''.join(f'<td{side}>{escape(row.text(column))}</td>' for column, side in sides.items())}</tr>"
        for row in part.rows
    )
    cut = f": {len(part.rows)} of the {part.length:,} rows of {whole}" if len(part.rows) < part.length else ""
    caption = f"<p><b>{escape(part.title)}</b>{escape(cut)}</p>"
    return f'{caption}<table style="margin-left:0"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def definitions_html(figures: Sequence[tuple[str, Figure]]) -> str:
    items = "".join(
        f"<li><b>{escape(figure.label)}</b> (<code>{escape(name)}</code>): {escape(figure.definition)}</li>"
        for name, figure in figures
    )
    return f"<details><summary>Definitions</summary><ul>{items}</ul></details>" if items else ""


def _summary(reading: Reading) -> str:
    summary = reading.summary
    rows = "".join(
        f"<tr><td{_LEFT}{_hint(summary.figures.get(name))}>{escape(summary.label(name))}</td>"
        f"<td{_RIGHT.replace('nowrap', 'normal')}>{escape(summary.text(name))}</td></tr>"
        for name in main_figures(reading)
    )
    return f'<table style="margin-left:0"><tbody>{rows}</tbody></table>' if rows else ""


def _hint(figure: Figure | None) -> str:
    return f' title="{escape(figure.definition)}"' if figure else ""
