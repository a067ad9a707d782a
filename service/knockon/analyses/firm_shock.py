"""Firms default on their due loans: what their lenders lose, and how much more dangerous every bank becomes."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import CapitalParameters, Fraction, Names
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, Result, ranked
from knockon.analyses.shared.firm_defaults import SCENARIOS, LoanBook, Scenario, chosen_firms, firm_scores, named_firms
from knockon.analyses.shared.weights import economic_weights
from knockon.base import progress
from knockon.base.arrays import Flags, Floats, Integers
from knockon.base.errors import MissingTableError
from knockon.base.rounding import ROUNDING
from knockon.models.cascade import default_impacts
from knockon.models.clearing import contagion_losses
from knockon.models.debtrank import debtranks
from knockon.models.shares import share_matrix

_COLUMN_OF = {"debtrank": "debtrank", "cascade": "default_impact", "clearing": "contagion_loss"}


class FirmShockParameters(CapitalParameters):
    scenario: Literal[Scenario, "all"] = Field(
        "connected-firms", description="How the defaulting firms are chosen; all runs the six scenarios side by side."
    )
    firms: Names | None = Field(None, description="Firms that default, instead of a scenario.")
    sector: Names | None = Field(None, description="Sectors whose firms all default, instead of a scenario.")
    target: float = Field(0.15, gt=0, le=1, description="The share of all due loans that a scenario makes default.")
    lgd: Fraction = Field(1.0, description="Loss given default: the part of a defaulted loan that is lost.")
    loans: Literal["due", "all"] = Field("due", description="Which loans default: short and maturing ones, or all.")
    measure: Literal["debtrank", "cascade", "clearing"] = Field(
        "debtrank", description="What is compared before and after: DebtRank, Default Impact or contagion loss."
    )

    @model_validator(mode="after")
    def _one_way_to_choose(self) -> Self:
        if (self.firms or self.sector) and self.scenario != type(self).model_fields["scenario"].default:
            raise ValueError("firms and sector name the defaulters instead of a scenario, so leave one out")
        return self


class _Shock(NamedTuple):
    """The defaulters in the order they were chosen, with their scores, and each bank's loss."""

    scenario: str
    firms: Integers
    scores: Floats
    loss: Floats


def compute(context: Context, parameters: FirmShockParameters) -> Findings:
    context.network = context.network.with_loan_banks()
    book = LoanBook.of(context, all_due=parameters.loans == "all")
    shocks = _shocks(context, parameters, book)
    capital = context.capital(needed=context.network.is_lender | (sum(shock.loss for shock in shocks) > 0))
    before = _measures(context, parameters, capital)
    outcomes = []
    for done, shock in enumerate(shocks):
        progress.report("Scenarios", done, len(shocks))
        outcomes.append(_outcome(context, parameters, book, shock, capital, before))
    scenarios = pd.DataFrame([outcome.summary for outcome in outcomes])
    if parameters.scenario != "all":
        return Findings(outcomes[0].summary, {**outcomes[0].tables, "scenarios": scenarios})

    worst = scenarios.iloc[scenarios["mean_after"].argmax()]
    summary = {
        "scenario": "all",
        "banks": worst["banks"],
        "due_loans": worst["due_loans"],
        "mean_before": worst["mean_before"],
        "worst_scenario": worst["scenario"],
        "worst_mean_after": worst["mean_after"],
        "max_capital_loss_share": scenarios["capital_loss_share"].max(),
    }
    tables = {
        name: pd.concat([outcome.tables[name] for outcome in outcomes], keys=scenarios["scenario"])
        .reset_index(level="scenario")
        .reset_index(drop=True)
        for name in outcomes[0].tables
    }
    return Findings(summary, {"scenarios": scenarios, **tables})


def _shocks(context: Context, parameters: FirmShockParameters, book: LoanBook) -> list[_Shock]:
    def shock(scenario: str, firms: Integers, scores: Floats) -> _Shock:
        return _Shock(scenario, firms, scores, parameters.lgd * book.due[firms].sum(axis=0))

    if parameters.firms or parameters.sector:
        firms = named_firms(context, book, parameters.firms, parameters.sector)
        return [shock("named", firms, np.full(len(firms), np.nan))]
    shocks = []
    for scenario in SCENARIOS if parameters.scenario == "all" else [parameters.scenario]:
        try:
            scores = firm_scores(context, book, scenario)
        except MissingTableError as error:
            if parameters.scenario != "all":
                raise
            context.warn(f"Left out: {error}")
            continue
        firms, reached = chosen_firms(book, scores, parameters.target)
        if book.due.nnz == 0:
            context.warn("No loan is due, so no firm defaults. Set loans=all to count every loan.")
        elif not reached:
            context.warn(f"{scenario} runs out of candidates short of the target: see defaulted_share.")
        shocks.append(shock(scenario, firms, scores[firms]))
    return shocks


def _measures(context: Context, parameters: FirmShockParameters, capital: Floats) -> dict[str, Floats]:
    """Each bank's DebtRank, and its score on the chosen measure if that is another."""
    exposures = context.network.exposures
    weights = np.nan_to_num(economic_weights(context, "assets", capital))
    measures = {"debtrank": debtranks(share_matrix(exposures, capital), weights)}
    if parameters.measure == "cascade":
        measures["default_impact"] = default_impacts(exposures, capital).default_impact
    elif parameters.measure == "clearing":
        measures["contagion_loss"] = contagion_losses(exposures, capital)
    return measures


