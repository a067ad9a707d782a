"""What the commands that take data back have in common."""

from typing import Annotated

import typer

from knockon.base.errors import name_some
from knockon.cli.catalogues import RecordFormat
from knockon.cli.output import counted, emit, json_text, warn_of
from knockon.store.revision_history import CorrectedMonth
from knockon.surveillance.corrections.aftermath import Correction

ReasonOption = Annotated[str | None, typer.Option(help="Why, for the audit trail and the events.")]
DryRunOption = Annotated[bool, typer.Option("--dry-run", help="Say what would change, and change nothing.")]


def emit_correction(correction: Correction, verb: str, form: RecordFormat) -> None:
    """``verb`` is what was done: withdrawn, reinstated or erased."""
    if form is RecordFormat.JSON:
        emit(json_text(correction.model_dump(mode="json")))
        return
    lines = [_month_text(month, verb) for month in correction.months]
    counts = {
        f"Aliases {verb}": correction.aliases,
        f"Stated currency and unit {verb}": name_some(correction.labelled),
        f"Alerts {verb}": correction.alerts,
        f"Runs {'erased' if verb == 'erased' else 'cancelled'}": len(correction.runs),
    }
    lines += [f"{title}: {value}." for title, value in counts.items() if value]
    if correction.checks:
        lines.append(f"The rules were checked again on {counted(len(correction.checks), 'month')}.")
    if correction.dry_run:
        lines = ["This is what would happen. Nothing was changed.", *lines]
    emit("".join(f"{line}\n" for line in lines))
    warn_of(correction.warnings)


def _month_text(month: CorrectedMonth, verb: str) -> str:
    if month.current is None:
        now = "the month is no longer listed"
    else:
        now = f"the month {'is now' if month.moved else 'stays'} at revision {month.current}"
    return f"{month.month}: revision{'s' * (len(month.revisions) > 1)} {name_some(month.revisions)} {verb}; {now}."
