"""The rules to begin with."""

from collections.abc import Sequence

from knockon.base.errors import InputError
from knockon.base.records import ALL
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.store import Store
from knockon.surveillance.alerts.lifecycle import Alert, list_alerts
from knockon.surveillance.alerts.rules import RULES, Rule
from knockon.surveillance.runs.execution import run_now
from knockon.surveillance.runs.tasks import Task

# One lender without a capital figure must not silence a rule for all the others. The alerts' warnings name it.
_DESPITE_GAPS = {"missing_capital": "absorb"}

STARTER_RULES = (
    Rule(
        name="new-critical-exposure",
        description="An exposure has come to exceed the lender's capital: the borrower's failure would bring it down.",
        severity="critical",
        analysis="cascade",
        parameters=_DESPITE_GAPS,
        table="contagious_exposures",
        column="share",
        when="appears",
        first_month=True,
    ),
    Rule(
        name="new-core-bank",
        description="A bank has entered the core of the interbank network.",
        severity="info",
        analysis="structure",
        parameters={"engine": "igraph"},
        table="banks",
        column="component",
        when="equals",
        value="core",
        only_new=True,
    ),
    Rule(
        name="debtrank-jump",
        description="A bank's failure would put at least 5 points more of the system under stress than a month before.",
        analysis="debtrank",
        parameters=_DESPITE_GAPS,
        table="triggers",
        column="debtrank",
        when="rises_by",
        value=0.05,
    ),
    Rule(
        name="large-exposure-breach",
        description="An exposure has come to exceed Basel's limit of 25% of the lender's Tier 1 capital.",
        analysis="large-exposures",
        parameters=_DESPITE_GAPS,
        table="breaches",
        column="share",
        when="appears",
        first_month=True,
    ),
)


def install_starter_rules(store: Store) -> list[str]:
    """Add the starter rules that are not there, and give their names. One that somebody has tuned is left alone."""

    def change(transaction: Transaction) -> list[str]:
        present = {rule["name"] for rule in RULES.stored(transaction)}
        return [RULES.save(transaction, rule)[1]["name"] for rule in STARTER_RULES if rule.name not in present]

    return journal.alone(store.database, change)


def start_watching(store: Store, months: Sequence[str] | None = None) -> list[Alert]:
    """Install the starter rules, check all rules on ``months`` (the latest by default), and give those months' alerts.

    The work is done in this thread. A second call raises nothing again.
    """
    install_starter_rules(store)
    alerts: list[Alert] = []
    for month in [None] if months is None else months:
        run = run_now(store, Task(kind="rules", month=month))
        if run.status != "succeeded":
            raise InputError(f"The check of {run.month} has {run.status}. {run.error or ''}".strip())
        alerts = [*list_alerts(store, month=run.month, limit=ALL), *alerts]
    return alerts
