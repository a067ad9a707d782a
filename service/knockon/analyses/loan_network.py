"""The two-mode network of banks and the firms that they lend to."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import sparse
from scipy.sparse import csgraph

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import Parameters, Seed
from knockon.analyses.core.registry import Analysis, Chart, Nodes
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.engines import Engine, Stored, on_gds
from knockon.analyses.shared.figures import (
    BANK,
    BANKS,
    COMPONENT,
    FIRM,
    PAIR,
    SIZE,
)
from knockon.analyses.shared.loan_profile import PROFILE_TABLES, VARIABLES, lending_by_size, loan_tails
from knockon.analyses.shared.maps import EXPOSURE_MAP, LOAN_MAP, exposure_map, loan_map
from knockon.analyses.shared.sizes import size_classes
from knockon.base.arrays import Floats
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.reading import Reading
from knockon.models import structure, two_mode
from knockon.models.graph_measures import core_numbers
from knockon.models.two_mode_betweenness import PathsThrough, most_paths, paths_through

# GDS searches the whole graph from every node. Beyond this many nodes × links, the search over banks is far quicker.
_GDS_STEPS = 2e7


class LoanNetworkParameters(Parameters):
    engine: Engine = "auto"
    samples: int | None = Field(
        None,
        ge=1,
        le=10**9,
        description="Estimate betweenness from this many firms. By default it is exact unless that would take long.",
    )
    seed: Seed = 0
    min_shared_firms: int = Field(1, ge=1, le=10**9, description="List the pairs of banks that share this many firms.")
    resamples: int = Field(
        0, ge=0, le=100_000, description="Samples for the test of each power law; 0 skips the tests."
    )


@dataclass(frozen=True)
class _Counts:
    banks: two_mode.Side
    firms: two_mode.Side
    shared: sparse.csr_array
    lent_to_shared: sparse.csr_array
    paths: PathsThrough | None = None


def compute(context: Context, parameters: LoanNetworkParameters) -> Findings:
    rows, firm_figures = context.network.require_loans()
    network = context.network.with_loan_banks()
    ends = (network.ids.get_indexer(rows["bank"]), firm_figures.index.get_indexer(rows["firm"]))
    loans = sparse.csr_array((rows["amount"].to_numpy(float), ends), shape=(len(network), len(firm_figures)))
    counts = _counts(context, parameters, loans, list(network.ids))
    paths = counts.paths or paths_through(loans, counts.shared, parameters.samples, parameters.seed)
    context.provenance["betweenness_engine"] = "gds" if counts.paths else "numba"
    if paths.sampled:
        borrowing = np.count_nonzero(counts.firms.degree)
        context.warn(
            f"betweenness is estimated from the paths of every bank and of {paths.sampled:,} of the {borrowing:,} "
            f"borrowing firms, drawn at random. Set samples={borrowing} for exact values."
        )
    elif not parameters.resamples:
        warn_if_set(context, "seed", because="betweenness is exact")
    bank_squares, firm_squares = two_mode.square_clustering(loans, counts.shared)
    banks = replace(context, network=network).bank_table(
        **_columns(counts.banks, "lent", paths.banks, bank_squares, len(firm_figures)),
        size=pd.array(size_classes(network), dtype="str"),
        component=_components(network.exposures),
    )
    described = firm_figures[[column for column in ("name", "sector") if column in firm_figures]].reset_index()
    firms = described.assign(**_columns(counts.firms, "borrowed", paths.firms, firm_squares, len(network)))
    firms["market_value"] = firm_figures.reindex(columns=["market_value"]).to_numpy(float)[:, 0]
    projection = _projection(network.ids, counts)
    lending, borrowing = np.count_nonzero(counts.banks.degree), np.count_nonzero(counts.firms.degree)
    summary = {
        "banks": len(banks),
        "firms": len(firms),
        "lending_banks": lending,
        "borrowing_firms": borrowing,
        "links": loans.nnz,
        "total_lent": loans.sum(),
        "density": loans.nnz / (len(banks) * len(firms)),
        "firms_per_lender": loans.nnz / lending,
        "lenders_per_firm": loans.nnz / borrowing,
        "single_lender_firms": (counts.firms.degree == 1).sum(),
        "projection_links": len(projection),
        "betweenness_exact": paths.sampled is None,
    }
    listed = projection[projection["shared_firms"] >= parameters.min_shared_firms]
    tables = {"banks": ranked(banks, "degree"), "firms": ranked(firms, "degree")}
    tails = loan_tails(banks, firms)
    tables |= {
        "projection": ranked(listed, "shared_firms"),
        "sizes": lending_by_size(network, loans, firms["market_value"].to_numpy()),
        "power_laws": tails.fits(parameters.resamples, parameters.seed),
        "tails": tails.curves(*VARIABLES),
        "loan_map": loan_map(loans.T, firm_figures.index, network.ids),
        "map": exposure_map(network),
    }
    return Findings(summary, tables)


def _components(exposures: sparse.csr_array) -> Any:
    """As ``structure`` gives them. In a month without exposures, "isolated" would pass for a finding."""
    if not exposures.nnz:
        return pd.array([None] * exposures.shape[0], dtype="str")
    shells = core_numbers(exposures)
    outside = ~structure.in_core(shells)
    strong_sets = csgraph.connected_components(exposures[outside][:, outside], connection="strong")[1]
    return structure.components(shells, strong_sets)


def _counts(context: Context, parameters: LoanNetworkParameters, loans: sparse.csr_array, ids: list[str]) -> _Counts:
    def in_neo4j(stored: Stored) -> _Counts:
        from knockon.store import loan_network

        month = (stored.database, stored.snapshot)
        small = parameters.samples is None and sum(loans.shape) * loans.nnz <= _GDS_STEPS
        # Banks that only carried balance sheets mention have no state in the graph.
        added = set(context.network.carried.added if context.network.carried else ())
        own = [
            place
            for place, bank in enumerate(ids)
            if bank not in added or loans.indptr[place + 1] > loans.indptr[place]
        ]
        counts = _Counts(
            *loan_network.sides(*month, len(own)),
            *loan_network.bank_projection(*month, [ids[place] for place in own]),
            PathsThrough(*loan_network.paths_through(*month, len(own))) if small else None,
        )
        return counts if len(own) == len(ids) else _among_all(counts, own, len(ids))

    if counts := on_gds(context, parameters.engine, in_neo4j):
        context.provenance["engine"] = "gds" if counts.paths else "cypher"
        return counts
    sides = two_mode.side(loans), two_mode.side(loans.T)
    return _Counts(*sides, two_mode.shared_firms(loans), two_mode.lent_to_shared_firms(loans))


def _among_all(counts: _Counts, places: list[int], size: int) -> _Counts:
    """The counts of the banks at these places, with zeros for the others."""
    spread = sparse.eye_array(size, dtype=np.int64, format="csr")[:, places]
    shared, lent = (sparse.csr_array(spread @ pairs @ spread.T) for pairs in (counts.shared, counts.lent_to_shared))
    return _Counts(
        two_mode.Side(*(spread @ values for values in vars(counts.banks).values())),
        counts.firms,
        shared,
        lent,
        counts.paths and PathsThrough(spread @ counts.paths.banks, counts.paths.firms),
    )


def _columns(side: two_mode.Side, amount: str, paths: Floats, squares: Floats, others: int) -> dict[str, Any]:
    return {
        "degree": side.degree,
        "degree_centrality": side.degree / others,
        amount: side.amount,
        # A sample can overshoot what is possible.
        "betweenness": np.minimum(paths / max(most_paths(len(paths), others), 1), 1),
        "dominance": side.dominance,
        "square_clustering": squares,
    }


def _projection(ids: pd.Index, counts: _Counts) -> pd.DataFrame:
    # Both matrices have P's layout, which is symmetric.
    pairs, degree = counts.shared.tocoo(), counts.banks.degree
    once = pairs.row < pairs.col
    bank, other, firms = pairs.row[once], pairs.col[once], pairs.data[once].astype(np.int64)
    return pd.DataFrame(
        {
            "bank": ids[bank],
            "other": ids[other],
            "shared_firms": firms,
            "overlap": firms / (degree[bank] + degree[other] - firms),
            "lent_by_bank": counts.lent_to_shared.data[once],
            "lent_by_other": counts.lent_to_shared.T.tocsr().data[once],
        }
    )


def finding(result: Reading) -> str:
    summary, top = result.summary, result.top("banks")
    return (
        f"Loans of {summary.text('total_lent')} link {summary.count('lending_banks')} to "
        f"{summary.count('borrowing_firms', 'firm')}, {summary['single_lender_firms'] or 'none'} of them with a single "
        f"lender. {top.text('bank')} lends to the most: {top.count('degree', 'firm')}."
    )


def _position(others: str, shares_in: str) -> dict[str, Figure]:
    return {
        "degree": Figure("count", others.capitalize(), f"The {others} with which it has a loan.", main=True),
        "degree_centrality": Figure("share", f"Share of all {others}", f"That number over all {others}."),
        "betweenness": Figure(
            "number", "Betweenness", "Its part in the shortest paths between others, from 0 to 1.", True
        ),
        "dominance": Figure("number", "Dominance", f"The sum of its shares in {shares_in}.", main=True),
        "square_clustering": Figure(
            "number", "Square clustering", "How far its neighbours share other neighbours, from 0 to 1."
        ),
    }


FIGURES = Figures(
    summary={
        "total_lent": Figure("money", "Lent to firms", "The sum of all loans to firms.", main=True),
        "banks": BANKS,
        "firms": Figure("count", "Firms", "The firms of the month, with or without loans."),
        "lending_banks": Figure("count", "Lending banks", "The banks that lend to a firm.", main=True),
        "borrowing_firms": Figure("count", "Borrowing firms", "The firms that have a loan.", main=True),
        "links": Figure("count", "Bank–firm links", "The pairs of a bank and a firm with a loan."),
        "density": Figure("share", "Density", "Those links over all pairs of a bank and a firm."),
        "firms_per_lender": Figure("number", "Firms a lender", "The mean over the lending banks.", main=True),
        "lenders_per_firm": Figure("number", "Lenders a firm", "The mean over the borrowing firms.", main=True),
        "single_lender_firms": Figure("count", "Firms with one lender", "The firms that borrow from one bank only."),
        "projection_links": Figure(
            "count", "Pairs that share a firm", "The pairs of banks that lend to a common firm."
        ),
        "betweenness_exact": Figure(
            "flag", "Betweenness exact", "Whether betweenness is exact, and not from a sample."
        ),
    },
    tables={
        "banks": Table(
            "Each bank in the loan network",
            {
                **BANK,
                **_position("firms", "its firms' debts"),
                "lent": Figure("money", "Lent to firms", "The sum of its loans.", True),
                "size": SIZE,
                "component": COMPONENT.as_main(False),
            },
        ),
        "firms": Table(
            "Each firm in the loan network",
            {
                **FIRM,
                **_position("banks", "its banks' loan books"),
                "borrowed": Figure("money", "Borrowed", "The sum of its loans.", True),
                "market_value": Figure("money", "Market value", "As the firms table gives it."),
            },
            main=True,
        ),
        "projection": Table(
            "The pairs of banks that lend to the same firms",
            {
                **PAIR,
                "shared_firms": Figure("count", "Shared firms", "The firms that both lend to.", main=True),
                "overlap": Figure("share", "Overlap", "The shared firms over the firms of either.", main=True),
                "lent_by_bank": Figure(
                    "money", "Lent by the bank", "What the first has lent to the shared firms.", True
                ),
                "lent_by_other": Figure("money", "Lent by the other", "What the other has lent to them.", main=True),
            },
        ),
        **PROFILE_TABLES,
        "loan_map": LOAN_MAP,
        "map": EXPOSURE_MAP,
    },
)

_BANKS = Nodes("banks", colour="component", size="degree")
_LOANS = ("loan_map", "firm", ("bank", "amount"))

ANALYSIS = Analysis(
    question="Which banks and firms hold the loan network together, and which banks lend to the same firms?",
    parameters=LoanNetworkParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    needs_loans=True,
    charts=[
        Chart("bars", "Dominance of banks", "banks", "bank", ("dominance",)),
        Chart("bars", "Dominance of firms", "firms", "firm", ("dominance",)),
        Chart("network", "Banks that share firms", "projection", "bank", ("other", "shared_firms")),
        Chart(
            "map",
            "Map of the loans",
            *_LOANS,
            nodes=(Nodes("firms", "firm", colour="sector"), Nodes("banks", size="degree")),
        ),
        Chart("map", "Map of the projection", "projection", "bank", ("other", "shared_firms"), nodes=(_BANKS,)),
        Chart("multilayer", "Banks above firms", *_LOANS, nodes=(_BANKS,), above="map"),
        *(
            Chart("tails", f"Tail of the {words}", "tails", "value", ("at_least", "fitted"), where=("variable", name))
            for name, words in VARIABLES.items()
        ),
        Chart("tails", "Square clustering against degree", "banks", "degree", ("square_clustering",), "size"),
        Chart("tails", "Lenders against market value", "firms", "market_value", ("degree",)),
        Chart("bars", "Degree by size", "sizes", "size", ("mean_degree",)),
        Chart("bars", "Market value by size", "sizes", "size", ("mean_market_value",)),
        Chart("lines", "Degree by size", "sizes", "month", ("mean_degree",), "size"),
        Chart("lines", "Market value by size", "sizes", "month", ("mean_market_value",), "size"),
    ],
)
