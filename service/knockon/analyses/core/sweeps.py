"""Any analysis along the values of one parameter, or of several that move in step."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, DecimalException
from itertools import islice
from typing import Any

import pandas as pd

from knockon.analyses.core.no_effect import all_alike
from knockon.analyses.core.parameters import Parameters, split_list
from knockon.analyses.core.registry import Analysis
from knockon.analyses.core.result import Findings, Result
from knockon.analyses.core.series import stack
from knockon.base import progress
from knockon.base.errors import InputError
from knockon.base.validation import validated

MOST_STEPS = 1_001
_FORM = "Write NAME=FIRST:LAST:STEP or NAME=A,B,C, such as recovery=0:1:0.1."
# A semicolon starts another parameter only before NAME=, so that an id may hold one.
_NEXT_PARAMETER = re.compile(r";(?=\s*\w+\s*=)")
# Other text with a colon is a list: of pairs such as B01:0.5, or of ids.
_RANGE = re.compile(r"[-+.\d\seE]*:[^,]*")


@dataclass(frozen=True)
class Sweep:
    """The swept parameters, the leading one first, and the whole set of parameters at each step."""

    names: tuple[str, ...]
    steps: list[Parameters]


def parse_sweep(sweep: str | Mapping[str, Sequence[Any]], model: type[Parameters], fixed: Mapping[str, Any]) -> Sweep:
    """Read ``a=0:1:0.5``, ``a=1,2;b=3,4`` or ``{"a": [1, 2]}``, and check every step before any is run."""
    given = _named_values(sweep)
    columns = {name: _values(name, values) for name, values in given.items()}
    if both := [name for name in columns if name in fixed]:
        raise InputError(f"sweep: {both[0]} is both set and swept. Leave one out.")
    if len({len(values) for values in columns.values()}) > 1:
        counts = ", ".join(f"{name} has {len(values)}" for name, values in columns.items())
        raise InputError(f"sweep: parameters move in step, so they need as many values each: {counts}.")
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    steps = [validated(model, {**fixed, **row}) for row in rows]
    leading, seen = next(iter(columns)), []
    for step in steps:
        # The leading value is what tells the steps apart in every table.
        if (value := getattr(step, leading)) in seen:
            raise InputError(f"sweep: {leading}={value} comes twice. Give each value once.")
        seen.append(value)
    return Sweep(tuple(columns), steps)


def over_sweep(analysis: Analysis[Any], sweep: Sweep, run_step: Callable[[Parameters], Result]) -> Result:
    """The table ``sweep`` with a row a step, and each table of the analysis with the steps stacked."""
    leading = sweep.names[0]
    results: list[Result] = []
    for step in sweep.steps:
        progress.report("Sweep", len(results), len(sweep.steps))
        try:
            results.append(run_step(step))
        except InputError as error:
            # What stops the very first step is most often the data, and no fault of the value.
            if not results:
                raise
            raise type(error)(f"At {leading}={getattr(step, leading)}: {error}", error.details) from None
    swept = {name: [result.parameters[name] for result in results] for name in sweep.names}
    extra = analysis.over_sweep(leading, results) if analysis.over_sweep else Findings()
    combined = stack(results, leading, swept[leading])
    in_vain = f"The sweep changes nothing: every value of {' and '.join(swept)} gives the same figures."
    return replace(
        combined,
        warnings=[*combined.warnings, in_vain] if all_alike(results) else combined.warnings,
        parameters={**combined.parameters, **swept},
        summary={"swept": ", ".join(swept), "steps": len(results), **extra.summary},
        tables={"sweep": _sweep_table(results, swept, swept[leading]), **extra.tables, **combined.tables},
    )


def _sweep_table(results: Sequence[Result], swept: Mapping[str, list[Any]], leading: list[Any]) -> pd.DataFrame:
    """The swept parameters, the summaries, and the leading parameter again as ``value``, the name that charts use."""
    labels = {**swept, "value": leading}
    summaries = {}
    for name in dict.fromkeys(name for result in results for name in result.summary):
        values = [result.summary.get(name) for result in results]
        if values != labels.get(name):
            summaries[f"own_{name}" if name in labels else name] = values
    return pd.DataFrame({**swept, **summaries, "value": leading})


def _named_values(sweep: object) -> Mapping[str, Any]:
    if isinstance(sweep, str):
        parts = [part.partition("=") for part in _NEXT_PARAMETER.split(sweep)]
        named = {name.strip(): text for name, _, text in parts}
        if len(named) < len(parts):
            raise InputError("sweep: name each parameter once.")
        sweep = named if all(name.strip() and sign for name, sign, _ in parts) else {}
    if not isinstance(sweep, Mapping) or not sweep:
        raise InputError(f"sweep: name a parameter and its values. {_FORM}")
    return sweep


def _values(name: str, given: object) -> list[Any]:
    try:
        if isinstance(given, str):
            given = _range(given) if _RANGE.fullmatch(given) else split_list(given)
        if isinstance(given, Mapping) or not isinstance(given, Iterable):
            raise ValueError
    except InputError:
        raise
    except (ValueError, DecimalException):
        raise InputError(f"sweep: {given!r} is no list of values. {_FORM}") from None
    values = list(islice(given, MOST_STEPS + 1))
    if not 0 < len(values) <= MOST_STEPS:
        raise InputError(f"sweep: give {name} from 1 to {MOST_STEPS:,} values. {_FORM}")
    return values


def _range(text: str) -> list[float]:
    # Decimals, so that 0:0.3:0.1 ends on 0.3 and not just beside it.
    first, last, step = (Decimal(part) for part in text.split(":"))
    steps = (last - first) / step
    if steps < 0:
        raise InputError(f"sweep: steps of {step} never lead from {first} to {last}. Give the step the other sign.")
    values = [float(first + step * index) for index in range(int(min(steps, Decimal(MOST_STEPS))) + 1)]
    # Whole numbers suit every numeric parameter, and also those that are a choice among whole numbers.
    return [int(value) if value.is_integer() else value for value in values]
