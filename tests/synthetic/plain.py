"""Generated systems, and plain readings of them that share no code with the generator or the models."""

from collections import defaultdict
from functools import cache

import numpy as np
import pandas as pd

from knockon.synthetic import DEFAULT_SEED, generate_system
from knockon_loaders.base.schema import BANK_AMOUNTS, TABLES

SEEDS = (DEFAULT_SEED, 11, 12, 13)
LAST, BEFORE = "2024-12", "2024-11"


@cache
def system(seed):
    return generate_system(seed=seed)


def in_month(table, month):
    return table[table["month"] == month]


class Month:
    def __init__(self, tables, month):
        self.banks = in_month(tables["banks"], month).set_index("bank")
        self.capital = self.banks["capital"].to_dict()
        self.links = defaultdict(float)
        rows = in_month(tables["exposures"], month)
        for lender, borrower, amount in zip(*(rows[c].tolist() for c in ("lender", "borrower", "amount")), strict=True):
            self.links[lender, borrower] += amount
        self.creditors = defaultdict(dict)
        for (lender, borrower), amount in self.links.items():
            self.creditors[borrower][lender] = amount

    def critical(self):
        return {pair for pair, amount in self.links.items() if amount > self.capital[pair[0]]}

    def cascades(self):
        """(further failures, rounds) for each bank whose failure spreads."""
        found = {}
        for seed in {borrower for _, borrower in self.critical()}:
            failed, newly, loss, rounds = {seed}, {seed}, defaultdict(float), -1
            while newly:
                for borrower in newly:
                    for lender, amount in self.creditors[borrower].items():
                        loss[lender] += amount
                newly = {bank for bank in loss if loss[bank] >= self.capital[bank]} - failed
                failed |= newly
                rounds += 1
            found[seed] = (len(failed) - 1, rounds)
        return found

    def debtrank(self, seed):
        stress, active = defaultdict(float, {seed: 1.0}), {seed: 1.0}
        while active:
            known = set(stress)
            for borrower, level in active.items():
                for lender, amount in self.creditors[borrower].items():
                    stress[lender] = min(1, stress[lender] + level * min(1, amount / self.capital[lender]))
            active = {bank: level for bank, level in stress.items() if bank not in known}
        weighted = sum(level * sum(self.creditors[bank].values()) for bank, level in stress.items() if bank != seed)
        return weighted / sum(self.links.values())


def assert_well_formed(tables):
    """The tables are as the loaders would hand them over."""
    dtypes = {"month": "str", "id": "str", "text": "str", "number": "float64", "date": "datetime64[s]"}
    for name, frame in tables.items():
        table = TABLES[name]
        assert set(table.required) <= set(frame)
        assert {c: str(frame[c].dtype) for c in frame} == {c: dtypes[table.columns[c]] for c in frame}
        assert not frame.drop(columns=["group", "daily_volume", "volatility"], errors="ignore").isna().any(axis=None)
        key = pd.MultiIndex.from_frame(frame[[column for column in table.key if column in frame]])
        assert key.is_unique and key.is_monotonic_increasing
        money = frame[[c for c in frame if c in (*BANK_AMOUNTS, "amount", "market_value")]].to_numpy()
        assert (money == money.round(2)).all() and (money >= 0).all()
    exposures = tables["exposures"]
    assert (exposures["amount"] > 0).all() and (exposures["lender"] != exposures["borrower"]).all()


def assert_sheets_add_up(tables):
    banks = tables["banks"].set_index(["month", "bank"])

    def summed(table, column):
        sums = tables[table].groupby(["month", column])["amount"].sum()
        assert sums.index.isin(banks.index).all(), f"a {column} of {table} is not among its month's banks"
        return sums.reindex(banks.index, fill_value=0)

    lent, borrowed = summed("exposures", "lender"), summed("exposures", "borrower")
    for left, right in [
        (banks.total_assets, banks.cash + lent + banks.liquid_assets + banks.illiquid_assets + banks.fixed_assets),
        (banks.total_assets, banks.capital + banks.total_liabilities),
        (banks.total_liabilities, banks.short_term_debt + banks.long_term_debt),
        (banks.interbank_assets, lent),
        (banks.interbank_liabilities, borrowed),
    ]:
        np.testing.assert_allclose(left, right, rtol=0, atol=1e-4)
    net_worth = banks.capital + banks.tier2
    assert (banks.total_assets - net_worth - banks.deposits - borrowed > 0).all()
    assert (net_worth > 0.11 * banks.rwa).all()
    assert (banks.cash + lent > borrowed).all()
    assert (banks.government_securities <= banks.cash).all()
    assert (banks.loan_book <= banks.illiquid_assets).all()
    assert (banks[["capital", "tier2", "deposits", "loan_book", "liquid_assets", "pd"]] > 0).all(axis=None)
    assert banks.pd.groupby("month").sum().max() < 0.73
    if "loans" in tables:
        assert (summed("loans", "bank") <= banks.loan_book).all()
