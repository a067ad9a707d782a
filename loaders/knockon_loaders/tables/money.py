"""All money of a load in one currency and one unit. Nothing is converted unless the user names the target."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from knockon_loaders.base.columns import Coded, Floats
from knockon_loaders.base.errors import LoadError, Problem, listed, quoted, refusal
from knockon_loaders.base.schema import PER_MONEY
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.units import SIGN_OF, unit_text
from knockon_loaders.values.number_parsing import scaled
from knockon_loaders.values.stated_money import Money
from knockon_loaders.values.typed_rows import Part

# One of the first is worth far less than one of the second, so a rate that says otherwise is upside down.
_SMALL = {
    "JPY",
    "KRW",
    "HUF",
    "IDR",
    "CLP",
    "COP",
    "INR",
    "ISK",
    "CZK",
    "SEK",
    "NOK",
    "DKK",
    "CNY",
    "MXN",
    "ZAR",
    "PLN",
}
_LARGE = {"EUR", "USD", "GBP", "CHF"}


def in_one_money(parts: Sequence[Part], rates: pd.DataFrame | None, load: LoadContext) -> list[Part]:
    """In one unit and one currency. A figure for each unit of money is divided by what that unit becomes."""

    def units(part: Part) -> dict[str, Floats]:
        return {column: part.figures[column] * 0 + 1 for column in PER_MONEY & part.figures.keys()}

    probes = [replace(part, figures=part.figures | units(part)) for part in parts]
    converted = in_one_currency(in_one_unit(probes, load), rates, load)
    # Only a converted column is a new array.
    changed = [
        {column for column, values in new.figures.items() if values is not old.figures[column]}
        for old, new in zip(probes, converted, strict=True)
    ]
    result = []
    for part, new, own in zip(parts, converted, changed, strict=True):
        figures = {column: part.figures[column] / new.figures[column] for column in units(part)}
        for column in figures.keys() - own:
            if any(changed) and part.money[column] == Money() and load.options.factor(part.table, column) is None:
                unit = unit_text(load.report.currency, load.report.unit)
                finding = (
                    f"other money was converted, and {column} names no unit, so it was taken to be for 1 in {unit}"
                )
                load.tell("warnings", part.file, f"{finding}; name it in the header, as in {column} (per EUR mn)")
        result.append(replace(new, figures=new.figures | figures))
    return result


def in_one_currency(parts: Sequence[Part], rates: pd.DataFrame | None, load: LoadContext) -> list[Part]:
    """Convert to ``options.currency``, or check that the files agree. Sets the report's currency."""
    target, stated = load.options.currency, {}
    for part, column in _money_columns(parts):
        found = _labels(part.money[column].currency, part.figures[column])
        # A factor such as 1.08 is the user's own conversion.
        if len(found) > 1 or _is_power_of_ten(load.options.factor(part.table, column)):
            stated[part.file, column] = found
    files = {currency: file for (file, _), found in reversed(stated.items()) for currency in found}
    known = {*files, target, *(() if rates is None else rates["currency"])} if target else set(files)
    meaning = {currency: _meaning(currency, known, target) for currency in files}
    if target is None:
        if len(currencies := set(meaning.values())) > 1:
            where = ", ".join(f"{quoted(currency)} in {files[currency]}" for currency in sorted(files)[:5])
            raise refusal(
                None,
                f"The amounts are in several currencies: {where}. Give --currency EUR (or another) and a table "
                "exchange_rates (month, currency, rate: euros for one unit). If they are converted already, give "
                "--map currency= (with no header).",
            )
        load.report.currency = next((code for code in currencies if len(code) == 3), None)
        if rates is not None:
            load.report.warnings.append(
                "The exchange rates were not used; --currency names the currency to convert to."
            )
        return list(parts)
    load.report.currency = target
    if not (foreign := sorted(set(meaning.values()) - {target})):
        return list(parts)
    rate_of = _rates(rates, target, load)
    converted = []
    for part in parts:
        columns = [column for column in part.money if stated.get((part.file, column))]
        figures = {column: _converted(part, column, meaning, rate_of, target) for column in columns}
        converted.append(replace(part, figures=part.figures | figures))
    load.report.notes.append(f"Converted {', '.join(foreign)} to {target}, at each month's exchange rate.")
    for (file, _), found in stated.items():
        if not found:
            load.tell("warnings", file, f"money that states no currency was taken to be in {target}")
    return converted


def _meaning(currency: str, known: set[str], target: str | None) -> str:
    """A bare $ is the one kind of dollar that the load knows."""
    codes = [code for code in known if SIGN_OF.get(code) == currency]
    return target if target and target in codes else codes[0] if len(codes) == 1 else currency


