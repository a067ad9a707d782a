"""Show a bank's figures in every stored month. Give its id or its name."""

from typing import Any

from knockon.analyses.core.registry import find_analysis
from knockon.cli.output import Format, FormatOption, OutputOption, chosen_format, emit_items
from knockon.cli.reading import MaxAgeOption, open_database
from knockon.data.outlines import DEFAULT_MAX_AGE
from knockon.figures.money import Money
from knockon.figures.writer import Writer
from knockon.store.banks import bank_history, stored_id

_MAIN_FIGURES = (
    "month",
    "capital",
    "total_assets",
    "lent",
    "borrowed",
    "debtors",
    "creditors",
    "k_shell",
    "component",
    "balance_sheet_month",
)
_TOTALS = ("interbank_assets", "interbank_liabilities")
_AMOUNTS = ("capital", "total_assets", "lent", "borrowed", *_TOTALS)


def command(
    bank: str, form: FormatOption = None, output: OutputOption = None, max_age: MaxAgeOption = DEFAULT_MAX_AGE
) -> None:
    form = chosen_format(form, output)
    store = open_database()
    months = bank_history(store, stored_id(store, bank), max_age=max_age)
    if form is not Format.TABLE:
        emit_items(months, form, output)
        return
    # Without exposures, the totals of the balance sheet are all that is known of its lending.
    totals = _TOTALS if any(month["lent"] is None for month in months) else ()
    main = [name for name in (*_MAIN_FIGURES, *totals) if any(month.get(name) is not None for month in months)]
    money = {snapshot.month: Money(snapshot.currency, snapshot.unit) for snapshot in store.snapshots()}
    emit_items([_for_the_eye(month, money[month["month"]]) for month in months], form, output, columns=main)


def _for_the_eye(month: dict[str, Any], money: Money) -> dict[str, Any]:
    amounts = {name: money.text(month.get(name)) for name in _AMOUNTS} if money.unit else {}
    if "component" not in month:
        return month | amounts
    declared = find_analysis("structure").figures.of("banks", "component")
    return month | amounts | {"component": Writer().text(month["component"], declared)}
