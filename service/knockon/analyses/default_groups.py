"""Groups of banks that are likely to fail together and costly if they do: scenarios for stress tests."""

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import sparse

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import CapitalParameters
from knockon.analyses.core.registry import Analysis, Chart, Nodes
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.figures import (
    BANK,
    JOINT_PD,
    PAIR,
    PD,
    PD_TERMS,
    debtrank_figure,
)
from knockon.analyses.shared.joint import JointParameters, joint_defaults
from knockon.analyses.shared.sizes import SIZES, size_classes
from knockon.analyses.shared.weights import economic_weights
from knockon.base.arrays import Floats, Integers
from knockon.base.rounding import ROUNDING
from knockon.data.network import Network
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.reading import Reading
from knockon.models import expected_stress
from knockon.models.debtrank import debtranks
from knockon.models.greedy_communities import Dendrogram, greedy_communities
from knockon.models.shares import share_matrix

# The modularity from which Clauset, Newman and Moore take communities to be real.
_WELL_DEFINED = 0.3
_POINTS_OF_CURVE = 60
# The curve spans the losses, but at most this ratio below the largest.
_RANGE_OF_CURVE = 1e-8


class DefaultGroupsParameters(JointParameters, CapitalParameters):
    threshold: float | None = Field(
        None, ge=0, description="The least expected potential loss of a kept link, in money. By default, by density."
    )
    density: float = Field(0.1, gt=0, le=1, description="With no threshold, the share of all pairs to keep.")


def compute(context: Context, parameters: DefaultGroupsParameters) -> Findings:
    network, capital = context.network, context.capital()
    shares = share_matrix(network.exposures, capital)
    weights = np.nan_to_num(economic_weights(context, "liabilities", capital))
    defaults = joint_defaults(context, parameters)
    failures = expected_stress.failures_of(shares, weights, defaults.banks, defaults.probability, defaults.joint)
    edges, joint, losses = _possible_links(failures, weights, network.interbank_assets.sum())

    pairs = len(network) * (len(network) - 1) // 2
    threshold = parameters.threshold
    if threshold is None:
        threshold = _threshold_keeping(max(1, round(parameters.density * pairs)), losses)
    else:
        warn_if_set(context, "density", because="threshold is set")
    kept = losses >= threshold * (1 - ROUNDING)
    if not kept.any():
        remedy = f" The largest is {losses.max():.6g}: lower the threshold." if losses.any() else ""
        context.warn(f"No pair's expected potential loss is large enough for a link, so there are no groups.{remedy}")
    dendrogram = greedy_communities(len(network), edges[kept], joint[kept])
    groups, group_of = _groups(network, shares, weights, dendrogram.community)
    if kept.any() and (modularity := dendrogram.modularity[dendrogram.best]) < _WELL_DEFINED:
        context.warn(
            f"The modularity is {np.floor(100 * modularity + ROUNDING) / 100:.2f}, under {_WELL_DEFINED}: these groups "
            "hardly stand out from chance. Sweep density or threshold to see whether any do."
        )

    first, second = edges[kept].T
    links = pd.DataFrame(
        {
            "bank": network.ids[first],
            "other": network.ids[second],
            "joint_pd": joint[kept],
            "expected_potential_loss": losses[kept],
            "within_group": dendrogram.community[first] == dendrogram.community[second],
        }
    )
    banks = context.bank_table(
        group=group_of,
        pd=pd.Series(defaults.probability, defaults.banks).reindex(range(len(network))),
        links=np.bincount(edges[kept].ravel(), minlength=len(network)),
    )
    summary = {
        "groups": len(groups),
        "modularity": dendrogram.modularity[dendrogram.best],
        "links": len(links),
        "threshold": threshold,
        "density": len(links) / pairs if pairs else None,
        "grouped_banks": groups["banks"].sum(),
        "max_debtrank": groups["debtrank"].max(),
    }
    tables = {
        "groups": groups,
        "banks": banks.sort_values(["group", "links"], ascending=[True, False], ignore_index=True),
        "links": ranked(links, "expected_potential_loss"),
        "merges": _merges(network.ids, dendrogram),
        "density": _density_curve(losses, pairs),
    }
    return Findings(summary, tables)


