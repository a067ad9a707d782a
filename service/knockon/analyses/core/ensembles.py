"""Any analysis over an ensemble of estimated networks: quantiles in place of single figures."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from knockon.analyses.core.result import Result
from knockon.analyses.core.row_keys import is_figure, row_keys
from knockon.base.json_values import to_json_value

_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_MOST_WARNINGS = 20


def over_draws(results: Sequence[Result]) -> Result:
    """Figures become medians, beside their ``_q05`` and ``_q95``. The table ``ensemble`` spreads out the summary."""
    summaries = pd.DataFrame([result.summary for result in results]).infer_objects()
    figures = summaries[[name for name, values in summaries.items() if is_figure(values)]].astype(float)
    spread = {"mean": figures.mean(), **{name: figures.quantile(level) for name, level in _QUANTILES.items()}}
    summary = {
        name: spread["mean" if values.dtype.kind == "b" else "median"][name] if name in figures else _commonest(values)
        for name, values in summaries.items()
    }
    tables, unmatched = {}, []
    for name in dict.fromkeys(name for result in results for name in result.tables):
        parts = [result.tables[name] for result in results if name in result.tables]
        if (keys := row_keys(parts)) is None:
            unmatched.append(name)
        else:
            tables[name] = _quantile_table(parts, keys, len(results))
    tables["ensemble"] = pd.DataFrame({**spread, "draws": figures.count()}).rename_axis("figure").reset_index()
    warnings = _warnings(results)
    if unmatched:
        warnings.append(f"Left out, since their rows do not match from draw to draw: {', '.join(unmatched)}.")
    return replace(results[-1], summary=to_json_value(summary), tables=tables, warnings=warnings)


def _quantile_table(parts: Sequence[pd.DataFrame], keys: list[str], draws: int) -> pd.DataFrame:
    rows = pd.concat([part for part in parts if len(part)] or parts[:1]).rename_axis("_place").reset_index()
    groups = rows.groupby(keys, dropna=False, sort=False)
    columns = {}
    for name, values in rows.drop(columns=["_place", *keys]).items():
        if values.dtype.kind == "b":
            columns[name] = groups[name].mean()
        elif is_figure(values):
            columns[name] = groups[name].median()
            columns |= {f"{name}_{level}": groups[name].quantile(_QUANTILES[level]) for level in ("q05", "q95")}
            if values.hasnans:
                columns[f"{name}_frequency"] = groups[name].count() / draws
        elif pd.api.types.infer_dtype(values) == "string":
            columns[name] = groups[name].agg(_commonest)
    frequency = groups.size() / draws
    table = pd.DataFrame({**columns, **({"frequency": frequency} if (frequency < 1).any() else {})}, frequency.index)
    # The rows that are nearly always there come first, in the order that the analysis gave them.
    ranked_by = next((name for name in table if all(_ranks(part, name) for part in parts)), None)
    place = groups["_place"].mean() if ranked_by is None else -table[ranked_by]
    order = pd.DataFrame({"rarity": -frequency, "place": place}).reset_index(drop=True)
    return table.reset_index().take(order.sort_values(["rarity", "place"], kind="stable").index).reset_index(drop=True)


def _ranks(table: pd.DataFrame, column: str) -> bool:
    values = table.get(column)
    return values is not None and values.dtype.kind == "f" and values.is_monotonic_decreasing and values.nunique() > 1


def _commonest(values: pd.Series) -> object:
    counts = Counter(value for value in values if isinstance(value, str))
    return counts.most_common(1)[0][0] if counts else None


def _warnings(results: Sequence[Result]) -> list[str]:
    counts = Counter(warning for result in results for warning in result.warnings).most_common()
    texts = [
        text if count == len(results) else f"{text} (in {count} of {len(results)} draws)" for text, count in counts
    ]
    rare = len(texts) - _MOST_WARNINGS
    return texts if rare <= 0 else [*texts[:_MOST_WARNINGS], f"{rare:,} rarer warnings are left out."]
