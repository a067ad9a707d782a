"""Firms default on their due loans: what their lenders lose, and how much more dangerous every bank becomes."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import CapitalParameters, Fraction, Names
from knockon.analyses.core.registry import Analysis, Chart, Nodes
from knockon.analyses.core.result import Findings, Result, ranked
from knockon.analyses.shared.figures import (
    BANK,
    BANKS,
    FIRM,
)
from knockon.analyses.shared.firm_defaults import SCENARIOS, LoanBook, Scenario, chosen_firms, firm_scores, named_firms
from knockon.analyses.shared.maps import EXPOSURE_MAP, LOAN_MAP, MOST_LINKS, exposure_map, loan_map
from knockon.analyses.shared.weights import economic_weights
from knockon.base import progress
from knockon.base.arrays import Flags, Floats, Integers
from knockon.base.errors import MissingTableError
from knockon.base.rounding import ROUNDING
from knockon.figures.conditions import OVER_MONTHS, setting
from knockon.figures.declarations import Figure, Figures, Kind, Table, only
from knockon.figures.reading import Reading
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
    sample: Literal["all", "interbank"] = Field(
        "all", description="The banks that the result counts: all, or only those that have an interbank link."
    )

    @model_validator(mode="after")
    def _one_way_to_choose(self) -> Self:
        if (self.firms or self.sector) and self.scenario != type(self).model_fields["scenario"].default:
            raise ValueError("firms and sector name the defaulters instead of a scenario, so leave one out")
        return self


class _Shock(NamedTuple):
    """The defaulters in the order they were chosen, with their scores, and each bank's loss.

    ``named`` also has the firms that were to default but have no due loan.
    """

    scenario: str
    firms: Integers
    scores: Floats
    loss: Floats
    named: Integers


def compute(context: Context, parameters: FirmShockParameters) -> Findings:
    context.network = context.network.with_loan_banks()
    book = LoanBook.of(context, all_due=parameters.loans == "all")
    shocks = _shocks(context, parameters, book)
    capital = context.capital(needed=context.network.is_lender | (sum(shock.loss for shock in shocks) > 0))
    before, sample = _measures(context, parameters, capital), _sample(context, parameters)
    outcomes = []
    for done, shock in enumerate(shocks):
        progress.report("Scenarios", done, len(shocks))
        outcomes.append(_outcome(context, parameters, book, shock, capital, before, sample))
    scenarios = pd.DataFrame([outcome.summary for outcome in outcomes])
    exposures = exposure_map(context.network)
    if parameters.scenario != "all":
        return Findings(outcomes[0].summary, {**outcomes[0].tables, "scenarios": scenarios, "map": exposures})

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
    return Findings(summary, {"scenarios": scenarios, **tables, "map": exposures})


def _sample(context: Context, parameters: FirmShockParameters) -> Flags:
    network = context.network
    if parameters.sample == "all":
        return np.ones(len(network), dtype=bool)
    linked = network.is_lender | (network.interbank_liabilities > 0)
    if not linked.any():
        raise MissingTableError(f"{network.month} has no interbank exposures, so no bank counts. Set sample=all.")
    if linked.all():
        warn_if_set(context, "sample", because="every bank has an interbank link")
    return linked


def _shocks(context: Context, parameters: FirmShockParameters, book: LoanBook) -> list[_Shock]:
    def shock(scenario: str, firms: Integers, scores: Floats, named: Integers) -> _Shock:
        return _Shock(scenario, firms, scores, parameters.lgd * book.due[firms].sum(axis=0), named)

    if parameters.firms or parameters.sector:
        warn_if_set(context, "target", because="the defaulting firms are named")
        named = named_firms(context, book, parameters.firms, parameters.sector)
        firms = named[book.due_by_firm[named] > 0]
        return [shock("named", firms, np.full(len(firms), np.nan), named)]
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
        shocks.append(shock(scenario, firms, scores[firms], firms))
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
    sample: Flags,
) -> Findings:
    after = _measures(context, parameters, capital - shock.loss)
    before, after = ({name: values[sample] for name, values in at.items()} for at in (before, after))
    capital, loss, ids = capital[sample], shock.loss[sample], context.network.ids[sample]
    direct = loss > 0
    old, new = before[_COLUMN_OF[parameters.measure]], after[_COLUMN_OF[parameters.measure]]
    # DebtRank is at most 1. An amount has no such scale, and 1 would be another amount in each unit.
    scale = 1.0 if parameters.measure == "debtrank" else old.max()
    indirect = ~direct & (new - old > ROUNDING * scale)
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
        "not_due": book.not_due_by_firm[shock.named].sum(),
    }
    banks = context.bank_table()[sample].assign(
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
        score=shock.scores,
        lenders=book.lenders[shock.firms],
        due_loans=defaulted,
        share_of_due=_ratio(defaulted, due),
        not_due=book.not_due_by_firm[shock.firms],
    )
    lost = book.due[shock.firms][:, sample].tocoo()
    losses = pd.DataFrame(
        {
            "firm": firms["firm"].array[lost.row],
            "bank": ids[lost.col],
            "loss": parameters.lgd * lost.data,
        }
    )
    tables = {"banks": ranked(banks, "rise"), "firms": firms, "losses": ranked(losses, "loss")}
    failed = np.isin(np.arange(len(book.firms)), shock.firms)
    struck = book.due.multiply(failed[:, None]).tocsr()[:, sample] > 0
    return Findings(summary, tables | {"loan_map": loan_map(book.owed[:, sample], book.firms.index, ids, struck)})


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


def finding(result: Reading) -> str:
    summary = result.summary
    if summary["scenario"] == "all":
        return (
            f"Of the scenarios, {summary['worst_scenario']} makes banks most dangerous: it takes the mean of their "
            f"{result.figures.summary['mean_before'].label.removeprefix('Mean ').removesuffix(', before')} from "
            f"{summary.text('mean_before')} to {summary.text('worst_mean_after')}."
            f"{summary.clause('max_capital_loss_share', ' At worst, banks lose {} of their capital.')}"
        )
    left_out = ""
    if summary.values.get("not_due"):  # results that earlier releases stored lack it
        left_out = f" Not counted: {summary.text('not_due')} that is owed but not yet due."
    if not summary["defaulted_firms"]:
        return f"No firm defaults, so no bank loses anything.{left_out}"
    firms = [row["firm"] for row in result.rows("firms", 3)]
    who = result.writer.several(firms, "firm") if len(firms) < 3 else summary.count("defaulted_firms", "firm")
    return (
        f"The default of {who} costs {summary.count('directly_affected')} {summary.text('loss')}"
        f"{summary.clause('capital_loss_share', ', or {} of all capital')}, and makes "
        f"{summary.count('indirectly_affected', 'other bank')} more dangerous.{left_out}"
    )


def _in_measure(label: str, definition: str, *, main: bool = False) -> Figure:
    kinds: dict[str, Kind] = {"debtrank": "share"}
    return Figure("money", label, definition, main, by="measure", kinds=kinds)


def _before_and_after(name: str, label: str, kind: Kind, definition: str) -> dict[str, Figure]:
    return {
        f"{name}_{when}": Figure(kind, f"{label}, {when}", f"{definition}, {when} the firms default.", main=True)
        for when in ("before", "after")
    }


_ALL = setting(scenario="all")
_SCENARIO = Figure("text", "Scenario", "How the defaulting firms were chosen.", main=True)
_NOT_DUE = Figure(
    "money", "Not due, left out", "What the firms owe on loans that are not due, and so is not lost.", True
)
_COMMON = {
    "scenario": _SCENARIO.as_main(False),
    "mean_before": _in_measure(
        "Mean {measure}, before", "The mean over all banks before the firms default.", main=True
    ),
    "banks": BANKS,
    "due_loans": Figure("money", "Due loans", "All loans to firms that count as due."),
}
_OUTCOME = {
    "capital_loss_share": Figure(
        "share", "Share of all capital lost", "The lenders' loss over all positive capital.", True
    ),
    "loss": Figure("money", "Loss on firms", "The defaulted loans times lgd.", main=True),
    "defaulted_firms": Figure("count", "Defaulted firms", "The firms that default.", main=True),
    "defaulted_share": Figure("share", "Share of due loans", "Their due loans over all due loans."),
    "not_due": _NOT_DUE.as_main(False),
    "directly_affected": Figure("count", "Banks with a loss", "The banks that lose on the firms.", main=True),
    "indirectly_affected": Figure(
        "count", "Banks affected indirectly", "The banks with no loss whose {measure} rises.", True
    ),
    "affected_share": Figure("share", "Banks affected", "Those two groups together, over all banks."),
    "exhausted_banks": Figure("count", "Exhausted banks", "The banks that lose all their capital on the firms."),
    "mean_after": _in_measure("Mean {measure}, after", "The mean over all banks after the firms default.", main=True),
    **{
        name: figure
        for group in ("direct", "indirect")
        for name, figure in {
            f"{group}_mean_rise": _in_measure(
                f"Mean rise, {group}", f"Of {{measure}}, among the banks affected {group}ly."
            ).as_change(),
            f"{group}_mean_relative_rise": Figure(
                "share",
                f"Mean relative rise, {group}",
                "The mean of their relative rises, without those that start from 0.",
            ),
            f"{group}_relative_rise_of_mean": Figure(
                "share", f"Relative rise of the mean, {group}", "Their mean rise over their mean before."
            ),
        }.items()
    },
}
_BY_SCENARIO = only(_ALL, scenario=_SCENARIO)
# The paper's tables are in per cent already, so these are plain numbers.
_IN_PER_CENT = {
    "capital_loss_percent": Figure("number", "Capital lost, %", "The lenders' loss, in per cent of all capital.", True),
    "direct_percent": Figure("number", "Direct rise, %", "The mean relative rise of the banks with a loss.", True),
    "indirect_percent": Figure("number", "Indirect rise, %", "The same of the banks affected indirectly.", main=True),
    "direct_percent_of_means": Figure(
        "number", "Direct rise of the mean, %", "Their mean rise over their mean before."
    ),
    "indirect_percent_of_means": Figure(
        "number", "Indirect rise of the mean, %", "The same for those affected indirectly."
    ),
}

FIGURES = Figures(
    summary={
        **only(~_ALL, **{name: figure for name, figure in _OUTCOME.items() if name != "mean_after"}),
        **only(
            _ALL,
            max_capital_loss_share=Figure(
                "share", "Most capital lost", "The largest share of all capital lost in any scenario.", True
            ),
        ),
        **_COMMON,
        **only(~_ALL, mean_after=_OUTCOME["mean_after"]),
        **only(
            _ALL,
            worst_mean_after=_in_measure(
                "Mean {measure}, worst scenario", "The highest mean after any scenario.", main=True
            ),
            worst_scenario=Figure("text", "Worst scenario", "The scenario that gives it.", main=True),
        ),
    },
    tables={
        "banks": Table(
            "What each bank loses, and how much more dangerous it becomes",
            {
                **_BY_SCENARIO,
                **BANK,
                "affected": Figure(
                    "text", "Affected", "direct: it has a loss. indirect: it has none, but its {measure} rises.", True
                ),
                "loss": Figure("money", "Loss on firms", "Its defaulted loans times lgd.", main=True),
                "loss_share": Figure("share", "Share of its capital", "That loss over its capital."),
                **_before_and_after(
                    "debtrank",
                    "DebtRank (asset weights)",
                    "share",
                    "The stress that its failure adds, averaged with asset weights",
                ),
                **only(
                    setting(measure="cascade"),
                    **_before_and_after(
                        "default_impact", "Default Impact", "money", "The capital that its failure costs the others"
                    ),
                ),
                **only(
                    setting(measure="clearing"),
                    **_before_and_after(
                        "contagion_loss", "Contagion loss", "money", "What the others leave unpaid if it fails"
                    ),
                ),
                "rise": _in_measure("Rise in {measure}", "After less before.", main=True).as_change(),
                "relative_rise": Figure("share", "Relative rise", "That rise over the figure before."),
                "exhausted": Figure("flag", "Exhausted", "Whether it loses all its capital on the firms."),
            },
        ),
        "firms": Table(
            "The firms that default",
            {
                **_BY_SCENARIO,
                **FIRM,
                "score": Figure("number", "Score", "What the scenario chose it by."),
                "lenders": Figure("count", "Lenders", "The banks that have lent to it.", main=True),
                "due_loans": Figure("money", "Due loans", "What it owes on due loans, and defaults on.", main=True),
                "share_of_due": Figure("share", "Share of due loans", "That over all due loans."),
                "not_due": _NOT_DUE,
            },
            main=True,
        ),
        "losses": Table(
            "Each bank's loss on each firm",
            {
                **_BY_SCENARIO,
                "firm": FIRM["firm"],
                "bank": BANK["bank"],
                "loss": Figure("money", "Loss", "The due loans times lgd.", True),
            },
        ),
        "scenarios": Table("Each scenario", {**_COMMON, "scenario": _SCENARIO, **_OUTCOME}),
        "loan_map": Table(
            f"Up to {MOST_LINKS:,} debts of a firm to a bank, for charts",
            {
                **_BY_SCENARIO,
                **LOAN_MAP.columns,
                "defaulted": Figure("flag", "In default", "Whether the firm defaults on any of it.", main=True),
            },
        ),
        "map": EXPOSURE_MAP,
        **only(
            OVER_MONTHS,
            banks_affected=Table(
                "The banks affected, by scenario and month",
                {
                    "scenario": _SCENARIO,
                    "banks": BANKS,
                    **{name: _OUTCOME[name] for name in ("directly_affected", "indirectly_affected")},
                    "affected_percent": Figure(
                        "number", "Banks affected, %", "Both groups, in per cent of all banks.", True
                    ),
                },
            ),
            increases=Table("The rises, by scenario and month", {"scenario": _SCENARIO, **_IN_PER_CENT}),
        ),
    },
    terms={
        "measure": {"debtrank": "DebtRank (asset weights)", "cascade": "Default Impact", "clearing": "contagion loss"}
    },
)

ANALYSIS = Analysis(
    question="If firms default on their loans, which banks lose, and which become more dangerous?",
    parameters=FirmShockParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    needs_links=False,
    needs_loans=True,
    over_months=paper_tables,
    charts=[
        Chart("bars", "Rise in systemic impact", "banks", "bank", ("rise",)),
        Chart("layers", "Losses on defaulted firms", "losses", "firm", ("bank", "loss")),
        Chart("bars", "Capital lost", "scenarios", "scenario", ("capital_loss_share",)),
        Chart("lines", "Banks affected, %", "banks_affected", "month", ("affected_percent",), "scenario"),
        Chart("lines", "Capital lost, %", "increases", "month", ("capital_loss_percent",), "scenario"),
        Chart(
            "multilayer",
            "Affected banks",
            "loan_map",
            "firm",
            ("bank", "amount"),
            "defaulted",
            nodes=(Nodes("banks", colour="affected", size="debtrank_after"),),
            above="map",
        ),
    ],
)
