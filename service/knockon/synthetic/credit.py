"""Firms and their bank loans. A credit line is the key ``bank * firms + firm``; it rolls over when it matures."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from knockon.base.errors import InputError
from knockon.synthetic.draws import CENTS, Flags, Floats, Ints, between, fit_under, new_pairs, pick, totals, wander
from knockon.synthetic.names import THINGS, ids, invent, text
from knockon.synthetic.population import Population

SECTORS = {
    "agriculture": "Farms", "chemicals": "Chemicals", "construction": "Builders", "energy": "Power", "food": "Foods",
    "mining": "Mining", "retail": "Stores", "steel": "Steel", "telecoms": "Telecom", "textiles": "Textiles",
    "transport": "Freight",
}  # fmt: skip
TERMS = (30, 60, 180, 365, 730, 1095, 1825)  # days
TERM_SHARES = (0.05, 0.08, 0.12, 0.25, 0.22, 0.16, 0.12)
CHURN = 0.1  # the chance that a maturing loan is not renewed
BOOK_SHARE, BOOK_LIMIT = 0.08, 0.5  # these firms' part of all loan books before limits, and the most of any one book

LINE = np.dtype([("key", np.int64), ("level", float), ("start", np.int64), ("term", np.int64)])


class Credit:
    """The credit lines as they stand, sorted by key."""

    def __init__(self, rng: np.random.Generator, population: Population, firms: int, loans_per_firm: float) -> None:
        self.rng = rng
        self.population = population
        self.firms = firms
        self.loans_per_firm = loans_per_firm
        top = 3 * max(1.0, firms / 350) ** 0.75
        self.size = rng.permutation((1 + np.arange(firms) / top) ** -1.0)
        self.reach = population.scale**0.9 * rng.lognormal(0, 0.3, population.count)
        self.lines = np.empty(0, LINE)

    def tables(self, months: list[str], loan_book: Floats) -> dict[str, pd.DataFrame]:
        month_ends = ((np.array(months, "datetime64[M]") + 1).astype("datetime64[D]") - 1).astype(np.int64)
        parts, debts = [], np.zeros(self.firms)
        unit = 0.0
        for month, (today, book) in enumerate(zip(month_ends.tolist(), loan_book, strict=True)):
            present = self.population.present[month]
            self._renew(present, today, first=month == 0)
            bank, firm = np.divmod(self.lines["key"], self.firms)
            # A large firm has more lenders, and hardly larger loans: else two firms would make up a whole scenario.
            amount = self.size[firm] ** 0.1 * self.population.scale[bank] ** 0.2 * np.exp(0.8 * self.lines["level"])
            unit = unit or BOOK_SHARE * book[present].sum() / amount.sum()
            amount *= unit
            amount *= fit_under(totals(bank, amount, len(book)), BOOK_LIMIT * book)[bank]
            amount = np.maximum(np.round(amount), 1)
            if (totals(bank, amount, len(book)) > book).any():
                raise InputError("The banks' loan books cannot hold so many loans: ask for more banks or fewer loans.")
            debts += totals(firm, amount, self.firms) / len(months)
            start = self.lines["start"].copy()
            parts.append((np.full(len(bank), month), bank, firm, amount, start, start + self.lines["term"]))

        when, bank, firm, amount, start, maturity = map(np.concatenate, zip(*parts, strict=True))
        firm_ids = ids("F", self.firms)
        loans = {
            "month": text(months, when),
            "bank": text(self.population.labels["bank"], bank),
            "firm": text(firm_ids, firm),
            "amount": amount / CENTS,
            "start_date": start.astype("datetime64[D]").astype("datetime64[s]"),
            "maturity_date": maturity.astype("datetime64[D]").astype("datetime64[s]"),
        }
        return {"loans": pd.DataFrame(loans, copy=False), "firms": self._firms(months, firm_ids, debts)}

    def _renew(self, present: Flags, today: int, first: bool) -> None:
        """Roll over or end what has matured, then open lines: first for firms that have none."""
        rng, firms = self.rng, self.firms
        wanted = round(min(self.loans_per_firm, int(present.sum())) * firms)
        matured = self.lines["start"] + self.lines["term"] <= today
        self.lines["start"] += (today - self.lines["start"]) // self.lines["term"] * self.lines["term"]
        self.lines["level"][matured] = 0.95 * self.lines["level"][matured] + 0.31 * rng.standard_normal(matured.sum())
        ends = ~present[self.lines["key"] // firms] | (matured & (rng.random(len(matured)) < CHURN))
        # A line is replaced by one of the same term. Short ones end more often and would otherwise die out.
        terms = self.lines["term"][ends]
        kept = self.lines[~ends]

        reach = self.reach * present
        unbanked = np.flatnonzero(np.bincount(kept["key"] % firms, minlength=firms) == 0)
        keys = pick(rng, reach, len(unbanked)) * firms + unbanked

        def propose(size: int) -> Ints:
            return pick(rng, reach, size) * firms + pick(rng, self.size**0.6, size)

        taken = np.concatenate([kept["key"], keys])
        more = new_pairs(rng, taken, wanted - len(taken), propose, firms, present, np.ones(firms, bool), True)
        lines = np.concatenate([kept, self._open(np.concatenate([keys, more]), terms, today, first)])
        self.lines = lines[np.argsort(lines["key"], kind="stable")]

    def _open(self, keys: Ints, terms: Ints, today: int, first: bool) -> NDArray[np.void]:
        rng, count = self.rng, len(keys)
        lines = np.empty(count, LINE)
        lines["key"] = keys
        lines["level"] = rng.standard_normal(count)
        lines["term"] = np.concatenate([rng.permutation(terms), rng.choice(TERMS, count, p=TERM_SHARES)])[:count]
        # The first month finds loans at every stage of their life; later ones were made within their month.
        lines["start"] = today - rng.integers(0, lines["term"] if first else 28, count)
        return lines

    def _firms(self, months: list[str], firm_ids: list[str], bank_debt: Floats) -> pd.DataFrame:
        rng, firms = self.rng, self.firms
        sectors, endings = list(SECTORS), list(SECTORS.values())
        sector = pick(rng, rng.uniform(1, 3, len(sectors)), firms)
        gearing = 0.5 * rng.standard_normal(len(sectors))[sector] + 0.85 * rng.standard_normal(firms)
        fortune = 0.5 * wander(rng, len(months), len(sectors))[:, sector] + 0.85 * wander(rng, len(months), firms)
        usual = between(0.05, 0.85, gearing - 0.4)
        equity = bank_debt / rng.uniform(0.4, 0.9, firms) * (1 - usual) / usual
        value = equity * rng.lognormal(0.3, 0.3, firms) * np.exp(0.25 * fortune)
        month, firm = np.divmod(np.arange(len(months) * firms), firms)
        return pd.DataFrame(
            {
                "month": text(months, month),
                "firm": text(firm_ids, firm),
                "name": text(invent(rng, THINGS, [endings[each] for each in sector.tolist()]), firm),
                "sector": text(sectors, sector[firm]),
                "debt_to_assets": np.round(between(0.05, 0.85, gearing - 0.4 - 0.2 * fortune), 4).ravel(),
                "market_value": np.maximum(np.round(value), 1).ravel() / CENTS,
            }
        )
