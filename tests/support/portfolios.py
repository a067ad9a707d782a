"""Small systems with holdings."""

import pandas as pd

from tests.support.data import MONTH, ROOT

STRESS_SMALL = ROOT / "tests" / "data" / "stress-small"


def two_banks(lent=0):
    """The arguments of ``from_frames``. A holds loans and bonds, and B holds bonds and may have lent to A."""
    held = [("A", "loans", 50.0), ("A", "bonds", 40.0), ("B", "bonds", 80.0)]
    tables = {
        "banks": pd.DataFrame({"bank": ["A", "B"], "capital": [10, 50], "total_assets": 100, "rwa": 60, "cash": 5}),
        "holdings": pd.DataFrame(held, columns=["bank", "asset", "amount"]),
        "assets": pd.DataFrame({"asset": ["bonds"], "price_impact": 0.001}),
        "scenarios": pd.DataFrame({"scenario": ["slump"], "asset": "loans", "loss_rate": 0.1}),
    }
    if lent:
        tables["exposures"] = pd.DataFrame({"lender": ["B"], "borrower": "A", "amount": lent})
    return tables | {"month": MONTH}


def by(result, table, column):
    """A column of a result's table, by its first column."""
    rows = result.tables[table]
    return dict(zip(rows.iloc[:, 0].tolist(), rows[column].tolist(), strict=True))
