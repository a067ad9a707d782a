"""Why a figure moved: the parts of the change that are due to capital, to exposures, and to entries and exits."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from knockon.analyses.core.context import Context, data_warnings
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import CapitalParameters, Fraction
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings
from knockon.analyses.shared.figures import (
    BANK,
    LINK,
    WEIGHT_TERMS,
)
from knockon.base.arrays import Floats, Integers
from knockon.base.errors import InputError, MissingTableError
from knockon.base.rounding import ROUNDING
from knockon.data.network import Network
from knockon.data.source import checked_month
from knockon.figures.declarations import Figure, Figures, Kind, Table
from knockon.figures.reading import Reading
from knockon.models.attribution import Part, attribute
from knockon.models.shares import share_of
from knockon.models.transition import Figure as Measured
from knockon.models.transition import Measure, State, Weights

CAUSES = ("capital", "exposures", "entries_and_exits")


class ExplainParameters(CapitalParameters):
    bank: str | None = Field(None, description="The bank whose figure moved. Without it, the mean over all banks.")
    measure: Measure = Field("debtrank", description="The figure to explain.")
    since: Annotated[str, AfterValidator(checked_month)] | None = Field(
        None, description="The month to compare with. By default the one before, or with since_revision the same month."
    )
    since_revision: int | None = Field(
        None, ge=1, description="The revision of that month. By default, its current one."
    )
    weights: Weights = Field("liabilities", description="What a bank's stress counts for in DebtRank.")
    variant: Literal["single", "differential"] = Field("single", description="The variant of DebtRank.")
    recovery: Fraction = Field(0.0, description="For Default Impact, the part of a failed bank's debts that is paid.")
    detail: int | None = Field(
        None,
        ge=0,
        le=1_000_000,
        description="How many changes of each kind to follow one by one. By default, as many as take a few seconds.",
    )


def compute(context: Context, parameters: ExplainParameters) -> Findings:
    earlier, later = _earlier(context, parameters), context.network
    if parameters.measure == "debtrank":
        warn_if_set(context, "recovery", because="DebtRank has no recovery")
    else:
        warn_if_set(context, "weights", "variant", because="the measure is not DebtRank")
    ids = earlier.ids.union(later.ids)
    lenders, borrowers, before, after = _aligned(context, parameters, ids, earlier)
    figure = Measured(
        size=len(ids),
        lenders=lenders,
        borrowers=borrowers,
        bank=_position(context, parameters.bank, ids, earlier),
        measure=parameters.measure,
        weights=parameters.weights,
        differential=parameters.measure == "debtrank" and parameters.variant == "differential",
        recovery=parameters.recovery,
    )
    most = figure.most_items() if parameters.detail is None else parameters.detail
    changed = [np.flatnonzero(old != new) for old, new in zip(before, after, strict=True)]
    # The order bears on the split, so equal guesses go by the size of the change, and not by id.
    followed = [
        items[np.lexsort((-np.abs(new[items] - old[items]), -promise[items]))[:most]]
        for items, promise, old, new in zip(changed, figure.promise(before, after), before, after, strict=True)
    ]
    parts = attribute(figure, before, after, followed)
    if any(len(items) > most for items in changed):
        context.warn(f"Of each kind, at most {most:,} changes are followed one by one; the rest are in `unlisted`.")

    start, end = figure(*before), figure(*after)
    # Adding and taking away the same amounts leaves dust, which is no effect.
    dust = ROUNDING * max(start, end)
    links = _largest_first(_links(figure, ids, before, after, followed[1], parts[1]), dust)
    banks = _largest_first(_banks((earlier, later), ids, before, after, followed, parts), dust)
    totals = np.array([part.total for part in parts])
    causes = pd.DataFrame(
        {
            "cause": CAUSES,
            "effect": totals,
            "share_of_change": totals / (end - start if abs(end - start) > dust else np.nan),
            "changes": [len(items) for items in changed],
            "unlisted": [part.others for part in parts],
        }
    )
    summary = {
        "since": earlier.month,
        "since_revision": earlier.origin.revision,
        "before": start,
        "after": end,
        "change": end - start,
        **dict(zip(CAUSES, totals, strict=True)),
        "main_lender": links["lender"].iloc[0] if len(links) else None,
        "main_borrower": links["borrower"].iloc[0] if len(links) else None,
    }
    return Findings(summary, {"links": links, "causes": causes, "banks": banks}, {"bank": earlier.names})


def _earlier(context: Context, parameters: ExplainParameters) -> Network:
    month = parameters.since or (context.network.month if parameters.since_revision else None)
    if month is None:
        if not (months := context.earlier_months()):
            raise MissingTableError(
                f"There is no month before {context.network.month} to compare with. Set since or since_revision."
            )
        month = months[-1]
    network = context.other_month(month, revision=parameters.since_revision)
    for warning in data_warnings(month, estimated=network.origin.estimated, linked=not network.links.empty):
        context.warn(warning)
    if network.links.empty and not context.network.links.empty:
        # The figure did not rise from zero: it was unknown.
        context.provenance["without_links"] = [month]
    if parameters.ensemble:
        context.warn(f"The ensemble leaves the links of {month} as they are, so much of this change is the draws' own.")
    return network


def _position(context: Context, bank: str | None, ids: pd.Index, earlier: Network) -> int | None:
    if bank is None:
        return None
    if bank not in ids:
        bank = context.network.id_of(bank, "bank") or earlier.id_of(bank, "bank") or bank
    if bank not in ids:
        raise InputError(f"bank: there is no bank {bank!r} in {context.network.month} or in {earlier.month}.")
    for network in (earlier, context.network):
        if bank not in network.ids:
            context.warn(f"{bank} is not in the data of {network.month}, so its figure there counts as 0.")
    return int(ids.get_indexer(pd.Index([bank]))[0])


def _aligned(
    context: Context, parameters: ExplainParameters, ids: pd.Index, earlier: Network
) -> tuple[Integers, Integers, State, State]:
    """Both months on all banks and links. A bank that enters or leaves has its own figures in both states."""
    size, months = len(ids), (earlier, context.network)
    capital, present, lends = np.full((2, size), np.inf), np.zeros((2, size)), np.zeros((2, size), dtype=bool)
    pairs = []
    for side, network in enumerate(months):
        places, links = ids.get_indexer(network.ids).astype(np.int64), network.exposures.tocoo()
        capital[side, places], present[side, places] = context.capital(network=network), 1.0
        lends[side, places] = network.is_lender
        pairs.append((places[links.col] * size + places[links.row], links.data))
    keys = np.union1d(pairs[0][0], pairs[1][0])
    borrowers, lenders = np.divmod(keys, size)
    amounts = np.zeros((2, len(keys)))
    for side, (own_keys, lent) in enumerate(pairs):
        amounts[side, np.searchsorted(keys, own_keys)] = lent
    staying = present[0] * present[1] > 0
    amounts = np.where(staying[lenders] & staying[borrowers], amounts, amounts.max(axis=0))
    # A figure that was not reported, and not needed, has not changed.
    unused = np.isinf(capital) & ~lends & (parameters.weights != "capital")
    capital = np.where(unused | (present == 0), capital[::-1], capital)
    return lenders, borrowers, State(capital[0], amounts[0], present[0]), State(capital[1], amounts[1], present[1])


def _links(figure: Measured, ids: pd.Index, before: State, after: State, links: Integers, part: Part) -> pd.DataFrame:
    lenders, old, new = figure.lenders[links], before.amounts[links], after.amounts[links]

    def shares(amounts: Floats, state: State) -> Floats:
        return share_of(amounts, np.where(amounts > 0, state.capital[lenders], 1.0))

    return pd.DataFrame(
        {
            "lender": ids[lenders],
            "borrower": ids[figure.borrowers[links]],
            "effect": part.items,
            "change": np.select([old == 0, new == 0, new > old], ["new", "closed", "raised"], "lowered"),
            "amount_before": old,
            "amount_after": new,
            "share_before": shares(old, before),
            "share_after": shares(new, after),
        }
    )


def _banks(
    months: tuple[Network, Network],
    ids: pd.Index,
    before: State,
    after: State,
    followed: list[Integers],
    parts: list[Part],
) -> pd.DataFrame:
    banks = np.concatenate([followed[0], followed[2]])
    was, stays = before.present[banks] > 0, after.present[banks] > 0
    names = [network.banks["name"] for network in months if "name" in network.banks]
    return pd.DataFrame(
        {
            "bank": ids[banks],
            **({"name": pd.concat(names).groupby(level=0).last().reindex(ids[banks]).array} if names else {}),
            "effect": np.concatenate([parts[0].items, parts[2].items]),
            "change": np.select([~was, ~stays], ["entered", "left"], "capital"),
            "capital_before": np.where(was, before.capital[banks], np.nan),
            "capital_after": np.where(stays, after.capital[banks], np.nan),
        }
    )


def _largest_first(table: pd.DataFrame, dust: float) -> pd.DataFrame:
    felt = table[table["effect"].abs() > dust]
    return felt.sort_values("effect", key=abs, ascending=False, kind="stable", ignore_index=True)


def finding(result: Reading) -> str:
    summary, parameters = result.summary, result.parameters
    whose = (
        result.writer.named(result.writer.id_of(parameters["bank"]))
        if parameters["bank"]
        else "the mean over all banks"
    )
    subject = f"For {whose}, {summary.label('after').removesuffix(', after')}"
    since = summary["since"] + (f", revision {summary['since_revision']}" if parameters["since_revision"] else "")
    if abs(summary["change"]) <= ROUNDING * max(summary["before"], summary["after"]):
        return f"{subject} is {summary.text('after')}, as it was in {since}."
    cause = max(CAUSES, key=lambda name: abs(summary[name]))
    link = f", and the link that matters most is from {summary.text('main_lender')} to {summary.text('main_borrower')}"
    return (
        f"{subject} {'rose' if summary['change'] > 0 else 'fell'} from {summary.text('before')} in {since} to "
        f"{summary.text('after')}. {_CAUSE_WORDS[cause].capitalize()} account for {summary.text(cause)}"
        f"{link if summary['main_lender'] else ''}."
    )


def _in_measure(label: str, definition: str, *, main: bool = True, change: bool = True) -> Figure:
    kinds: dict[str, Kind] = {"default_impact": "money"}
    return Figure("share", label, definition, main, by="measure", kinds=kinds, is_change=change)


_CAUSE_WORDS = dict(zip(CAUSES, ("changes in capital", "changes in exposures", "entries and exits"), strict=True))
_EFFECT = _in_measure("Effect", "Its part of the change in {measure}.")

FIGURES = Figures(
    summary={
        "change": _in_measure("Change in {measure}", "The later figure less the earlier one."),
        "before": _in_measure("{measure}, before", "The figure in the month compared with.", change=False),
        "after": _in_measure("{measure}, after", "The figure in this month.", change=False),
        **{name: _in_measure(f"Due to {words}", "This cause's Shapley value.") for name, words in _CAUSE_WORDS.items()},
        "since": Figure("month", "Compared with", "The earlier month."),
        "since_revision": Figure("rank", "Its revision", "The revision of the earlier month."),
        "main_lender": Figure("bank", "Main lender", "The lender of the link with the largest effect."),
        "main_borrower": Figure("bank", "Main borrower", "The borrower of that link."),
    },
    tables={
        "links": Table(
            "The links that moved the figure",
            {
                **LINK,
                "effect": _EFFECT,
                "change": Figure("text", "Change", "Whether the link is new, closed, raised or lowered.", main=True),
                "amount_before": Figure("money", "Exposure before", "The exposure in the earlier month.", main=True),
                "amount_after": Figure("money", "Exposure after", "The exposure in this month.", main=True),
                "share_before": Figure("share", "Share before", "The exposure over the lender's capital, then."),
                "share_after": Figure("share", "Share after", "The exposure over the lender's capital, now."),
            },
        ),
        "causes": Table(
            "The change by cause",
            {
                "cause": Figure("text", "Cause", "Capital, exposures, or entries and exits.", True, _CAUSE_WORDS),
                "effect": _EFFECT,
                "share_of_change": Figure("share", "Share of the change", "Its effect over the whole change.", True),
                "changes": Figure("count", "Changes", "How many banks or links changed in this way.", main=True),
                "unlisted": _in_measure("Unlisted", "The effect of the changes not followed one by one.", main=False),
            },
        ),
        "banks": Table(
            "The banks whose capital, entry or exit moved the figure",
            {
                **BANK,
                "effect": _EFFECT,
                "change": Figure("text", "Change", "Whether it entered, left, or its capital changed.", main=True),
                "capital_before": Figure("money", "Capital before", "Its capital in the earlier month.", main=True),
                "capital_after": Figure("money", "Capital after", "Its capital in this month.", main=True),
            },
            main=True,
        ),
    },
    terms={**WEIGHT_TERMS, "measure": {"debtrank": "DebtRank ({weights})", "default_impact": "Default Impact"}},
)

ANALYSIS = Analysis(
    question="Why did DebtRank or Default Impact move: capital, exposures, or entries and exits? Which links mattered?",
    parameters=ExplainParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "The change by cause", "causes", "cause", ("effect",)),
        Chart("bars", "Effect of each bank's capital, entry or exit", "banks", "bank", ("effect",)),
        Chart("scatter", "Effect of each link", "links", "share_after", ("effect",), "change"),
        Chart("lines", "The change by cause", "summary", "month", ("change", *CAUSES)),
    ],
)
