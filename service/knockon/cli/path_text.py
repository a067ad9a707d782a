"""The answer to a path query, for people."""

from typing import Any

from knockon.cli.overview import prose, table_lines, terminal_width
from knockon.contagion_paths.display import finding, paths_excerpt, start_words, writer_of
from knockon.figures.declarations import Figure
from knockon.figures.excerpts import Excerpt
from knockon.figures.reading import Row
from knockon.figures.writer import Writer

_KEY = (
    "A share is the exposure over the next bank's capital. Strength is the product of the shares, each counted up to "
    "100%. On a critical path they all exceed that."
)
_FAILURES = {
    "round": Figure("rank", "Round", "The round in which it fails."),
    "bank": Figure("bank", "Bank", "The bank that fails."),
    "through": Figure("text", "Through the debts of", "The failed borrowers, and what each has cost it."),
}


def paths_text(answer: dict[str, Any]) -> str:
    width, writer = terminal_width(), writer_of(answer)
    start = start_words(answer, writer)
    if not answer["paths"]:
        lines = prose(f"{finding(answer)} Try a lower --min-share, or more --max-hops.", width)
    else:
        title = f"Who can hurt {start}" if answer["parameters"]["direction"] == "in" else f"Whom {start} can hurt"
        table = table_lines(paths_excerpt(answer), width, whole=True)
        lines = [*prose(f"{title}, {answer['month']}. {finding(answer)}", width), "", *table, "", *prose(_KEY, width)]
    if "simulation" in answer:
        lines += ["", *_simulation_lines(start, answer["simulation"], writer, width)]
    return "".join(f"{line}\n" for line in lines)


def _simulation_lines(start: str, simulation: dict[str, Any], writer: Writer, width: int) -> list[str]:
    lost = f"The other banks lose {writer.money.text(simulation['summary']['default_impact'])} of capital."
    if not simulation["failures"]:
        return prose(f"If {start} fails, no other bank does. {lost}", width)
    rows = []
    for failure in simulation["failures"]:
        debts = ", ".join(f"{debt['borrower']} ({writer.money.text(debt['loss'])})" for debt in failure["through"])
        rows.append(Row({**failure, "through": debts}, _FAILURES, writer))
    table = table_lines(Excerpt("failures", "", list(_FAILURES), rows, len(rows)), width, whole=True)
    return [*prose(f"If {start} fails, these fail after it. {lost}", width), "", *table]
