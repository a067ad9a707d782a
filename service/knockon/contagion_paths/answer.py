"""Answering a path query."""

import time
from collections.abc import Mapping
from typing import Any

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import CapitalParameters
from knockon.analyses.core.result import provenance_of
from knockon.analyses.core.runner import Job
from knockon.base.errors import InputError, NotFoundError
from knockon.base.json_values import to_json_records, to_json_value
from knockon.base.validation import validated
from knockon.contagion_paths import in_graph, in_memory
from knockon.contagion_paths.display import PathAnswer
from knockon.contagion_paths.query import Chain, PathParameters, Search, Start
from knockon.data.source import Source
from knockon.models.shares import is_critical
from knockon.store.store import Store


def paths(
    source: Source,
    bank: str | None = None,
    month: str | None = None,
    *,
    firm: str | None = None,
    asset: str | None = None,
    revision: int | None = None,
    **parameters: Any,
) -> PathAnswer:
    """Find the strongest contagion paths from or to a bank, or from a firm or an asset.

    A path is a chain of banks, each of which has lent to the one before it. Its strength is the product of the shares
    of capital at stake on its hops, each capped at 1.

    Args:
        source: What ``connect``, ``read_files`` or ``from_frames`` returned.
        bank: The bank, by id or by name, at which the paths start or, with ``direction="in"``, end.
        month: ``YYYY-MM``; the latest by default.
        firm: A firm to start from, in place of a bank.
        asset: An asset to start from. The first hop is a bank's holding of it.
        revision: An earlier revision of a stored month.
        **parameters: ``direction``, ``to``, ``min_share``, ``max_hops``, ``limit``, ``simulate`` and the common ones.

    Returns:
        The API's answer: ``paths``, strongest first, with ``warnings`` and ``provenance``. A notebook shows it
        as a table, and ``to_frame()`` gives one.

    Example:
        >>> import knockon, pandas as pd
        >>> loans = pd.DataFrame({"lender": ["A", "B"], "borrower": ["B", "C"], "amount": [30, 60]})
        >>> banks = pd.DataFrame({"bank": ["A", "B", "C"], "capital": [100, 50, 20]})
        >>> source = knockon.from_frames(exposures=loans, banks=banks, month="2024-06")
        >>> [(path["banks"], path["strength"]) for path in knockon.paths(source, "C")["paths"]]
        [(['C', 'B'], 1.0), (['C', 'B', 'A'], 0.3)]
    """
    started = time.perf_counter()
    checked = validated(PathParameters, parameters)
    kind, start = _start({"bank": bank, "firm": firm, "asset": asset}, checked)
    search, carried = _in_graph(source, month, revision, start, checked, kind), {}
    if search is None:
        context = Context.of(source, source.network(month, revision=revision, loans=kind != "bank"), checked)
        if kind == "bank":
            start = context.network.id_of(start, "bank") or start
        if checked.to is not None:
            checked = checked.model_copy(update={"to": context.network.id_of(checked.to, "to") or checked.to})
            _start({kind: start}, checked)
        search = in_memory.search(context, start, checked, kind)
        carried = context.data_provenance() if context.balance_sheets else {}
    return _answer(source, search, start, checked, kind, started, carried)


def quick_paths(
    store: Store,
    bank: str | None = None,
    month: str | None = None,
    *,
    firm: str | None = None,
    asset: str | None = None,
    revision: int | None = None,
    **parameters: Any,
) -> dict[str, Any] | None:
    """The answer of ``paths`` if one small query gives it; None if it needs the month in memory."""
    started = time.perf_counter()
    checked = validated(PathParameters, parameters)
    kind, start = _start({"bank": bank, "firm": firm, "asset": asset}, checked)
    search = None if checked.simulate else _in_graph(store, month, revision, start, checked, kind)
    return None if search is None else _answer(store, search, start, checked, kind, started, {})


