"""Sample data, expected values, and small systems written out in a test."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import knockon

ROOT = Path(__file__).parents[2]
SMALL = ROOT / "tests" / "data" / "small"
MONTH = "2024-06"


def example(name):
    """A folder or file of third-party data, which is kept beside the checkout. Skips the test where it is absent."""
    path = ROOT.parent / "shared" / "examples" / name
    if not path.exists():
        pytest.skip(f"the third-party example {name} is not beside this checkout")
    return path


def cases(analysis, folder=SMALL):
    found = [case for case in json.loads((folder / "cases.json").read_text()) if case["analysis"] == analysis]
    assert found, f"{folder.name} has no case for {analysis}"
    return found


def assert_case(case, source, **parameters):
    """Run a case of cases.json and compare every figure that it lists."""
    result = knockon.run(case["analysis"], source, month=case["month"], **case["set"], **parameters).to_dict()

    def near(expected, scale):
        return pytest.approx(expected, rel=case["tolerance"], abs=1e-9 * scale) if type(expected) is float else expected

    for name, expected in case["summary"].items():
        assert result["summary"][name] == near(expected, 1), name
    for table, rows in case["tables"].items():
        keys = [key for key in ("bank", "other", "firm", "asset", "channel") if key in rows[0]]
        found = {tuple(row[key] for key in keys): row for row in result["tables"][table]}
        for column in rows[0]:
            scale = max((abs(row[column]) for row in rows if type(row[column]) is float), default=0)
            for row in rows:
                key = tuple(row[key] for key in keys)
                assert found[key][column] == near(row[column], scale), (table, key, column)


def system(links, capital=None, month=MONTH, **figures):
    """A month from ``(lender, borrower, amount)`` rows, and from figures given as ``{bank: value}``."""
    exposures = pd.DataFrame(list(links), columns=["lender", "borrower", "amount"]).assign(month=month)
    columns = {"capital": capital, **figures} if capital else figures
    banks = pd.DataFrame(columns).rename_axis("bank").reset_index().assign(month=month) if columns else None
    return knockon.from_frames(exposures=exposures if len(exposures) else None, banks=banks)


def random_matrix(seed, size, density=0.3):
    """Exposures and capital, fragile enough for cascades of several rounds."""
    rng = np.random.default_rng(seed)
    lent = rng.lognormal(0, 1, (size, size)) * (rng.random((size, size)) < density)
    np.fill_diagonal(lent, 0)
    return lent, rng.lognormal(0.7, 0.8, size)


def random_system(seed, size, density=0.3, month=MONTH):
    lent, capital = random_matrix(seed, size, density)
    ids = [f"B{position:03d}" for position in range(size)]
    links = [(ids[lender], ids[borrower], lent[lender, borrower]) for lender, borrower in np.argwhere(lent)]
    return system(links, dict(zip(ids, capital, strict=True)), month)
