"""Reverse stress tests: the smallest common loss, and the smallest sets of failures, that reach a given harm."""

import csv
import io
from collections.abc import Iterable

import numpy as np
import pandas as pd
from pydantic import Field

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import Defaults
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.cascades import LossParameters, losses_and_capital
from knockon.analyses.shared.figures import (
    BANK,
    KNOCK_ON_DEFAULTS,
)
from knockon.analyses.shared.stress import total_capital
from knockon.base.arrays import Integers
from knockon.base.errors import InputError
from knockon.figures.conditions import given, without
from knockon.figures.declarations import Figure, Figures, Table, only
from knockon.figures.reading import Reading
from knockon.figures.wording import counted
from knockon.models.reverse_stress import Search, Sets

_CURVE_POINTS = 101


class ReverseStressParameters(LossParameters):
    defaults: Defaults = None
    target_loss: float = Field(0.1, gt=0, le=1, description="The harm to reach, as a share of all banks' capital.")
    target_defaults: int | None = Field(
        None, ge=1, le=1_000_000, description="Aim at this many knock-on defaults instead of at target_loss."
    )
    max_banks: int = Field(3, ge=1, le=6, description="Look for sets of up to this many banks that reach the target.")
    max_tried: int = Field(
        1_000_000, ge=1, le=10_000_000, description="Where a size has more sets than this, try only promising ones."
    )
    limit: int = Field(100, ge=1, le=100_000, description="How many sets to list. All that are found are counted.")


def compute(context: Context, parameters: ReverseStressParameters) -> Findings:
    losses, capital = losses_and_capital(context, parameters)
    if parameters.target_defaults is None and not total_capital(capital):
        raise InputError(f"No bank has capital in {context.network.month}, so no share of it can be lost.")
    search = Search(losses, capital, parameters.target_loss, parameters.target_defaults)
    if parameters.target_defaults is not None:
        warn_if_set(context, "target_loss", because="the target is target_defaults")
    if parameters.defaults is None:
        return _each_bank_in_turn(context, parameters, search)
    warn_if_set(context, "max_banks", "max_tried", "limit", because="with defaults, no sets are searched for")
    seeds = context.network.positions(parameters.defaults, "defaults")
    common_loss = search.common_losses(seeds[None])
    if np.isnan(common_loss[0]):
        context.warn("These failures do not reach the target even if every bank has lost all its capital first.")
    harm = search.harm(seeds[None], np.nan_to_num(common_loss, nan=1.0))
    summary = {"common_loss": common_loss[0], **{name: figure[0] for name, figure in harm._asdict().items()}}
    return Findings(summary, {"curve": _curve(search, seeds, common_loss[0])})


def _each_bank_in_turn(context: Context, parameters: ReverseStressParameters, search: Search) -> Findings:
    ids, singles = context.network.ids, np.arange(len(context.network))[:, None]
    found = search.minimal_sets(parameters.max_banks, parameters.max_tried)
    members = np.concatenate([sets.banks.ravel() for sets in found])
    triggers = context.bank_table(
        common_loss=search.common_losses(singles),
        **search.harm(singles)._asdict(),
        sets=np.bincount(members, minlength=len(ids)),
    )
    triggers = ranked(triggers, "loss_share").sort_values("common_loss", kind="stable", ignore_index=True)
    weakest, least = triggers["bank"].iloc[0], triggers["common_loss"].iloc[0]
    sizes = pd.DataFrame(
        [(size, len(sets.banks), sets.tried, sets.exact) for size, sets in enumerate(found, 1)],
        columns=["size", "sets", "tried", "exact"],
    )
    if not sizes["exact"].all():
        context.warn(
            f"The sets of {sizes['size'][~sizes['exact']].min()} or more banks come from a heuristic: those listed do "
            "reach the target, but others may be missing. Raise max_tried to try them all."
        )
    if np.isnan(least):
        context.warn("No single failure reaches the target, even if every bank has lost all its capital first.")
    summary = {
        "common_loss": least,
        "trigger": None if np.isnan(least) else weakest,
        "smallest_set": min((sets.banks.shape[1] for sets in found if len(sets.banks)), default=None),
        "sets": sizes["sets"].sum(),
        "exact": sizes["exact"].all(),
    }
    tables = {
        "triggers": triggers,
        "sets": _sets(ids, found, parameters),
        "sizes": sizes,
        "curve": _curve(search, context.network.positions([weakest], "defaults"), least),
    }
    return Findings(summary, tables)


def _sets(ids: pd.Index, found: list[Sets], parameters: ReverseStressParameters) -> pd.DataFrame:
    """The smallest sets first, and among them the most harmful."""
    rows: list[tuple[str, int, float, int]] = []
    for banks, (share, defaults), _, _ in found:
        order = np.lexsort((-defaults, -share) if parameters.target_defaults is None else (-share, -defaults))
        for row in order[: parameters.limit - len(rows)]:
            rows.append((_as_list(ids[banks[row]]), banks.shape[1], share[row], defaults[row]))
    return pd.DataFrame(rows, columns=["defaults", "size", "loss_share", "additional_defaults"])


