"""The summary figures, tables, columns and charts of each analysis in each mode, on the small data."""

import shlex
from functools import cache

import pandas as pd

import knockon
from knockon.plots import chart_names
from tests.release.modes import OTHER_MODES, general_modes, variants
from tests.support.data import SMALL


def describe(modes_of):
    return {name: {mode: _shape_or_failure(name, mode) for mode in modes} for name, modes in modes_of.items()}


def explore(schemas):
    """The general modes of each analysis, and those of its variants that give a result of another shape."""
    described = {name: {mode: shape(name, mode) for mode in modes} for name, modes in OTHER_MODES.items()}
    for name, schema in schemas.items():
        shapes = described[name] = {mode: shape(name, mode) for mode in general_modes(name, schema["properties"])}
        for mode in variants(schema["properties"]):
            try:
                found = shape(name, mode)
            except knockon.InputError as error:
                print(f"Left out {name} {mode}: {error}")
                continue
            if found not in shapes.values():
                shapes[mode] = found
    return described


def shape(name, mode):
    options = dict(word.split("=", 1) for word in shlex.split(mode) if word != "plain")
    source = _full() if options.pop("data", None) else _small()
    if name == "paths":
        return {"fields": _dotted(knockon.paths(source, **options))}
    if name == "reconstruct":
        result = knockon.reconstruct(source, **options)
        return {**shape_of(result), "fields": list(result.to_dict())}  # the same for every Result
    result = knockon.run(name, source, **options)
    return {**shape_of(result), "charts": chart_names(result)}


def shape_of(result):
    return {
        "provenance": list(result.provenance),
        "summary": list(result.summary),
        # CSV gives this one unless another is asked for.
        "first table": next(iter(result.tables), None),
        "tables": {name: [str(column) for column in table] for name, table in result.tables.items()},
    }


def _shape_or_failure(name, mode):
    try:
        return shape(name, mode)
    except knockon.KnockonError as error:
        return {"fails with": str(error)}


def _dotted(value):
    if isinstance(value, list):
        return list(dict.fromkeys(name for item in value for name in _dotted(item)))
    if isinstance(value, dict):
        return [name for key, part in value.items() for name in (key, *(f"{key}.{inner}" for inner in _dotted(part)))]
    return []


@cache
def _small():
    return knockon.read_files(SMALL)


@cache
def _full():
    """The small data with names, which add columns, and with totals that leave links to be estimated."""
    tables = {name: pd.read_csv(SMALL / f"{name}.csv") for name in ("exposures", "banks", "loans", "firms")}
    banks = tables["banks"].set_index(["month", "bank"])
    for total, side in (("interbank_assets", "lender"), ("interbank_liabilities", "borrower")):
        reported = tables["exposures"].groupby(["month", side])["amount"].sum().rename_axis(banks.index.names)
        banks[total] = 1.1 * reported.reindex(banks.index, fill_value=0)
    tables["banks"] = banks.reset_index().assign(name=lambda rows: "Bank " + rows["bank"])
    tables["firms"]["name"] = "Firm " + tables["firms"]["firm"]
    return knockon.from_frames(**tables)