def _outcome(
    context: Context,
    parameters: FirmShockParameters,
    book: LoanBook,
    shock: _Shock,
    capital: Floats,
    before: dict[str, Floats],
) -> Findings:
    loss, direct = shock.loss, shock.loss > 0
    after = _measures(context, parameters, capital - loss)
    old, new = before[_COLUMN_OF[parameters.measure]], after[_COLUMN_OF[parameters.measure]]
    indirect = ~direct & (new - old > ROUNDING * np.maximum(old, 1))
    cushion, known = np.maximum(capital, 0), np.isfinite(capital)
    exhausted = direct & (loss >= cushion * (1 - ROUNDING))
    if exhausted.any():
        context.warn("Banks marked exhausted lose all their capital on the firms, and so fail at their next loss.")
    defaulted, due = book.due_by_firm[shock.firms], book.due.sum()
    summary = {
        "scenario": shock.scenario,
        "defaulted_firms": len(shock.firms),
        "defaulted_share": _ratio(defaulted.sum(), due),
        "capital_loss_share": _ratio(loss[known].sum(), cushion[known].sum()),
        "directly_affected": direct.sum(),
        "indirectly_affected": indirect.sum(),
        "affected_share": (direct | indirect).mean(),
        "exhausted_banks": exhausted.sum(),
        **_rises("direct", old, new, direct),
        **_rises("indirect", old, new, indirect),
        "mean_before": old.mean(),
        "mean_after": new.mean(),
        "banks": len(loss),
        "due_loans": due,
        "loss": loss.sum(),
    }
    banks = context.bank_table(
        affected=np.select([direct, indirect], ["direct", "indirect"], "none"),
        loss=loss,
        loss_share=_ratio(loss, np.where(known, cushion, np.nan)),
        **{f"{name}_{when}": at[name] for name in before for when, at in (("before", before), ("after", after))},
        rise=new - old,
        relative_rise=_ratio(new - old, old),
        exhausted=exhausted,
    )
    described = [column for column in ("name", "sector") if column in book.firms]
    firms = book.firms.iloc[shock.firms][described].reset_index()
    firms = firms.assign(
        score=shock.scores, lenders=book.lenders[shock.firms], due_loans=defaulted, share_of_due=_ratio(defaulted, due)
    )
    lost = book.due[shock.firms].tocoo()
    losses = pd.DataFrame(
        {
            "firm": firms["firm"].array[lost.row],
            "bank": context.network.ids[lost.col],
            "loss": parameters.lgd * lost.data,
        }
    )
    return Findings(summary, {"banks": ranked(banks, "rise"), "firms": firms, "losses": ranked(losses, "loss")})


def _rises(group: str, old: Floats, new: Floats, members: Flags) -> dict[str, Any]:
    """A bank that starts from 0 has no ratio, so it counts in the first and last of these alone."""
    rise, based = new - old, members & (old > 0)
    return {
        f"{group}_mean_rise": _ratio(rise[members].sum(), members.sum()),
        f"{group}_mean_relative_rise": _ratio((rise[based] / old[based]).sum(), based.sum()),
        f"{group}_relative_rise_of_mean": _ratio(rise[members].sum(), old[members].sum()),
    }


def _ratio(part: Any, whole: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(part, np.where(whole == 0, np.nan, whole))


def paper_tables(results: Sequence[Result]) -> Findings:
    """The paper's Tables 2–7 and 8–13: the months of each scenario in turn, with shares in per cent."""
    rows = pd.concat([result.tables["scenarios"].assign(month=result.month) for result in results], ignore_index=True)
    turn = {scenario: position for position, scenario in enumerate(SCENARIOS)}
    rows = rows.sort_values("scenario", key=lambda names: names.map(turn), kind="stable", ignore_index=True)
    counts = rows[["scenario", "month", "banks", "directly_affected", "indirectly_affected"]]
    increases = rows[["scenario", "month"]].assign(
        capital_loss_percent=100 * rows["capital_loss_share"],
        direct_percent=100 * rows["direct_mean_relative_rise"],
        indirect_percent=100 * rows["indirect_mean_relative_rise"],
        direct_percent_of_means=100 * rows["direct_relative_rise_of_mean"],
        indirect_percent_of_means=100 * rows["indirect_relative_rise_of_mean"],
    )
    affected = counts.assign(affected_percent=100 * rows["affected_share"])
    return Findings(tables={"banks_affected": affected, "increases": increases})


ANALYSIS = Analysis(
    question="If firms default on their loans, which banks lose, and which become more dangerous?",
    parameters=FirmShockParameters,
    compute=compute,
    needs_loans=True,
    over_months=paper_tables,
    charts=[
        Chart("bars", "Rise in systemic impact", "banks", "bank", ("rise",)),
        Chart("layers", "Losses on defaulted firms", "losses", "firm", ("bank", "loss")),
        Chart("bars", "Capital lost", "scenarios", "scenario", ("capital_loss_share",)),
        Chart("lines", "Banks affected, %", "banks_affected", "month", ("affected_percent",), "scenario"),
        Chart("lines", "Capital lost, %", "increases", "month", ("capital_loss_percent",), "scenario"),
    ],
)
