"""A month to and from other graph tools: networkx, GraphML and py2neo."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from knockon.base.errors import InputError
from knockon.base.json_values import to_json_column
from knockon.data.file_source import Files, from_frames
from knockon.data.network import Network
from knockon.data.source import Source
from knockon.export.graphml import graphml_bytes
from knockon_loaders.base.schema import LOANS, TABLES

if TYPE_CHECKING:
    import networkx as nx
    from py2neo import Subgraph

Item = Mapping[str, Any]

_LABELS = {"bank": "BankState", "firm": "FirmState", "asset": "AssetState"}
# By the kind of node that a link leads to.
_TYPES = {"bank": "EXPOSED_TO", "firm": "LENT_TO", "asset": "HOLDS"}
_LINK_TABLES = {"bank": "exposures", "firm": "loans", "asset": "holdings"}
_LAYER = "instruments:"


def graphml(banks: Iterable[Item], links: Iterable[Item], **graph_attributes: Any) -> bytes:
    """GraphML of banks (each with a ``bank`` id) and of links (each with a ``lender`` and a ``borrower``)."""
    edges = [(link["lender"], link["borrower"], _without(link, "lender", "borrower")) for link in links]
    return graphml_bytes([(bank["bank"], bank) for bank in banks], edges, graph_attributes)


def to_networkx(
    source: Source,
    month: str | None = None,
    *,
    revision: int | None = None,
    loans: bool = False,
    holdings: bool = False,
) -> "nx.DiGraph":
    """A month as a directed graph from lender to borrower, with one edge a pair. Unknown figures are left out.

    Args:
        source: What ``connect``, ``read_files`` or ``from_frames`` returned.
        month: ``YYYY-MM``; the latest by default.
        revision: An earlier revision of a stored month.
        loans: Add the firms and their loans.
        holdings: Add the assets and the holdings, and the month's scenarios as an attribute of the graph.

    Returns:
        A ``DiGraph``. A bank's node is its id, and the others have ``firm:`` or ``asset:`` before theirs; ``kind``
        tells them apart. An edge has its ``amount``, and where the data has them ``instruments`` (amounts by name) or
        ``terms`` (single loans).

    Example:
        >>> import knockon, pandas as pd
        >>> loans = pd.DataFrame({"lender": ["A", "B"], "borrower": ["B", "C"], "amount": [30, 60]})
        >>> banks = pd.DataFrame({"bank": ["A", "B", "C"], "capital": [100, 50, 20]})
        >>> source = knockon.from_frames(exposures=loans, banks=banks, month="2024-06")
        >>> to_networkx(source).edges["A", "B"]["amount"]
        30.0
    """
    import networkx as nx

    network = source.network(month, revision=revision, loans=loans or holdings)
    if holdings:
        network.require_holdings()
        network = network.with_holders()
    if loans:
        network.require_loans()
        network = network.with_loan_banks()
    about = {"month": network.month, **vars(network.origin), "rate": network.rate}
    graph = nx.DiGraph(**{name: value for name, value in about.items() if value is not None})
    graph.add_nodes_from((bank["bank"], {"kind": "bank", **bank}) for bank in _rows(network.banks.reset_index()))
    for link in _rows(network.links):
        edge = _add_amount(graph, link["lender"], link["borrower"], "exposure", link["amount"])
        if "instrument" in network.links:
            edge.setdefault("instruments", {})[link.get("instrument", "")] = link["amount"]
    if holdings:
        _add_holdings(graph, network)
    if loans and network.loans is not None and network.firms is not None:
        prefix = _prefix("firm:", network)
        firms = _rows(network.firms.reset_index())
        graph.add_nodes_from((prefix + firm["firm"], {"kind": "firm", **firm}) for firm in firms)
        has_terms = any(term in network.loans for term in LOANS.optional)
        for loan in _rows(network.loans):
            edge = _add_amount(graph, loan.pop("bank"), prefix + loan.pop("firm"), "loan", loan["amount"])
            if has_terms:
                edge.setdefault("terms", []).append(loan)
    return graph


def _add_holdings(graph: "nx.DiGraph", network: Network) -> None:
    prefix, assets = _prefix("asset:", network), _rows(network.every_asset().reset_index())
    graph.add_nodes_from((prefix + asset["asset"], {"kind": "asset", **asset}) for asset in assets)
    for holding in _rows(network.require_holdings()):
        _add_amount(graph, holding["bank"], prefix + holding["asset"], "holding", holding["amount"])
    if network.scenarios is not None:
        graph.graph["scenarios"] = list(_rows(network.scenarios))


def _prefix(prefix: str, network: Network) -> str:
    while network.ids.str.startswith(prefix).any():  # a bank's id may be anything
        prefix += ":"
    return prefix


def to_graphml(
    source: Source,
    month: str | None = None,
    *,
    revision: int | None = None,
    loans: bool = False,
    holdings: bool = False,
) -> bytes:
    """The graph of ``to_networkx``, whose arguments it takes, as the bytes of a GraphML file.

    ``networkx.read_graphml`` and ``from_networkx`` bring it back.

    Example::

        Path("2024-06.graphml").write_bytes(to_graphml(source, "2024-06"))
    """
    graph = to_networkx(source, month, revision=revision, loans=loans, holdings=holdings)
    return graphml_bytes(graph.nodes(data=True), graph.edges(data=True), graph.graph)


def from_networkx(graph: "nx.DiGraph", month: str | None = None) -> Files:
    """Validate a directed graph as tables.

    Args:
        graph: Edges point from lender to borrower, and need an ``amount`` or a ``weight``. Nodes are banks unless of
            ``kind`` "firm" or "asset"; attributes named like columns become their figures.
        month: ``YYYY-MM``; by default the graph's own attribute.

    Returns:
        A source, as from ``read_files``.

    Example:
        >>> import networkx as nx
        >>> from_networkx(nx.DiGraph([("A", "B", {"weight": 30})]), "2024-06").months()
        ['2024-06']
    """
    if not graph.is_directed():
        raise InputError("The graph is undirected, so it does not say who lends. Give one from lender to borrower.")
    month = month or graph.graph.get("month")
    nodes = {}
    for node, figures in graph.nodes(data=True):
        kind = figures["kind"] if figures.get("kind") in ("firm", "asset") else "bank"
        nodes[node] = kind, {**figures, kind: str(figures.get(kind, node)), "month": month}
    links = ((nodes[start], nodes[end], edge) for start, end, edge in graph.edges(data=True))
    rate = graph.graph.get("rate")
    rates = [] if rate is None else [{"month": month, "rate": rate}]
    return _files(nodes.values(), links, rates=rates, scenarios=_scenarios(graph.graph.get("scenarios", []), month))


def _scenarios(given: Any, month: str | None) -> list[dict[str, Any]]:
    """GraphML holds the rows as JSON."""
    try:
        return [{**row, "month": month} for row in (json.loads(given) if isinstance(given, str) else given)]
    except (TypeError, ValueError):
        raise InputError("The graph's scenarios must be a list of rows, each a dictionary.") from None


def to_py2neo(
    source: Source,
    month: str | None = None,
    *,
    revision: int | None = None,
    loans: bool = False,
    holdings: bool = False,
) -> "Subgraph":
    """A month as a py2neo Subgraph, with the labels, types and properties that it has in Knockon's own graph.

    The arguments are those of ``to_networkx``.

    Example::

        py2neo.Graph(uri).create(to_py2neo(source, "2024-06"))
    """
    try:
        from py2neo import Node, Relationship, Subgraph
    except ImportError:
        raise InputError("py2neo is not installed: run `pip install '.[py2neo]'` in Knockon's source folder.") from None

    graph = to_networkx(source, month, revision=revision, loans=loans, holdings=holdings)
    nodes = {
        node: Node(_LABELS[figures["kind"]], month=graph.graph["month"], **_without(figures, "kind"))
        for node, figures in graph.nodes(data=True)
    }
    links = []
    for start, end, edge in graph.edges(data=True):
        properties = {"amount": edge["amount"]}
        if layers := edge.get("instruments"):  # Neo4j has no nested properties
            properties |= {"instruments": list(layers), "amounts": list(layers.values())}
        kind = _TYPES[graph.nodes[end]["kind"]]
        links += [Relationship(nodes[start], kind, nodes[end], **part) for part in edge.get("terms", [properties])]
    return Subgraph(nodes.values(), links)


def from_py2neo(subgraph: "Subgraph", month: str | None = None) -> Files:
    """Validate a py2neo Subgraph as tables.

    Args:
        subgraph: The states of its banks, firms and assets are read, with ``EXPOSED_TO``, ``LENT_TO`` and ``HOLDS``.
        month: The month of all nodes; by default each node's own.

    Returns:
        A source, as from ``read_files``.

    Example::

        source = from_py2neo(to_py2neo(store, "2024-06"))
    """
    nodes: dict[Any, tuple[str, dict[str, Any]]] = {}
    seen = set()
    for node in subgraph.nodes:
        for kind in (kind for kind, label in _LABELS.items() if node.has_label(label)):
            figures = {**node, "month": month or node.get("month")}
            if (key := (kind, figures["month"], figures.get(kind))) in seen and kind in figures:
                raise InputError(f"The subgraph has {kind} {key[2]!r} twice in one month. Give one revision of it.")
            seen.add(key)
            nodes[node] = kind, figures
    links = []
    for link in subgraph.relationships:
        if (name := type(link).__name__) in _TYPES.values():
            start, end = nodes.get(link.start_node), nodes.get(link.end_node)
            if start is None or end is None or _TYPES[end[0]] != name:
                raise InputError(
                    "EXPOSED_TO must lead from a BankState to a BankState, LENT_TO from one to a FirmState, and HOLDS "
                    "from one to an AssetState."
                )
            layers = dict(zip(link.get("instruments", ()), link.get("amounts", ()), strict=False))
            dates = {term: str(link[term]) for term in ("start_date", "maturity_date") if term in link}
            links.append((start, end, {**link, **dates, "instruments": layers}))
    return _files(nodes.values(), links)


def _rows(table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Rows in plain types, without their unknown values."""
    columns = [
        to_json_column(values.dt.strftime("%Y-%m-%d") if values.dtype.kind == "M" else values)
        for _, values in table.items()
    ]
    names = list(table.columns)
    for row in zip(*columns, strict=True):
        yield {name: value for name, value in zip(names, row, strict=True) if value is not None}


