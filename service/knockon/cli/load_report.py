"""The load report, for people."""

import pandas as pd

from knockon.cli.output import counted, table_text
from knockon.cli.terminal import printable
from knockon.store.loading import StoredLoad
from knockon_loaders.languages.units import unit_text

_DISAGREEMENTS_SHOWN = 20


def report_text(report: StoredLoad) -> str:
    counts = pd.DataFrame([{"table": name, **table.model_dump()} for name, table in report.tables.items()])
    counts = counts[[column for column in counts if column in ("table", "read", "kept") or counts[column].any()]]
    parts = [table_text(counts)]
    if report.stored:
        months = pd.DataFrame([month.model_dump(exclude={"checksum"}) for month in report.stored])
        parts.append(table_text(months if months["carried_over"].any() else months.drop(columns="carried_over")))
    if report.currency or report.unit:
        parts.append(f"Money is in {unit_text(report.currency, report.unit)}.\n")
    if report.disagreements:
        shown = pd.DataFrame([link.model_dump() for link in report.disagreements[:_DISAGREEMENTS_SHOWN]])
        more = "; --format json has more" if len(shown) < len(report.disagreements) else ""
        parts.append(f"Links that the two sides report differently, the largest gap first{more}\n{table_text(shown)}")
    skipped = [f"{file.name}: {file.skipped}" for file in report.files if file.skipped]
    findings = {"Not read": skipped, "Guessed": report.guesses, "Notes": report.notes, "Warnings": report.warnings}
    findings["Results will say"] = list(dict.fromkeys(caveat.text for caveat in report.caveats))
    for title, lines in findings.items():
        if lines:
            parts.append(f"{title}\n" + "".join(f"  - {printable(line)}\n" for line in lines))
    return "\n".join([*parts, f"{_verdict(report)}\n"])


def _verdict(report: StoredLoad) -> str:
    aliases = f"{report.new_aliases:,} alias{'' if report.new_aliases == 1 else 'es'}" if report.new_aliases else ""
    if report.dry_run:
        months = counted(len(report.months), "month") if report.months or not aliases else ""
        return f"Dry run: {' and '.join(filter(None, [months, aliases]))} can be loaded. Nothing was stored."
    changed = sum(month.status != "unchanged" for month in report.stored)
    labels = f"the currency or unit of {counted(len(report.labelled), 'unchanged month')}" if report.labelled else ""
    stored = " and ".join(filter(None, [counted(changed, "month") if changed else "", aliases, labels]))
    return f"Stored {stored}." if stored else "Nothing changed: this content is stored already."