def _possible_links(
    failures: expected_stress.Failures, weights: Floats, interbank_assets: float
) -> tuple[Integers, Floats, Floats]:
    """The pairs that can fail together, with their joint probability and expected potential loss (eqs. 5 and 17)."""
    first, second = np.triu_indices(len(failures.banks), 1)
    joint = failures.joint[first, second]
    # Initial shocks add up, so only the stress beyond them has an interaction.
    alone = failures.probability * (failures.debtrank + weights[failures.banks])
    stress = alone[first] + alone[second] + joint * expected_stress.pair_interactions(failures)
    edges = np.column_stack([failures.banks[first], failures.banks[second]])
    return edges[joint > 0], joint[joint > 0], np.maximum(stress[joint > 0], 0) * interbank_assets


def _threshold_keeping(links: int, losses: Floats) -> float:
    """A pair that costs nothing is never kept just to reach the density."""
    costly = np.sort(losses[losses > 0])
    return float(costly[-min(links, len(costly))]) if len(costly) else np.inf


def _groups(
    network: Network, shares: sparse.csr_array, weights: Floats, community: Integers
) -> tuple[pd.DataFrame, pd.Series]:
    """The communities of two or more, numbered by falling DebtRank; and each bank's number."""
    everyone = [np.flatnonzero(community == label) for label in pd.unique(community[community >= len(network)])]
    sizes = size_classes(network)

    def debtrank_of(groups: list[Integers]) -> Floats:
        scenarios = np.full((len(groups), max(map(len, groups), default=0)), -1)
        for row, banks in zip(scenarios, groups, strict=True):
            row[: len(banks)] = banks
        return debtranks(shares, weights, scenarios)

    ranks = debtrank_of(everyone)
    order = np.argsort(-ranks, kind="stable")
    members, ranks = [everyone[position] for position in order], ranks[order]
    shocks = np.array([weights[banks].sum() for banks in members])
    labels = [*SIZES, *sorted(set(sizes) - {*SIZES, None})]
    table = pd.DataFrame(
        {
            "group": np.arange(1, len(members) + 1),
            "banks": np.array([len(banks) for banks in members], dtype=np.int64),
            "debtrank": ranks,
            "initial_shock": shocks,
            "amplification": ranks / np.where(shocks > 0, shocks, np.nan),
            "members": pd.Series([list(network.ids[banks]) for banks in members], dtype=object),
            **{f"size_{label}": [(sizes[banks] == label).sum() for banks in members] for label in labels},
            "debtrank_of_large": debtrank_of([banks[sizes[banks] == "large"] for banks in members]),
        }
    )
    group_of = pd.Series(pd.NA, range(len(network)), dtype="Int64")
    for number, banks in enumerate(members, 1):
        group_of.iloc[banks] = number
    return table, group_of


def _merges(ids: pd.Index, dendrogram: Dendrogram) -> pd.DataFrame:
    mark = "#"
    while ids.str.startswith(mark).any():
        mark += "#"
    steps = np.arange(1, len(dendrogram.merges) + 1)
    names = pd.Index([*ids, *(f"{mark}{step}" for step in steps)])
    return pd.DataFrame(
        {
            "step": steps,
            "left": names[dendrogram.merges[:, 0]],
            "right": names[dendrogram.merges[:, 1]],
            "merged": names[len(ids) :],
            "modularity": dendrogram.modularity[steps],
            "gain": dendrogram.modularity[steps] - dendrogram.modularity[steps - 1],
            "kept": steps <= dendrogram.best,
        }
    )


def _density_curve(losses: Floats, pairs: int) -> pd.DataFrame:
    costly = np.sort(losses[losses > 0])
    thresholds = np.zeros(0)
    if len(costly):
        thresholds = np.unique(np.geomspace(max(costly[0], costly[-1] * _RANGE_OF_CURVE), costly[-1], _POINTS_OF_CURVE))
    links = len(costly) - np.searchsorted(costly, thresholds * (1 - ROUNDING))
    return pd.DataFrame({"threshold": thresholds, "links": links, "density": links / max(pairs, 1)})


