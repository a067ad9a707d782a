"""``knockon reconstruct``: estimated links for one month or several, as a result and as new revisions."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from knockon.analyses.core.parameters import LinksPerBank, Seed
from knockon.analyses.core.result import Result, provenance_of
from knockon.analyses.core.series import over_months
from knockon.base import progress
from knockon.base.budget import holding_results
from knockon.base.errors import InputError
from knockon.base.json_values import to_json_value
from knockon.base.validation import validated
from knockon.data.file_source import from_frames
from knockon.data.interbank_totals import Imbalance, Method, Totals
from knockon.data.network import Network
from knockon.data.source import Source
from knockon.reconstruction.figures import DECLARED
from knockon.store.store import Store


class ReconstructParameters(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    method: Method = Field(
        "max-entropy", description="Spread evenly; on as few links as can be; or one random sparse network."
    )
    imbalance: Imbalance = Field(
        "shrink",
        description="If totals do not net out: shrink the larger side, grow the smaller, or add a bank OUTSIDE.",
    )
    links_per_bank: LinksPerBank = 7.0
    seed: Seed = 0
    draw: int = Field(1, ge=1, lt=2**32, description="Which network of the ensemble.")


def reconstruct(
    source: Source,
    month: str | None = None,
    *,
    months: str | Sequence[str] | None = None,
    store: bool = False,
    **parameters: Any,
) -> Result:
    """Estimate the links that the banks' interbank totals leave unexplained.

    Args:
        source: A source whose banks have ``interbank_assets`` and ``interbank_liabilities``.
        month: ``YYYY-MM``; the latest by default.
        months: ``"FIRST..LAST"`` or a list of months.
        store: Make the links the exposures of a new revision. An earlier estimate is replaced, never added to.
        **parameters: ``method``, ``imbalance``, ``links_per_bank``, ``seed`` and ``draw``.

    Returns:
        A ``Result`` whose table ``exposures`` has the estimated links and the known ones.

    Example:
        >>> totals = pd.DataFrame({"bank": ["A", "B"], "interbank_assets": [5, 0], "interbank_liabilities": [0, 5]})
        >>> result = reconstruct(from_frames(banks=totals, month="2024-06"))
        >>> result.tables["exposures"][["lender", "borrower", "amount"]].to_numpy().tolist()
        [['A', 'B', 5.0]]
    """
    started, checked = time.perf_counter(), validated(ReconstructParameters, parameters)
    if month is not None and months is not None:
        raise InputError("Give a month or a range of months, not both.")
    if store and not isinstance(source, Store):
        raise InputError(
            "Only months in the database can be stored. Load the files first, or write the links to a file."
        )
    if months is None:
        result = _one_month(source.network(month), checked)
        result.tables["exposures"].insert(0, "month", result.month)
    else:
        chosen = source.months_between(months)
        with holding_results(len(chosen)):
            result = over_months(None, chosen, lambda one: _one_month(source.network(one), checked))
        result = replace(result, tables={"exposures": result.tables["exposures"], **result.tables})
    stored = []
    if store and isinstance(source, Store) and len(exposures := result.tables["exposures"]):
        progress.report("Storing the estimate")
        stored = [month.model_dump() for month in source.load(from_frames(exposures=exposures)).stored]
    return replace(
        result,
        tables={**result.tables, **({"stored": pd.DataFrame(stored).drop(columns="checksum")} if stored else {})},
        provenance={**result.provenance, "seconds": round(time.perf_counter() - started, 4)},
    )


def _one_month(network: Network, parameters: ReconstructParameters) -> Result:
    totals = Totals.reported(network, parameters.imbalance)
    estimate, warnings = totals.estimate(parameters.method, parameters.links_per_bank, parameters.seed, parameters.draw)
    known = totals.known
    banks = pd.DataFrame(
        {
            "bank": known.ids,
            "interbank_assets": known.figure("interbank_assets"),
            "lent": estimate.interbank_assets,
            "interbank_liabilities": known.figure("interbank_liabilities"),
            "borrowed": estimate.interbank_liabilities,
        }
    )
    summary = {
        "known_links": known.exposures.nnz,
        "estimated_links": estimate.exposures.nnz - known.exposures.nnz,
        "known_amount": known.exposures.sum(),
        "estimated_amount": estimate.exposures.sum() - known.exposures.sum(),
        "interbank_assets": banks["interbank_assets"].sum(),
        "interbank_liabilities": banks["interbank_liabilities"].sum(),
    }
    return Result(
        analysis="reconstruct",
        month=network.month,
        parameters=parameters.model_dump(mode="json"),
        summary=to_json_value(summary),
        tables={"exposures": estimate.links.copy(), "banks": banks},
        warnings=[*warnings, *_idle_settings(parameters)],
        provenance={
            **provenance_of(estimate.origin),
            "revisions": {network.month: network.origin.revision},
            "engine": "scipy",
        },
        names={"bank": known.names},
        declared=DECLARED,
    )


def _idle_settings(parameters: ReconstructParameters) -> list[str]:
    unread = {"max-entropy": ("links_per_bank", "seed", "draw"), "min-density": ("links_per_bank", "draw")}
    return [
        f"{name} changes nothing under method={parameters.method}."
        for name in unread.get(parameters.method, ())
        if getattr(parameters, name) != ReconstructParameters.model_fields[name].default
    ]