def _without(item: Item, *names: str) -> dict[str, Any]:
    return {name: value for name, value in item.items() if name not in names}


def _add_amount(graph: "nx.DiGraph", start: str, end: str, kind: str, amount: float) -> Any:
    if not graph.has_edge(start, end):
        graph.add_edge(start, end, kind=kind, amount=0.0)
    edge = graph.edges[start, end]
    edge["amount"] += amount
    return edge


def _files(
    nodes: Iterable[tuple[str, Item]],
    links: Iterable[tuple[tuple[str, Item], tuple[str, Item], Item]],
    **others: list[dict[str, Any]],
) -> Files:
    tables: dict[str, list[dict[str, Any]]] = {name: [] for name in TABLES} | others
    for kind, figures in nodes:
        if not figures["month"]:
            raise InputError("The graph does not say which month it is. Give one, as in month='2024-06'.")
        table = TABLES[f"{kind}s"]
        tables[table.name].append({name: figures.get(name) for name in table.columns})
    if not tables["banks"]:
        raise InputError("The graph has no banks.")
    for (lender_kind, lender), (kind, borrower), edge in links:
        name = f"{lender.get(lender_kind)!r} → {borrower.get(kind)!r}"
        if lender_kind != "bank" or lender["month"] != borrower["month"]:
            raise InputError(f"The link {name} must lead from a bank to a bank, a firm or an asset of the same month.")
        if kind != "bank":
            ends = {"month": lender["month"], "bank": lender.get("bank"), kind: borrower.get(kind)}
        else:
            ends = {"month": lender["month"], "lender": lender.get("bank"), "borrower": borrower.get("bank")}
        tables[_LINK_TABLES[kind]] += [ends | part for part in _parts(name, kind, edge)]
    return from_frames(**{name: pd.DataFrame(rows).dropna(axis=1, how="all") for name, rows in tables.items() if rows})