def finding(result: Reading) -> str:
    summary = result.summary
    if not summary["groups"]:
        return "No banks are linked closely enough to form a group."
    top = result.top("groups")
    return (
        f"The banks that are likely to fail together form {summary.count('groups', 'group')}, with a modularity of "
        f"{summary['modularity']:z.2f} (well defined from 0.3). The costliest has {top.count('banks')} and a "
        f"{top.label('debtrank')} of {top.text('debtrank')}."
    )


_MODULARITY = Figure("number", "Modularity", "How sharply the groups stand out; above 0.3 they are well defined.", True)
_THRESHOLD = Figure("money", "Threshold", "The least expected potential loss of a pair that is linked.", main=True)
_KEPT = {
    "links": Figure("count", "Linked pairs", "The pairs of banks that reach the threshold.", main=True),
    "density": Figure("share", "Density", "The part of all pairs that are linked."),
}
_GROUP = Figure("rank", "Group", "The group's number, by falling DebtRank.", main=True)

FIGURES = Figures(
    summary={
        "max_debtrank": debtrank_figure("liabilities", before="Highest group", of="the failure of one group"),
        "groups": Figure("count", "Groups", "The communities of two or more banks.", main=True),
        "grouped_banks": Figure("count", "Banks in groups", "The banks that belong to a group.", main=True),
        "modularity": _MODULARITY,
        "threshold": _THRESHOLD,
        **_KEPT,
    },
    tables={
        "groups": Table(
            "Each group's failure",
            {
                "group": _GROUP,
                "banks": Figure("count", "Banks", "How many banks it has.", main=True),
                "debtrank": debtrank_figure("liabilities", before="Group", of="the group's failure"),
                "initial_shock": Figure(
                    "share", "Initial shock", "The members' own part of all interbank debts.", True
                ),
                "amplification": Figure("number", "Amplification", "DebtRank over the initial shock."),
                "members": Figure("banks", "Members", "Its banks, as the parameter defaults takes them.", main=True),
                "size_*": Figure("count", "Size {*}", "Its members of the size class {*}."),
                "debtrank_of_large": debtrank_figure(
                    "liabilities", after="of large members", of="the failure of its large members", main=False
                ),
            },
        ),
        "banks": Table(
            "Each bank's group",
            {
                **BANK,
                "group": _GROUP,
                "pd": PD.as_main(),
                "links": Figure("count", "Linked to", "The banks that it is linked to.", True),
            },
        ),
        "links": Table(
            "The linked pairs",
            {
                **PAIR,
                "joint_pd": JOINT_PD,
                "expected_potential_loss": Figure(
                    "money", "Expected potential loss", "What the failure of either or both is expected to cost.", True
                ),
                "within_group": Figure("flag", "Within a group", "Whether both are in one group.", main=True),
            },
        ),
        "merges": Table(
            "How the groups form",
            {
                "step": Figure("rank", "Step", "The number of the merge.", main=True),
                "left": Figure("bank", "First part", "A bank, or the result of an earlier step.", main=True),
                "right": Figure("bank", "Second part", "A bank, or the result of an earlier step.", main=True),
                "merged": Figure("text", "Merged", "What later steps call the two together.", main=True),
                "modularity": _MODULARITY,
                "gain": Figure("number", "Gain", "What the step adds to the modularity."),
                "kept": Figure("flag", "Kept", "Whether the step lies before the peak of modularity.", main=True),
            },
        ),
        "density": Table("The links that each threshold keeps", {"threshold": _THRESHOLD, **_KEPT}),
    },
    terms=PD_TERMS,
)

ANALYSIS = Analysis(
    question="Which groups of banks are likely to fail together, and what would that cost?",
    parameters=DefaultGroupsParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "DebtRank of each group", "groups", "group", ("debtrank",)),
        Chart("network", "Likely joint defaults", "links", "bank", ("other", "joint_pd"), "within_group"),
        Chart("dendrogram", "How the groups form", "merges", "left", ("right", "step"), "merged"),
        Chart("tails", "Density by threshold", "density", "threshold", ("density",)),
        Chart("lines", "Modularity", "summary", "month", ("modularity",)),
        Chart("lines", "Modularity", "sweep", "value", ("modularity",)),
        Chart(
            "map",
            "Map of the groups",
            "links",
            "bank",
            ("other", "joint_pd"),
            nodes=(Nodes("banks", colour="group", size="pd"),),
        ),
    ],
)