def _as_list(banks: Iterable[str]) -> str:
    """As the parameter ``defaults`` takes it."""
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(banks)
    return text.getvalue()


def _curve(search: Search, seeds: Integers, reached_at: float) -> pd.DataFrame:
    common_loss = np.union1d(np.arange(_CURVE_POINTS) / (_CURVE_POINTS - 1), [np.nan_to_num(reached_at)])
    harm = search.harm(np.tile(seeds, (len(common_loss), 1)), common_loss)
    return pd.DataFrame({"common_loss": common_loss, **harm._asdict(), "reached": search.reached(harm)})


def finding(result: Reading) -> str:
    summary, parameters = result.summary, result.parameters
    target = f"a loss of {parameters['target_loss'] * 100:g}% of all capital"
    if parameters["target_defaults"] is not None:
        target = counted(parameters["target_defaults"], "knock-on default")
    if summary["common_loss"] is None:
        cause = f"{result.failure()} does not cause" if parameters["defaults"] else "No single failure causes"
        return f"{cause} {target}, even if every bank has lost all its capital first."
    cause = result.failure() if parameters["defaults"] else f"The failure of {summary.text('trigger')}"
    if not summary["common_loss"]:
        return f"{cause} is by itself enough for {target}."
    needed = f"{cause} causes {target} once every bank has lost {summary.text('common_loss')} of its capital."
    if parameters["defaults"]:
        return needed
    if summary["smallest_set"] is None:
        return f"{needed} With no such loss, no set of up to {parameters['max_banks']} failures was found to do so."
    return (
        f"{needed} With no such loss it takes {summary['smallest_set']}, such as {result.top('sets').text('defaults')}."
    )


_COMMON_LOSS = Figure(
    "share", "Common loss needed", "The least part of its capital that every bank must lose first.", True
)
_HARM = {
    "loss_share": Figure(
        "share", "Share of all capital lost", "The common loss, if any, and the Default Impact together.", True
    ),
    "additional_defaults": KNOCK_ON_DEFAULTS,
}
_SETS = Figure("count", "Sets", "The sets of failures that reach the target while no part of them does.", main=True)
_EXACT = Figure("flag", "All sets tried", "Whether every set was tried. If not, some may be missing.")
_SIZE = Figure("count", "Size", "The number of banks in a set.", main=True)

FIGURES = Figures(
    summary={
        "common_loss": _COMMON_LOSS,
        **only(given("defaults"), **_HARM),
        **only(
            without("defaults"),
            trigger=Figure("bank", "Trigger", "The bank whose failure needs the least common loss.", main=True),
            smallest_set=Figure(
                "count", "Smallest set", "The fewest failures that reach the target with no common loss.", True
            ),
            sets=_SETS,
            exact=_EXACT,
        ),
    },
    tables={
        **only(
            without("defaults"),
            triggers=Table(
                "Each bank's failure",
                {
                    **BANK,
                    "common_loss": _COMMON_LOSS,
                    "loss_share": Figure(
                        "share",
                        "Capital lost by it alone",
                        "Its Default Impact over all capital, with no common loss.",
                        True,
                    ),
                    "additional_defaults": KNOCK_ON_DEFAULTS,
                    "sets": Figure("count", "In sets", "The minimal sets that it belongs to.", main=True),
                },
            ),
            sets=Table(
                "The smallest sets of failures that reach the target",
                {
                    "defaults": Figure(
                        "banks", "Banks that fail", "The set, as the parameter defaults takes it.", True
                    ),
                    "size": _SIZE,
                    **_HARM,
                },
                main=True,
            ),
            sizes=Table(
                "The search, size by size",
                {
                    "size": _SIZE,
                    "sets": _SETS,
                    "tried": Figure("count", "Tried", "The sets that were tried.", True),
                    "exact": _EXACT,
                },
            ),
        ),
        "curve": Table(
            "The harm as the common loss grows",
            {
                "common_loss": Figure(
                    "share", "Common loss", "The part of its capital that every bank loses first.", True
                ),
                **_HARM,
                "reached": Figure("flag", "Target reached", "Whether the harm reaches the target.", main=True),
            },
        ),
    },
)

ANALYSIS = Analysis(
    question="What is the least that would do a given harm: which common loss of capital, and which sets of failures?",
    parameters=ReverseStressParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "Sets that a bank belongs to", "triggers", "bank", ("sets",)),
        Chart("bars", "Capital lost when a set fails", "sets", "defaults", ("loss_share",)),
        Chart("lines", "Capital lost as the common loss grows", "curve", "common_loss", ("loss_share",)),
        Chart("lines", "Defaults as the common loss grows", "curve", "common_loss", ("additional_defaults",)),
        Chart("lines", "Smallest common loss", "summary", "month", ("common_loss",)),
    ],
)
