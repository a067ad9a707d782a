"""Every analysis in every mode on one fragile system, and on copies of it under other names and in other units.

A new analysis, and a new choice or switch of one, is run with no entry here.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.analyses.core.registry import analysis_names, describe_analysis
from knockon.synthetic import generate_system
from knockon_loaders.base.schema import ID_COLUMNS, MONEY, PER_MONEY

# Values for the parameters that have no choices to go through. "A" and "B" stand for the two largest borrowers.
_EXAMPLES = {
    "bad_debt": 0.06,
    "bank": "A",
    "barriers": [0.8, 0.9],
    "defaults": ["A", "B"],
    "deposit_run": 0.3,
    "exposure_limits": [0.25],
    "funding_shortfall": 0.3,
    "ratios": [0.8],
    "recovery_by_bank": {"A": 0.6},
    "scenario": "recession",
    "shock": 0.02,
    "systemic": ["A", "B"],
    "target_defaults": 4,
    "volatility": 0.05,
}
# These keep the runs short, and the second keeps them out of Neo4j.
_ALWAYS = {"resamples": 0, "engine": "igraph", "steps": 1, "max_banks": 2}
_NOT_VARIED = ("engine", "missing_capital")
# What is done before an analysis begins is tried on one of them.
_COMMON = ("consolidate", "net", "basis")


@cache
def tables():
    made = generate_system(banks=18, firms=40, months=9, links_per_bank=4, seed=5)
    made["banks"] = made["banks"].assign(capital=made["banks"]["capital"] * 0.8)
    # The generator's first bank is its largest, which hides any mix-up of a position with a rank.
    return renamed(made, seed=0)[0]


def renamed(frames, seed):
    """The tables with other ids in another order and their rows shuffled, and the new id of each old one."""
    rng = np.random.default_rng(seed)
    banks = sorted({*frames["banks"]["bank"], *frames["banks"]["group"].dropna()})
    new = {
        bank: f"{'kq'[seed % 2]}{number:02d}" for bank, number in zip(banks, rng.permutation(len(banks)), strict=True)
    }
    changed = {}
    for name, table in frames.items():
        columns = [column for column in table if column in ID_COLUMNS["bank"] or (name, column) == ("banks", "group")]
        changed[name] = table.assign(**{column: table[column].map(new) for column in columns}).sample(
            frac=1, random_state=seed
        )
    return changed, new


def scaled(frames, factor):
    factors = dict.fromkeys(MONEY, factor) | dict.fromkeys(PER_MONEY, 1 / factor)
    return {
        name: table.assign(**{column: table[column] * factors[column] for column in table if column in factors})
        for name, table in frames.items()
    }


@cache
def source():
    return knockon.from_frames(**tables())


@cache
def largest_borrowers():
    """Of the banks that keep their ids when groups are merged."""
    network = source().network()
    borrowed = pd.Series(network.interbank_liabilities, network.ids)
    group = network.banks["group"]
    return dict(zip("AB", borrowed[group.isna() | (group == group.index)].nlargest(2).index, strict=True))


@cache
def parameters_of(name):
    return describe_analysis(name)["parameters"]["properties"]


def modes(name, depth):
    """The parameters of each mode: every choice, switch and example alone, and again with ``defaults``.

    At the ``depth`` "main", only the plain run and that with ``defaults``.
    """
    schemas = parameters_of(name)
    found = [{}]
    if depth == "main":
        return [{}, {"defaults": _EXAMPLES["defaults"]}][: 1 + ("defaults" in schemas)]
    for parameter, schema in schemas.items():
        if parameter in _NOT_VARIED or (parameter in _COMMON and name != "cascade"):
            continue
        if "enum" in schema:
            found += [{parameter: choice} for choice in schema["enum"] if choice != schema["default"]]
        elif schema.get("type") == "boolean":
            found.append({parameter: not schema["default"]})
        elif parameter in _EXAMPLES:
            found.append({parameter: _EXAMPLES[parameter]})
    if "defaults" in schemas:
        found += [{"defaults": ["A"], **mode} for mode in found[1:] if "defaults" not in mode]
    return found


def run(name, mode, on=None, ids=None, **scope):
    """``ids`` gives the ids of a renamed copy."""
    banks = {letter: ids[bank] if ids else bank for letter, bank in largest_borrowers().items()}

    def filled(value):
        if isinstance(value, dict):
            return {filled(key): item for key, item in value.items()}
        return [filled(item) for item in value] if isinstance(value, list) else banks.get(value, value)

    taken = parameters_of(name)
    always = {
        key: value
        for key, value in _ALWAYS.items()
        if key in taken and (key, "defaults" in mode) != ("max_banks", True)
    }
    return knockon.run(name, on or source(), **always | {key: filled(value) for key, value in mode.items()}, **scope)


@cache
def results(name, depth="main"):
    """Each mode with its result. Tests share them, so change none."""
    return [(mode, run(name, mode)) for mode in modes(name, depth)]


NAMES = analysis_names()
DEPTHS = ["main", pytest.param("all", marks=pytest.mark.soak)]
