"""Show a bank's figures in every stored month."""

from knockon.cli.output import Format, FormatOption, OutputOption, chosen_format, emit_items
from knockon.cli.reading import MaxAgeOption, open_database
from knockon.data.outlines import DEFAULT_MAX_AGE
from knockon.store.banks import bank_history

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


def command(
    bank: str, form: FormatOption = None, output: OutputOption = None, max_age: MaxAgeOption = DEFAULT_MAX_AGE
) -> None:
    form = chosen_format(form, output)
    months = bank_history(open_database(), bank, max_age=max_age)
    main = [name for name in _MAIN_FIGURES if any(name in month for month in months)]
    emit_items(months, form, output, columns=main if form is Format.TABLE else None)
