"""Monthly exposures and loans with quarterly balance sheets."""

import pandas as pd

from tests.support.data import ROOT

QUARTERLY_CAPITAL = ROOT / "tests" / "data" / "awkward" / "quarterly-capital" / "in"
MONTHS = ["2024-03", "2024-04", "2024-05", "2024-06", "2024-07"]


def quarterly():
    """`idle` is in no link, `shop` lends only to firms, `b` has no cushion, and `abroad` has no balance sheet."""
    links = [("m", "z", 60), ("z", "k", 55), ("k", "m", 10), ("m", "k", 20), ("b", "z", 3), ("k", "abroad", 45)]
    loans = [("m", "F2", 8), ("z", "F2", 5), ("shop", "F1", 9), ("z", "F1", 2)]
    capital = {"z": 50, "idle": 500, "m": 100, "k": 40, "shop": 30, "b": -1}
    banks = pd.DataFrame({"bank": list(capital), "capital": list(capital.values())})
    banks = banks.assign(name="Bank " + banks["bank"], total_assets=banks["capital"] * 9 + 99, group=[*"GIGKSB"])
    banks = banks.assign(interbank_assets=90, interbank_liabilities=90)

    def monthly(rows, *columns):
        growing = [(month, *row[:2], row[2] + step) for step, month in enumerate(MONTHS) for row in rows]
        return pd.DataFrame(growing, columns=["month", *columns, "amount"])

    return {
        "exposures": monthly(links, "lender", "borrower"),
        "loans": monthly(loans, "bank", "firm"),
        "banks": pd.concat(
            [banks.assign(month="2024-03"), banks.assign(month="2024-06", capital=banks["capital"] * 2)]
        ),
    }


def copied(tables):
    """The same, with each quarter's banks table copied into the months after it."""
    banks = tables["banks"]
    sheets = banks.drop(columns=["interbank_assets", "interbank_liabilities"])
    leaning = {"2024-04": "2024-03", "2024-05": "2024-03", "2024-07": "2024-06"}
    copies = [sheets[sheets["month"] == quarter].assign(month=month) for month, quarter in leaning.items()]
    return {**tables, "banks": pd.concat([banks, *copies])}


def assert_same_figures(result, expected):
    pd.testing.assert_series_equal(*(pd.Series(one.summary, dtype=object) for one in (result, expected)), atol=1e-9)
    assert list(result.tables) == list(expected.tables)
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(result.tables[name], table, atol=1e-9, obj=name)
