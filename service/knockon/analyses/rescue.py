"""The cheapest rescue: the least capital that stops a cascade, and the best use of less."""

import re
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator
from scipy import sparse

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import Defaults
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.cascades import LossParameters, losses_and_capital
from knockon.analyses.shared.solver_output import output_to_stderr
from knockon.base.arrays import Floats
from knockon.models import rescue as model
from knockon.models.cascade import SURVIVED, Cascade, cascade, default_impacts


class RescueParameters(LossParameters):
    defaults: Defaults = None
    budget: float | None = Field(None, ge=0, description="The most to spend. Without it, whatever stops every default.")
    objective: Literal["defaults", "losses", "deposits"] = Field(
        "defaults",
        description="What a budget keeps lowest: knock-on defaults, the losses they cause, or their deposits.",
    )
    margin: float = Field(0.01, gt=0, description="The capital that a rescued bank is left with after its losses.")
    time_limit: float = Field(
        30.0, gt=0, le=3600, description="Seconds after which the search for the best use of a budget stops."
    )

    @model_validator(mode="after")
    def _budget_has_a_scenario(self) -> Self:
        if self.budget is not None and self.defaults is None:
            raise ValueError("a budget is spent on one scenario, so name the banks that fail in defaults")
        return self


def compute(context: Context, parameters: RescueParameters) -> Findings:
    losses, capital = losses_and_capital(context, parameters)
    if parameters.defaults is None:
        return _each_bank_in_turn(context, losses, capital, parameters.margin)
    seeds = context.network.positions(parameters.defaults, "defaults")
    return _one_scenario(context, parameters, model.Scenario(losses, capital, seeds, parameters.margin))


def _each_bank_in_turn(context: Context, losses: sparse.csr_array, capital: Floats, margin: float) -> Findings:
    network, links, size = context.network, losses.tocoo(), len(capital)
    needs = model.injections_against(links.data, capital[links.row], margin)
    injections = np.zeros(size)
    np.maximum.at(injections, links.row, needs)
    before, after = (default_impacts(losses, held) for held in (capital, capital + injections))
    triggers = context.bank_table(
        rescue_cost=np.bincount(links.col, needs, size).astype(float),
        rescued_banks=np.bincount(links.col[needs > 0], minlength=size),
        additional_defaults=before.additional_defaults,
        default_impact=before.default_impact,
    )
    largest = (needs > 0) & (needs == injections[links.row])
    against = pd.Series(network.ids[links.col[largest]], links.row[largest]).groupby(level=0).first()
    banks = context.bank_table(injection=injections, capital=capital, against=against.reindex(range(size)).array)
    summary = {
        "cost": injections.sum(),
        "rescued_banks": (injections > 0).sum(),
        "max_rescue_cost": triggers["rescue_cost"].max(),
        "contagious_banks_before": (before.additional_defaults > 0).sum(),
        "contagious_banks_after": (after.additional_defaults > 0).sum(),
        "edits": _edits(context, injections),
    }
    tables = {"banks": ranked(banks[injections > 0], "injection"), "triggers": ranked(triggers, "rescue_cost")}
    return Findings(summary, tables)


def _one_scenario(context: Context, parameters: RescueParameters, scenario: model.Scenario) -> Findings:
    before, full = cascade(scenario.losses, scenario.capital, scenario.seeds), scenario.full_rescue()
    plan = model.Plan(full, 0.0, 0.0)
    if parameters.budget is not None:
        harm = _harm(context, parameters, scenario.losses, before)
        with output_to_stderr():
            plan = model.best_plan(scenario, harm, parameters.budget, parameters.time_limit)
    if plan.gap:
        context.warn(f"This plan is not proven best: another might leave up to {plan.gap:.2%} less. See time_limit.")
    # Every figure "after" comes from running the cascade again, and none from the solver.
    after = cascade(scenario.losses, scenario.capital + plan.injections, scenario.seeds)
    banks = context.bank_table(
        injection=plan.injections,
        outcome=np.select([after.default_round > 0, plan.injections > 0], ["fails", "rescued"], "spared"),
        capital=scenario.capital,
        loss_before=before.loss,
        loss_after=after.loss,
        default_round_before=before.default_round,
        default_round_after=pd.arrays.IntegerArray(after.default_round, after.default_round == SURVIVED),
        full_injection=full,
    )
    summary = {
        "cost": plan.injections.sum(),
        "rescued_banks": (plan.injections > 0).sum(),
        "full_cost": full.sum(),
        "additional_defaults_before": before.additional_defaults,
        "additional_defaults_after": after.additional_defaults,
        "losses_before": before.loss[before.default_round != 0].sum(),
        "losses_after": after.loss[after.default_round != 0].sum(),
        "optimal": plan.gap == 0,
        "gap": plan.gap,
        "edits": _edits(context, plan.injections),
    }
    banks = banks[before.default_round > 0].sort_values("default_round_before", kind="stable")
    return Findings(summary, {"banks": ranked(banks, "injection")})


def _harm(context: Context, parameters: RescueParameters, losses: sparse.csr_array, before: Cascade) -> Floats:
    """What the failure of each bank adds to the objective."""
    if parameters.objective == "defaults":
        return np.ones(len(context.network))
    if parameters.objective == "losses":
        caused: Floats = losses.T @ (before.default_round != 0).astype(float)
        return caused
    context.network.require("deposits", of=before.default_round > 0, remedy="Add them, or choose another objective.")
    return np.maximum(np.nan_to_num(context.network.figure("deposits")), 0.0)


def _edits(context: Context, injections: Floats) -> str | None:
    """The plan in the words of ``what_if``, which edits single banks and so cannot name a consolidated group."""
    if not injections.any() or not context.network.ids.equals(context.reported.ids):
        return None
    chosen = zip(context.network.ids[injections > 0], injections[injections > 0], strict=True)
    return "; ".join(f"capital {_quoted(bank)} +{amount:.15g}" for bank, amount in chosen)


def _quoted(bank: str) -> str:
    return bank if re.fullmatch(r"[\w.-]+", bank) else '"' + re.sub(r'(["\\])', r"\\\1", bank) + '"'


ANALYSIS = Analysis(
    question="What is the least capital that stops every knock-on default, and how is a smaller budget best spent?",
    parameters=RescueParameters,
    compute=compute,
    charts=[
        Chart("bars", "Capital to inject", "banks", "bank", ("injection",)),
        Chart("bars", "Losses without and with the rescue", "banks", "bank", ("loss_before", "loss_after")),
        Chart("bars", "Cost of containing each failure", "triggers", "bank", ("rescue_cost",)),
        Chart("lines", "Knock-on defaults", "sweep", "value", ("additional_defaults_after",)),
        Chart("lines", "Cost and losses", "sweep", "value", ("cost", "losses_after")),
        Chart("lines", "Cost of the rescue", "summary", "month", ("cost",)),
    ],
)