def _parts(name: str, borrower_kind: str, edge: Item) -> list[dict[str, Any]]:
    """The rows of an edge. If its amount was edited, its instruments or loans keep their proportions."""
    amount = edge.get("amount", edge.get("weight"))
    if amount is None:
        raise InputError(f"The link {name} has no amount.")
    if borrower_kind == "asset":
        return [{"amount": amount}]
    try:
        if borrower_kind == "firm":
            terms = edge.get("terms", [])
            parts = json.loads(terms) if isinstance(terms, str) else terms
            whole = {term: edge.get(term) for term in LOANS.optional}
        else:
            flat = {key.removeprefix(_LAYER): part for key, part in edge.items() if str(key).startswith(_LAYER)}
            layers = {**edge.get("instruments", {}), **flat}
            parts = [{"instrument": layer or None, "amount": part} for layer, part in layers.items()]
            whole = {"instrument": edge.get("instrument")}
        if not (total := sum(part["amount"] for part in parts)):
            return [{**whole, "amount": amount}]
        scale = 1 if math.isclose(total, amount, rel_tol=1e-12) else amount / total
        return [{**part, "amount": part["amount"] * scale} for part in parts]
    except (TypeError, ValueError, KeyError):
        raise InputError(f"The link {name} needs numbers as its amount and in its instruments or terms.") from None
