"""The shape of the interbank network: its core, its central banks and its communities."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import NetworkParameters, Seed
from knockon.analyses.core.registry import Analysis, Chart, Nodes
from knockon.analyses.core.result import Findings, Result
from knockon.analyses.shared.engines import Engine, Stored, on_gds, stored_month
from knockon.analyses.shared.figures import (
    BANK,
    BANKS,
    BORROWED,
    COMPONENT,
    LENT,
    LINKS,
)
from knockon.analyses.shared.maps import EXPOSURE_MAP, exposure_map
from knockon.base.arrays import Floats, Integers
from knockon.base.errors import UnavailableError
from knockon.data.outlines import DEFAULT_MAX_AGE
from knockon.figures.conditions import OVER_MONTHS
from knockon.figures.declarations import Figure, Figures, Table, only
from knockon.figures.reading import Reading
from knockon.models import structure
from knockon.models.distances import Distances, distances
from knockon.models.eigenvector import eigenvector, verified
from knockon.models.graph_measures import undirected
from knockon.models.tiering import tiering

_DEFAULT_SEED = 0
_AVERAGED = ["banks", "mean_degree", "density", "assortativity", "diameter", "tiering_score"]


class StructureParameters(NetworkParameters):
    engine: Engine = "auto"
    seed: Seed = _DEFAULT_SEED


def compute(context: Context, parameters: StructureParameters) -> Findings:
    exposures, size = context.network.exposures, len(context.network)
    graph = undirected(exposures)
    apart = distances(graph)
    measures = _measures(context, parameters, apart)
    parts = csgraph.connected_components(graph, directed=False)[1]
    component = structure.components(measures.k_shell, measures.strong_sets)
    community, modularity = structure.best_partition(graph, measures.partitions)
    tiers = tiering(exposures)
    if tiers.errors > tiers.bound:
        context.warn(f"The search for the tiers was cut short: another core may have as few as {tiers.bound:,} errors.")
    banks = context.bank_table(
        k_shell=measures.k_shell,
        component=component,
        debtors=measures.debtors,
        creditors=measures.creditors,
        interbank_assets=measures.lent,
        interbank_liabilities=measures.borrowed,
        betweenness=measures.paths_through / max((size - 1) * (size - 2), 1),
        eigenvector=_eigenvector(context, graph, parts, measures.eigenvector),
        pagerank=measures.pagerank,
        closeness=measures.closeness,
        clustering=measures.clustering,
        dominance=measures.dominance,
        borrower_dominance=measures.borrower_dominance,
        community=community,
        counterparties=np.diff(graph.indptr).astype(np.int64),
        tier=np.where(tiers.core, "core", "periphery"),
    )
    # Another seed or max_age is an experiment, which should not change what others read from the graph.
    usual = (parameters.seed, parameters.max_age) == (_DEFAULT_SEED, DEFAULT_MAX_AGE)
    context.provenance["written"] = usual and _write_back(context, banks)
    links = exposures.nnz
    summary = {
        "banks": size,
        "links": links,
        "density": links / (size * (size - 1)) if size > 1 else None,
        "reciprocity": (2 * links - graph.nnz) / links if links else None,
        "k_max": measures.k_shell.max(initial=0),
        **{f"{name}_banks": (component == name).sum() for name in ("core", "peer", "isolated")},
        "connected_parts": (np.bincount(parts) > 1).sum(),
        "communities": (np.bincount(community) > 1).sum(),
        "modularity": modularity,
        "assortativity": structure.assortativity(graph),
        "mean_clustering": banks["clustering"].mean(),
        "diameter": apart.diameter,
        "mean_distance": apart.mean,
        "mean_degree": links / size if size else None,
        "tiering_core": tiers.core.sum(),
        "tiering_errors": tiers.errors,
        "tiering_score": tiers.errors / links if links else None,
        "tiering_bound": tiers.bound,
        "tiering_proven": tiers.errors == tiers.bound,
    }
    _explain_nulls(context, summary)
    # Rounded, so that the last bits of an engine do not order banks that tie.
    order = np.lexsort((-measures.pagerank.round(10), -measures.k_shell))
    tables = {"banks": banks.iloc[order].reset_index(drop=True), "shells": _shells(banks)}
    return Findings(
        summary, tables | {"communities": _communities(banks, exposures), "map": exposure_map(context.network)}
    )


def core_changes(results: Sequence[Result]) -> Findings:
    """Who entered and who left the core. A month without links says nothing about that, and is passed over."""
    linked = [(result.month, result.tables["banks"].set_index("bank")) for result in results if result.summary["links"]]
    rows = []
    for (previous_month, before), (month, after) in pairwise(linked):
        was, now = (set(table.index[table["component"] == "core"]) for table in (before, after))
        for change, banks, listed in (("entered", now - was, after), ("left", was - now, before)):
            for bank in sorted(banks):
                name = listed["name"].get(bank) if "name" in listed else None
                places = [table[column].get(bank) for column in ("component", "k_shell") for table in (before, after)]
                rows.append([month, bank, name, change, previous_month, *places])
    places = ["previous_component", "component", "previous_k_shell", "k_shell"]
    changes = pd.DataFrame(rows, columns=["month", "bank", "name", "change", "previous_month", *places])
    changes = changes.astype({"previous_k_shell": "Int64", "k_shell": "Int64"})
    if not any("name" in table for _, table in linked):
        changes = changes.drop(columns="name")
    entries = int((changes["change"] == "entered").sum())
    return Findings({"core_entries": entries, "core_exits": len(changes) - entries}, {"core_changes": changes})


def _over_months(results: Sequence[Result]) -> Findings:
    changes = core_changes(results)
    linked = pd.DataFrame([result.summary for result in results if result.summary["links"]], columns=_AVERAGED)
    spread = {"mean": linked.astype(float).mean(), "standard_deviation": linked.astype(float).std()}
    averages = pd.DataFrame(spread).rename_axis("measure").reset_index()
    return replace(changes, tables={**changes.tables, "averages": averages})


def _measures(context: Context, parameters: StructureParameters, apart: Distances) -> structure.Measures:
    network = context.network

    def in_neo4j(stored: Stored) -> structure.Measures | None:
        from knockon.store.structure import measure_stored

        # GDS's Leiden throws on a graph without links, and there is nothing to measure in one.
        if not stored.snapshot.links:
            return None
        # Banks that only carried balance sheets mention have no state in the graph.
        own = ~network.ids.isin(network.carried.added if network.carried else ())
        found = measure_stored(stored.database, stored.snapshot, list(network.ids[own]), parameters.seed)
        return found if own.all() else structure.with_isolated(found, own)

    found = on_gds(context, parameters.engine, in_neo4j)
    context.provenance["engine"] = "igraph" if found is None else "gds"
    return found or structure.measure(network.exposures, apart, parameters.seed)


def _eigenvector(context: Context, graph: sparse.csr_array, parts: Integers, attempt: Floats | None) -> Floats:
    # GDS can overflow to zeros and still report that it converged.
    scores = None if attempt is None else verified(graph, attempt)
    context.provenance["eigenvector_engine"] = "scipy" if scores is None else "gds"
    if scores is None:
        scores = eigenvector(graph)
    if graph.nnz and np.isnan(scores).any():
        context.warn("eigenvector is null: its iteration did not converge.")
    elif (leading := len(np.unique(parts[scores > 0]))) > 1:
        context.warn(
            "Separate parts of the network tie for the largest eigenvalue, so eigenvector is not unique: "
            "this is the one nearest to equal scores."
        )
    elif leading and (np.bincount(parts) > 1).sum() > 1:
        context.warn("The network has separate parts: eigenvector is 0 outside the one with the largest eigenvalue.")
    return scores


def _explain_nulls(context: Context, summary: dict[str, Any]) -> None:
    if not summary["links"]:
        nulls = [name for name, value in summary.items() if pd.isna(value)]
        context.warn(f"Without links there is no core, and these are null: eigenvector, {', '.join(nulls)}.")
    elif np.isnan(summary["assortativity"]):
        context.warn("assortativity is null: every bank with links has the same number of counterparties.")


def _write_back(context: Context, banks: pd.DataFrame) -> bool:
    # In a month without exposures, "isolated" would pass for a finding.
    stored = stored_month(context) if context.network.exposures.nnz else None
    if stored is None:
        return False
    from knockon.store.structure import write_measures

    carried = context.network.carried
    try:
        write_measures(stored.database, stored.snapshot, banks, carried.origin.checksum if carried else None)
    except UnavailableError as error:
        context.warn(f"The measures were not written to the bank states. {error}")
        return False
    return True


def _totals(banks: pd.DataFrame, by: str) -> pd.DataFrame:
    groups = banks.groupby(by)
    return groups[["interbank_assets", "interbank_liabilities"]].sum().assign(banks=groups.size()).iloc[:, [2, 0, 1]]


def _shells(banks: pd.DataFrame) -> pd.DataFrame:
    return _totals(banks, "k_shell").iloc[::-1].reset_index()


def _communities(banks: pd.DataFrame, exposures: sparse.csr_array) -> pd.DataFrame:
    """The communities of two or more banks, with the part of their lending that stays inside."""
    links, community = exposures.tocoo(), banks["community"].to_numpy()
    inside = community[links.row] == community[links.col]
    kept = np.bincount(community[links.row], links.data * inside, len(banks) + 1)
    table = _totals(banks, "community")
    volume = (banks["interbank_assets"] + banks["interbank_liabilities"]).set_axis(banks["bank"])
    table = table.assign(
        lent_inside=kept[table.index] / table["interbank_assets"], largest_bank=volume.groupby(community).idxmax()
    )
    return table[table["banks"] > 1].reset_index()


def finding(result: Reading) -> str:
    summary, top, tiers = result.summary, result.top("banks"), ""
    if summary.values.get("tiering_core"):  # results that earlier releases stored lack it
        tiers = (
            f" By tiering, the best core{'' if summary['tiering_proven'] else ' found'} has "
            f"{summary.count('tiering_core')}, with {summary.count('tiering_errors', 'error')}."
        )
    return (
        f"Of {summary.count('banks')} with {summary.count('links', 'link')}, {summary['core_banks']:,} form the core, "
        f"where each has at least {summary.count('k_max', 'counterparty', 'counterparties')} among the others. "
        f"{top.text('bank')} has the highest PageRank there.{tiers}"
    )


_K_SHELL = Figure(
    "count", "Shell", "The largest k for which it lies among banks that each have k counterparties there.", True
)
_COMMUNITY = Figure("rank", "Community", "Its number, by falling size, afresh each month.")
_TOTALS = {
    "banks": Figure("count", "Banks", "How many banks it has.", main=True),
    "interbank_assets": Figure("money", "Lent to banks", "The sum of its banks' exposures.", main=True),
    "interbank_liabilities": Figure("money", "Borrowed from banks", "The sum of the exposures to its banks.", True),
}

FIGURES = Figures(
    summary={
        "core_banks": Figure("count", "Core banks", "The banks of the top shell.", main=True),
        "peer_banks": Figure("count", "Peer banks", "The other banks of the largest circuit of lending.", main=True),
        "isolated_banks": Figure(
            "count", "Outer periphery", "The banks in neither the core nor that circuit, with or without links.", True
        ),
        "tiering_core": Figure(
            "count", "Core by tiering", "The banks of the core that best fits a perfectly tiered market.", True
        ),
        "tiering_errors": Figure(
            "count", "Tiering errors", "The links that are missing, or too many, for a perfectly tiered market."
        ),
        "tiering_score": Figure("share", "Tiering error score", "Those errors over the links: 0 is perfect.", True),
        "tiering_bound": Figure("count", "Fewest possible errors", "No core has fewer tiering errors than this."),
        "tiering_proven": Figure("flag", "Tiering proven best", "Whether the errors found are the fewest possible."),
        "banks": BANKS,
        "mean_degree": Figure("number", "Links a bank", "The mean number of a bank's borrowers, and of its lenders."),
        "links": LINKS.as_main(),
        "density": Figure("share", "Density", "The links over all ordered pairs of banks.", main=True),
        "reciprocity": Figure("share", "Reciprocity", "The part of the links whose reverse exists.", main=True),
        "k_max": Figure("count", "Top shell", "How many counterparties each core bank has in the core, at least."),
        "connected_parts": Figure(
            "count", "Connected parts", "The sets of two or more banks with no link to the others."
        ),
        "communities": Figure("count", "Communities", "The communities of two or more banks.", main=True),
        "modularity": Figure("number", "Modularity", "How sharply the communities stand out, by amount."),
        "assortativity": Figure(
            "number", "Assortativity", "The correlation of linked banks' numbers of counterparties."
        ),
        "mean_clustering": Figure("share", "Mean clustering", "The mean of the banks' clustering."),
        "diameter": Figure("count", "Diameter", "The most links between two connected banks."),
        "mean_distance": Figure("number", "Mean distance", "The mean number of links between two connected banks."),
        **only(
            OVER_MONTHS,
            core_entries=Figure("count", "Entries to the core", "How often a bank entered the core.", main=True),
            core_exits=Figure("count", "Exits from the core", "How often a bank left it.", main=True),
        ),
    },
    tables={
        "banks": Table(
            "Each bank's place in the network",
            {
                **BANK,
                "k_shell": _K_SHELL,
                "component": COMPONENT,
                "debtors": Figure("count", "Borrowers", "The banks that it lends to.", main=True),
                "creditors": Figure("count", "Lenders", "The banks that it borrows from.", main=True),
                "interbank_assets": LENT,
                "interbank_liabilities": BORROWED,
                "betweenness": Figure(
                    "number", "Betweenness", "Its part in the shortest paths between other banks, from 0 to 1."
                ),
                "eigenvector": Figure(
                    "number", "Eigenvector centrality", "High where its counterparties are central too."
                ),
                "pagerank": Figure(
                    "share",
                    "PageRank",
                    "Its part of a flow that follows the amounts lent, and gathers at borrowers.",
                    True,
                ),
                "closeness": Figure("number", "Closeness", "How few links lead from it to the others, from 0 to 1."),
                "clustering": Figure(
                    "share", "Clustering", "The part of the pairs of its counterparties that are linked."
                ),
                "dominance": Figure(
                    "number", "Dominance as a lender", "The sum of its shares in its borrowers' interbank debts."
                ),
                "borrower_dominance": Figure(
                    "number", "Dominance as a borrower", "The sum of its shares in its lenders' interbank claims."
                ),
                "community": _COMMUNITY,
                "counterparties": Figure("count", "Counterparties", "The banks that it lends to or borrows from."),
                "tier": Figure("text", "Tier", "core or periphery, by the best fit of a tiered market.", main=True),
            },
        ),
        "shells": Table("The shells, from the core outwards", {"k_shell": _K_SHELL, **_TOTALS}),
        "communities": Table(
            "The communities",
            {
                "community": _COMMUNITY.as_main(),
                **_TOTALS,
                "lent_inside": Figure("share", "Lent inside", "The part of its lending that stays in it.", main=True),
                "largest_bank": Figure("bank", "Largest bank", "The member that lends and borrows most.", main=True),
            },
        ),
        "map": EXPOSURE_MAP,
        **only(
            OVER_MONTHS,
            averages=Table(
                "The network's measures over the months that have links",
                {
                    "measure": Figure("text", "Measure", "A figure of the summary.", main=True),
                    "mean": Figure("number", "Mean", "Its mean over the months.", main=True),
                    "standard_deviation": Figure("number", "Standard deviation", "From month to month.", main=True),
                },
            ),
            core_changes=Table(
                "Who entered and who left the core",
                {
                    **BANK,
                    "change": Figure("text", "Change", "Whether it entered or left.", main=True),
                    "previous_month": Figure("month", "Compared with", "The latest earlier month that has links."),
                    "previous_component": replace(COMPONENT, label="Component before"),
                    "component": COMPONENT,
                    "previous_k_shell": replace(_K_SHELL, label="Shell before"),
                    "k_shell": _K_SHELL,
                },
                main=True,
            ),
        ),
    },
)

ANALYSIS = Analysis(
    question="Which banks form the core, which are central, and which belong together?",
    parameters=StructureParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    over_months=_over_months,
    charts=[
        Chart("bars", "PageRank", "banks", "bank", ("pagerank",)),
        Chart("bars", "Betweenness", "banks", "bank", ("betweenness",)),
        Chart("scatter", "Clustering against counterparties", "banks", "counterparties", ("clustering",), "component"),
        Chart("stacked", "Components", "summary", "month", ("core_banks", "peer_banks", "isolated_banks")),
        Chart("lines", "Density and reciprocity", "summary", "month", ("density", "reciprocity")),
        *(
            Chart(
                "map",
                f"Map by {part}",
                "map",
                "borrower",
                ("lender", "amount"),
                nodes=(Nodes("banks", colour=part, size="counterparties"),),
            )
            for part in ("component", "tier")
        ),
    ],
)
