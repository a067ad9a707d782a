"""The fire-sale model as a plain NumPy loop, written from the paper's equations and vectorised over banks.

It is the baseline of the benchmark and the reference of the tests, so it shares no code with the kernel.
"""

from typing import Any

import numpy as np

from knockon.base.arrays import Floats
from knockon.data.network import Network


class PlainFireSale:
    def __init__(self, network: Network) -> None:
        self.cash, self.securities = network.figure("cash"), network.figure("government_securities")
        self.liquid, self.illiquid = network.figure("liquid_assets"), network.figure("illiquid_assets")
        self.loans, self.fixed = network.figure("loan_book"), network.figure("fixed_assets")
        self.deposits, self.exposures = network.figure("deposits"), network.exposures
        self.owed = network.interbank_liabilities
        risky = network.interbank_assets + self.liquid + self.illiquid
        self.assets = self.cash + risky + self.fixed
        self.junior = self.assets - self.deposits - network.figure("capital") - network.figure("tier2")
        self.weight = network.figure("rwa") / risky

    @np.errstate(divide="ignore", invalid="ignore")
    def run(
        self,
        bad_debt: float = 0,
        capital_ratio: float = 0.11,
        price: float = 1,
        defaults: tuple[int, ...] = (),
        liquid_floor: float = 0.8,
        illiquid_floor: float = 0.7,
        liquidation_cost: float = 0.1,
        purchases: bool = False,
        gift: Floats | float = 0,
    ) -> dict[str, Any]:
        """One scenario. ``gift`` is cash added to each bank's assets and net worth."""
        size = len(self.cash)
        shock = bad_debt * self.loans
        shock[list(defaults)] = np.maximum(shock, self.assets - self.deposits)[list(defaults)]
        steady = self.cash + gift + self.illiquid + self.fixed - shock
        debts, slack, charge = self.deposits + self.junior, 1e-12 * self.assets, capital_ratio * self.weight
        liquid_stock, loan_stock, at_rest = self.liquid.sum(), self.loans.sum(), slack.sum()
        liquid_sold, loans_sold, liquid_cash, loan_cash = np.zeros((4, size))
        insolvent, illiquid, fell_short = np.zeros((3, size), dtype=bool)
        paid = np.ones(size)
        received = lent = self.exposures @ paid
        liquid_price = loan_price = price
        for _ in range(10_000):
            held, loans_held = self.liquid - liquid_sold, self.loans - loans_sold
            endowment = steady + liquid_cash + loan_cash + liquid_price * held - loans_sold
            worth = endowment + received - debts
            newly_insolvent = ~(insolvent | illiquid) & (worth < -slack)
            insolvent |= newly_insolvent
            failed = insolvent | illiquid
            cost = liquidation_cost * np.maximum(endowment, 0) * failed
            last_paid, paid = paid, np.clip((endowment - cost + received - self.deposits) / self.junior, 0, 1)
            received = self.exposures @ paid
            shortfall = charge * (self.illiquid - loans_sold + liquid_price * held + received - shock) - worth

            short = ~failed & (shortfall > slack)
            sell = np.where(short, np.minimum(held, shortfall / (charge * liquid_price)), held * newly_insolvent)
            left = shortfall - charge * liquid_price * sell
            wanted = np.where(short & (left > slack), -left / (1 - loan_price - charge), 0)
            most_bought = np.maximum(liquid_cash + loan_cash + self.securities, 0) / loan_price if purchases else 0
            sell_loans = np.clip(wanted, -most_bought, loans_held)
            newly_illiquid = sell_loans != wanted
            illiquid |= newly_illiquid
            fell_short |= short | newly_insolvent
            sell_loans += loans_held * newly_insolvent

            next_liquid = liquid_price * liquid_floor ** (sell.sum() / liquid_stock)
            next_loan = min(loan_price * illiquid_floor ** (sell_loans.sum() / loan_stock), 1)
            liquid_cash += sell * ((liquid_price + next_liquid) / 2)
            loan_cash += sell_loans * ((loan_price + next_loan) / 2)
            liquid_sold += sell
            loans_sold += sell_loans
            liquid_price, loan_price = next_liquid, next_loan
            moved = sell.sum() + np.abs(sell_loans).sum() + np.abs(paid - last_paid) @ self.owed
            if moved <= at_rest and not (newly_insolvent | newly_illiquid).any():
                break
        losses = {
            "interbank_loss": (lent - received).sum(),
            "mark_to_market_loss": (1 - liquid_price) * (self.liquid - liquid_sold).sum(),
            "liquid_sale_loss": (liquid_sold - liquid_cash).sum(),
            "illiquid_sale_loss": (loans_sold - loan_cash).sum(),
            "liquidation_loss": cost.sum(),
        }
        return {
            **losses,
            "total_loss": sum(losses.values()),
            "liquid_price": liquid_price,
            "illiquid_price": loan_price,
            "insolvent": insolvent.sum(),
            "illiquid": illiquid.sum(),
            "fell_short": fell_short,
            "cash": self.cash + liquid_cash + loan_cash,
            "net_worth": worth - cost,
        }

    def protected_losses(self, **scenario: Any) -> Floats:
        """The total loss with each bank protected by ample cash. Banks that never fall short are not run again."""
        unprotected = self.run(**scenario)
        losses = np.full(len(self.cash), unprotected["total_loss"])
        for bank in np.flatnonzero(unprotected["fell_short"]):
            gift = np.zeros(len(self.cash))
            gift[bank] = 10 * self.assets[bank]
            losses[bank] = self.run(**scenario, gift=gift)["total_loss"]
        return losses
