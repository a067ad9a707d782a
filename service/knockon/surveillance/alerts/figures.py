"""The figures and the finding of a check of the rules."""

from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.findings import Declared
from knockon.figures.reading import Reading


def finding(result: Reading) -> str:
    summary = result.summary
    found = f"The check of {summary.count('rules', 'rule')} found {summary.count('matches', 'match', 'matches')}."
    return f"{found} {summary['failed_rules']:,} could not be checked in full." if summary["failed_rules"] else found


_RULE = Figure("text", "Rule", "The rule's name.", main=True)
_MATCHES = Figure("count", "Matches", "The rows for which a rule's condition holds.", main=True)

FIGURES = Figures(
    summary={
        "matches": _MATCHES,
        "rules": Figure("count", "Rules", "The rules that were checked.", main=True),
        "failed_rules": Figure("count", "Failed rules", "The rules that could not be checked in full.", main=True),
    },
    tables={
        "matches": Table(
            "Where the rules hold",
            {
                "rule": _RULE,
                "severity": Figure("text", "Severity", "The rule's severity.", main=True),
                "message": Figure("text", "Message", "What holds, in words.", main=True),
                "subject": Figure("text", "Subject", "The ids of the row."),
                "value": Figure("number", "Value", "The figure that the rule watches, as the analysis gives it."),
                "previous_value": Figure("number", "Previous value", "The same in the month compared with."),
            },
        ),
        "rules": Table(
            "How each rule fared",
            {
                "rule": _RULE,
                "outcome": Figure("text", "Outcome", "Whether it was checked, was skipped, or failed.", main=True),
                "matches": _MATCHES,
                "previous_month": Figure("month", "Compared with", "The earlier month, if the rule needs one."),
                "note": Figure("text", "Note", "Why it was skipped, or what went wrong.", main=True),
            },
            main=True,
        ),
    },
)

CHECK_DECLARED = Declared(FIGURES, finding)
