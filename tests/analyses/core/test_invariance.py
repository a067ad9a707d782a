"""What must hold for every analysis, checked by the kinds that it declares for its figures."""

import csv
from functools import cache

import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.figures.declarations import NUMERIC
from tests.support import every_analysis
from tests.support.every_analysis import DEPTHS, NAMES, results

# Figures that may differ, as "analysis table column" or "analysis table row", each with its reason.
BY_ORDER = {
    "rescue summary edits": "text that lists ids in their order",
    "default-groups merges left": "which of the two parts comes first goes by id",
    "default-groups merges right": "which of the two parts comes first goes by id",
    "structure banks community": "communities of one size are numbered by id; their table is compared",
    "structure communities community": "communities of one size are numbered by id",
}
# A random sample follows the order of the banks.
SAMPLED = [{"triples": "sample"}]
BY_UNIT = {
    "rescue summary edits": "text that holds amounts",
    "drivers coefficients intercept": "the regressors are logarithms of amounts",
    "valuation summary rounds": "the last rounds move only the last bits",
}


def records(result, ids, factor, exempt):
    """Each table as sorted rows, with ids translated by ``ids`` and money divided by ``factor``."""
    reading = result.reading

    def plain(row, column):
        value, kind = row[column], row.figures[column].kind_in(row.values)
        if value is None:
            return None
        if kind == "banks":
            return sorted(ids[bank] for bank in (value if isinstance(value, list) else next(csv.reader([value]))))
        return ids.get(value, value) if kind == "bank" else value / factor if kind == "money" else value

    tables = {"summary": [reading.summary], **{name: list(reading.rows(name)) for name in result.tables}}
    found = {}
    for name, rows in tables.items():
        rows = [
            row for row in rows if not any(f"{result.analysis} {name} {cell}" in exempt for cell in row.values.values())
        ]
        if not rows:
            continue
        columns = [column for column in rows[0].values if f"{result.analysis} {name} {column}" not in exempt]
        keys = [column for column in columns if rows[0].figures[column].kind in ("bank", "banks", "firm", "asset")]
        plain_rows = [in_order({column: plain(row, column) for column in columns}) for row in rows]
        found[name] = pd.DataFrame(sorted(plain_rows, key=lambda row: str([row[key] for key in keys])))
    return found


def in_order(row):
    """A pair of banks is listed once, the earlier id first. Its other columns say which bank they are about."""
    if "other" not in row or row["bank"] < row["other"]:
        return row
    swapped = {"bank": "other", "other": "bank"}
    return {column: row["_".join(swapped.get(word, word) for word in column.split("_"))] for column in row}


def differences(expected, found):
    if expected.keys() != found.keys():
        return ["the tables"]
    faults = []
    for name, table in expected.items():
        if table.shape != found[name].shape:
            faults.append(f"{name}: {table.shape} became {found[name].shape}")
            continue
        for column, values in table.items():
            other = found[name][column]
            if values.dtype.kind in "fi" and other.dtype.kind in "fi":
                dust = 1e-12 + 1e-9 * np.nan_to_num(values.abs().max())
                same = np.allclose(values, other, rtol=1e-6, atol=dust, equal_nan=True)
            else:
                same = values.equals(other)
            faults += [] if same else [f"{name} {column}"]
    return faults


class Same(dict):
    def __missing__(self, key):
        return key


@cache
def renamed_source():
    frames, new = every_analysis.renamed(every_analysis.tables(), seed=1)
    return knockon.from_frames(**frames), new


@cache
def scaled_source(factor):
    return knockon.from_frames(**every_analysis.scaled(every_analysis.tables(), factor))


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("name", NAMES)
def test_renaming_and_reordering_banks_changes_nothing(name, depth):
    source, new = renamed_source()
    faults = {}
    for mode, result in (run for run in results(name, depth) if run[0] not in SAMPLED):
        other = every_analysis.run(name, mode, source, new)
        faults[str(mode)] = differences(records(result, new, 1, BY_ORDER), records(other, Same(), 1, BY_ORDER))
    assert {mode: found for mode, found in faults.items() if found} == {}


@pytest.mark.parametrize(("factor", "depth"), [(1e-6, "main"), pytest.param(1e6, "all", marks=pytest.mark.soak)])
@pytest.mark.parametrize("name", NAMES)
def test_scaling_money_scales_the_money_figures_only(name, factor, depth):
    faults = {}
    for mode, result in results(name, depth):
        other = every_analysis.run(name, mode, scaled_source(factor))
        faults[str(mode)] = differences(records(result, Same(), 1, BY_UNIT), records(other, Same(), factor, BY_UNIT))
    assert {mode: found for mode, found in faults.items() if found} == {}


STATISTICS = {"max": "max", "mean": "mean", "median": "median", "total": "sum"}
# Figures of a summary that share a name with a column, and are not what that suggests.
NOT_OF_THE_TABLES = {"valuation mean_claim_value": "weighted by debt"}


def claims(result):
    """What the name and the kind of each figure of the summary say that it is, worked out from the tables."""
    first, of_banks = next(iter(result.tables.values())), result.reading.columns("banks")
    for name, figure in result.figures.summary.items():
        if f"{result.analysis} {name}" in NOT_OF_THE_TABLES:
            continue
        statistic, _, column = name.partition("_")
        holder = next((table for table in result.tables.values() if column in table), None)
        if figure.kind == "bank":
            if result.summary[name] is not None:
                yield name, first[column if column in first else "bank"].iloc[0]
        elif figure.kind == "count" and name in result.tables:
            # A table of banks may list them once for each of several scenarios.
            table = result.tables[name]
            yield name, table["bank"].nunique() if name == "banks" else len(table)
        elif figure.kind in NUMERIC and statistic in STATISTICS and holder is not None:
            yield name, holder[column].agg(STATISTICS[statistic])
        elif figure.kind == "money" and name in of_banks and of_banks[name].kind == "money":
            yield name, result.tables["banks"][name].sum()


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("name", NAMES)
def test_a_summary_agrees_with_its_tables(name, depth):
    for mode, result in results(name, depth):
        expected = {figure: None if pd.isna(value) else value for figure, value in claims(result)}
        assert {figure: result.summary[figure] for figure in expected} == pytest.approx(expected), mode