def _in_graph(
    source: Source, month: str | None, revision: int | None, start: str, parameters: PathParameters, kind: Start
) -> Search | None:
    if not isinstance(source, Store) or not in_graph.can_search(parameters):
        return None
    snapshot = source.snapshot(month, revision)
    if not in_graph.has_own_shares(source, snapshot):
        return None
    try:
        return in_graph.search(source, snapshot, start, parameters, kind)
    except NotFoundError:
        if kind != "bank":
            raise
        return None  # it may be a bank's name


def _answer(
    source: Source,
    search: Search,
    start: str,
    checked: PathParameters,
    kind: Start,
    started: float,
    carried: dict[str, Any],
) -> PathAnswer:
    chains = [chain for chain in search.chains if kind != "bank" or chain.amounts][: checked.limit]
    answer: dict[str, Any] = {
        kind: start,
        "month": search.month,
        "parameters": checked.model_dump(mode="json"),
        "paths": [_path(chain, search, None if kind == "bank" else start) for chain in chains],
        **({"simulation": _simulation(source, search, start, checked)} if checked.simulate else {}),
        "warnings": search.warnings,
        "provenance": {
            **provenance_of(search.origin),
            **carried,
            "engine": search.engine,
            "seconds": round(time.perf_counter() - started, 4),
        },
    }
    return PathAnswer(answer)


def _start(starts: Mapping[Start, str | None], parameters: PathParameters) -> tuple[Start, str]:
    given = [(kind, start) for kind, start in starts.items() if start is not None]
    if len(given) != 1 or not isinstance(given[0][1], str):
        raise InputError("Name one bank or one firm, or one asset, to start from, by its id as text.")
    [(kind, start)] = given
    if parameters.ensemble is not None:
        raise InputError("Paths have no quantiles. Store one network with `knockon reconstruct`, and query that.")
    if kind != "bank" and parameters.direction == "in":
        one = "a firm" if kind == "firm" else "an asset"
        raise InputError(f"Paths only start at {one}: {kind}s lend to nobody, so direction=in has none.")
    if kind == "firm" and parameters.simulate:
        raise InputError("simulate fails a bank. To fail a firm, run firm-shock with firms=ID and measure=cascade.")
    if kind == "asset" and parameters.simulate:
        raise InputError("simulate fails a bank. To let an asset fall, run stress-test with losses=ASSET:RATE.")
    if kind == "bank" and parameters.to == start:
        raise InputError(f"to: a path never visits a bank twice, so name another than {start!r}.")
    return kind, start


def _path(chain: Chain, search: Search, origin: str | None) -> dict[str, Any]:
    hops = list(zip(chain.banks, chain.banks[1:], chain.amounts, chain.shares, strict=False))
    if origin is not None:
        hops.insert(0, (origin, chain.banks[0], *search.loans[chain.banks[0]]))
    steps = [
        {
            "borrower": borrower,
            "lender": lender,
            "amount": amount,
            "share": to_json_value(share),
            "critical": is_critical(share),
        }
        for borrower, lender, amount, share in hops
    ]
    return {
        "banks": chain.banks,
        "strength": chain.strength,
        "critical": all(step["critical"] for step in steps),
        "hops": len(steps),
        "names": chain.names,
        "steps": steps,
    }


def _simulation(source: Source, search: Search, bank: str, parameters: PathParameters) -> dict[str, Any]:
    """The cascade after the bank's failure, on the very revision that the paths came from."""
    common = parameters.model_dump(include=set(CapitalParameters.model_fields), exclude_defaults=True)
    job = Job.of("cascade", {**common, "defaults": [bank]}, month=search.month, revision=search.origin.revision)
    result = job.run(source)
    routes = to_json_records(result.tables["routes"])
    failures = {
        row["bank"]: {"bank": row["bank"], "name": row.get("name"), "round": row["default_round"], "through": []}
        for row in to_json_records(result.tables["banks"])
        if row["default_round"]
    }
    for route in routes:
        if (failure := failures.get(route["lender"])) and route["round"] <= failure["round"]:
            failure["through"].append({name: route[name] for name in ("borrower", "round", "loss")})
    return {"summary": result.summary, "failures": list(failures.values()), "routes": routes}