def _rates(rates: pd.DataFrame | None, target: str, load: LoadContext) -> dict[tuple[str, str], float]:
    rows = [] if rates is None else rates[["month", "currency", "rate"]].to_numpy().tolist()
    for month, currency, rate in rows:
        if currency == target and rate != 1:
            raise refusal(
                None,
                f"The exchange rate of {target} is {rate:g} in {month}; the rates must be in {target} for one unit.",
            )
    upside_down = {
        currency
        for _, currency, rate in rows
        if (currency in _SMALL and target in _LARGE and rate > 1)
        or (currency in _LARGE and target in _SMALL and rate < 1)
    }
    if upside_down:
        load.report.warnings.append(
            f"The exchange rates of {listed(sorted(upside_down))} look upside down: a rate is in {target} for one unit."
        )
    return {(month, currency): rate for month, currency, rate in rows}


def _converted(
    part: Part, column: str, meaning: dict[str, str], rates: dict[tuple[str, str], float], target: str
) -> Floats:
    values, months, currencies = part.figures[column], part.labels["month"], part.money[column].currency
    assert currencies is not None
    key = months.codes.astype(np.int64) * len(currencies.labels) + currencies.codes
    stated = np.flatnonzero(np.nan_to_num(values) != 0)
    _, first, group = np.unique(key[stated], return_index=True, return_inverse=True)
    examples, factors = stated[first], []
    problems: dict[object, Problem] = {}
    for row, month, label in zip(
        part.rows[examples].tolist(),
        *(coded[examples].texts().to_pylist() for coded in (months, currencies)),
        strict=True,
    ):
        currency = meaning.get(label)
        factors.append(1.0 if currency == target else rates.get((month, currency or ""), math.nan))
        if currency is None:
            problems[None] = Problem(
                part.file, row, message=f"other rows state their currency, and this {column} none."
            )
        elif math.isnan(factors[-1]):
            message = (
                f"there is no exchange rate for {quoted(currency)} in {month}; load a table exchange_rates (month, "
                f"currency, rate: {target} for one unit) with these files."
            )
            problems[month, currency] = Problem(part.file, row, message=message)
    if problems:
        raise LoadError(list(problems.values())[:10])
    result = values.copy()
    result[stated] *= np.array(factors)[group]
    return result


def in_one_unit(parts: Sequence[Part], load: LoadContext) -> list[Part]:
    """Convert to ``options.unit``, or check that the files agree. Sets the report's unit."""
    options, target = load.options, load.options.multiple
    stated: dict[float, str] = {}
    unstated: list[str] = []
    result, applied = [], False
    for part in parts:
        figures = dict(part.figures)
        for _, column in _money_columns([part]):
            money, factor = part.money[column], options.factor(part.table, column)
            found = sorted(set(map(float, _labels(money.multiple, figures[column]))))
            if factor is not None and len(found) > 1:
                raise refusal(part.file, "the rows state several units; leave out --scale, and name one with --unit.")
            if not found:
                unstated += [part.file] * (factor is None)
            elif factor is not None:
                if _is_power_of_ten(factor):
                    stated[float(f"{found[0] / factor:.0e}")] = part.file
            elif (own := target or (1.0 if money.is_exponent else None)) is None:
                stated |= dict.fromkeys(found, part.file)
            else:
                stated[own] = part.file
                if found != [own] and money.multiple is not None:
                    figures[column], applied = _rescaled(figures[column], money.multiple, own), True
                    load.tell("guesses", part.file, f"converted money from its stated unit to {unit_text(None, own)}")
        result.append(replace(part, figures=figures))
    said = " and ".join(f"in {unit_text(None, multiple)} in {file}" for multiple, file in stated.items())
    if target is not None and stated.keys() - {target}:
        raise refusal(None, f"With --scale, money is {said}, and --unit says {options.unit}. Leave out --scale.")
    if len(stated) > 1:
        raise refusal(
            None,
            f"Money is stated {said}. Name one unit for all, such as --unit millions, or give --scale TABLE=FACTOR.",
        )
    load.report.unit = target or next(iter(stated), None)
    if target is None and stated and (applied or load.report.unit != 1):
        for file in unstated:
            hint = "--unit confirms it, and --scale TABLE=FACTOR converts"
            load.tell(
                "warnings",
                file,
                f"money that states no unit was taken to be {said.rpartition(' in ')[0]}, as elsewhere; {hint}",
            )
    return result


def _rescaled(values: Floats, multiples: Coded, unit: float) -> Floats:
    result = values.copy()
    for code, multiple in enumerate(multiples.labels.to_pylist()):
        if multiple and (rows := multiples.codes == code).any():
            result[rows] = scaled(values[rows], float(f"{float(multiple) / unit:.0e}"))
    return result


def _money_columns(parts: Sequence[Part]) -> Iterator[tuple[Part, str]]:
    return ((part, column) for part in parts for column in part.money if not np.isnan(part.figures[column]).all())


def _labels(coded: Coded | None, values: Floats) -> set[str]:
    """What the rows state that have an amount other than zero, or all rows if none has."""
    if coded is None:
        return set()
    amounts = np.nan_to_num(values) != 0
    return set((coded[amounts] if amounts.any() else coded).present().to_pylist())


def _is_power_of_ten(factor: float | None) -> bool:
    return factor is None or float(f"1e{round(math.log10(factor))}") == factor
