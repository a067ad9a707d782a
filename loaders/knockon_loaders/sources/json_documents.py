"""One JSON object that holds tables: a graph of nodes and edges, or tables by name."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from knockon_loaders.base.columns import cell_text
from knockon_loaders.base.errors import LoadError, Problem, refusal
from knockon_loaders.base.schema import READABLE
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.vocabulary import KNOWN, header_key, tables_named
from knockon_loaders.sheets.column_kinds import column_kinds, positions_in
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.sources.records import json_sheet, records_sheet
from knockon_loaders.sources.tabs import is_wanted, tab_title

Record = dict[str, Any]
_EDGES, _NODES, _ENDS = ("edges", "links"), ("nodes", "vertices"), ("lender", "borrower")
# Where Cytoscape, graphology, networkx and the JSON Graph Format keep what belongs to a graph, a node or an edge.
_WRAPPERS = ("elements", "graph", "data", "attributes", "metadata", "meta", "properties", "options")
_UNDIRECTED = (
    "the graph is undirected, so it does not say who lends to whom; "
    "save it as a directed graph whose edges run from lender to borrower."
)


def json_sheets(name: str, text: bytes, load: LoadContext) -> Iterator[Sheet]:
    load.expect_rows(name, text.count(b"{") - 10)
    document = _document(name, text)
    if document is None:
        yield json_sheet(name, text, load)
        return
    edges = next((key for key in _EDGES if isinstance(document.get(key), list)), None)
    nodes = next((key for key in _NODES if isinstance(document.get(key), list | dict)), None)
    tables = {key: (key, rows) for key, rows in document.items() if _is_table(rows) and key not in (edges, nodes)}
    if edges:
        if sum(bool(document.get(key)) for key in _EDGES) > 1:
            raise refusal(name, "the graph has both edges and links; keep one of them.")
        links, banks = _graph(name, document, edges, nodes, load)
        tables = (
            ({edges: ("exposures", links)} if links else {})
            | ({nodes: ("banks", banks)} if nodes and banks else {})
            | tables
        )
    elif nodes and not tables:
        raise refusal(name, "the graph has no list of edges or links; with networkx, write it with node_link_data.")
    elif nodes:
        tables[nodes] = ("banks", _nodes(tab_title(name, nodes), document[nodes]))
    for key, (tab, rows) in tables.items():
        if is_wanted(name, key, load):
            title = tab_title(name, key)
            records = dict(enumerate(_with_shared(title, rows, document, load), 1))
            yield records_sheet(title, records, load, tab=tab)


def holds_tables(content: bytes) -> bool:
    """Whether a JSON file that nobody named is a graph, or has a table under the name of one."""
    if not re.match(rb"(?:\xef\xbb\xbf)?\s*\{", content):
        return False
    with suppress(ValueError, RecursionError):
        document = _unwrapped(json.loads(content))
        is_graph = any(key in document for key in _NODES) or "edges" in document
        return any(
            _is_table(rows) and (key in READABLE or (is_graph and key in _EDGES)) for key, rows in document.items()
        )
    return bool(
        re.search(rb'"(?:edges|links)"\s*:\s*\[', content) and b'"nodes"' in content
    )  # to be refused as damaged


def _document(name: str, text: bytes) -> Record | None:
    """The object that the file is, unless the file is rows: an array, JSON Lines, or one line of them."""
    if not re.match(rb"\s*\{", text) or re.match(rb"\s*\{[^\n]*\}[ \t\r]*\n\s*[{/#`]", text):
        return None
    try:
        document = _unwrapped(json.loads(text))
    except (ValueError, RecursionError) as error:
        message = f"not valid JSON ({getattr(error, 'msg', error)}); is the file cut short?"
        raise LoadError([Problem(name, getattr(error, "lineno", 1), message=message)]) from None
    lists = [key for key, rows in document.items() if _is_table(rows) or (key in _EDGES and isinstance(rows, list))]
    is_row = sum(header_key(key) in KNOWN for key in document if key not in lists) > 2
    return document if any(not is_row or key in _EDGES or tables_named(key) for key in lists) else None


def _is_table(rows: Any) -> bool:
    return isinstance(rows, list) and any(isinstance(row, dict) for row in rows[:1])


def _unwrapped(record: Record) -> Record:
    plain = {key: value for key, value in record.items() if not (key in _WRAPPERS and isinstance(value, dict))}
    for key in _WRAPPERS:
        value = record.get(key)
        if isinstance(value, dict):
            plain = _unwrapped(value) | plain
        elif key == "elements" and _is_table(value):  # Cytoscape's other form: nodes and edges in one list
            elements = [_unwrapped({k: v for k, v in item.items() if k != "group"}) for item in plain.pop(key)]
            plain["edges"] = [element for element in elements if "source" in element]
            plain["nodes"] = [element for element in elements if "source" not in element]
        elif key in ("graph", "data") and isinstance(value, list) and all(_is_pair(item) for item in value):
            plain = dict(plain.pop(key)) | plain  # networkx writes a graph's attributes as pairs
    return plain


def _is_pair(item: Any) -> bool:
    return isinstance(item, list) and len(item) == 2 and isinstance(item[0], str)


def _records(title: str, rows: list[Any]) -> list[Record]:
    for row, record in enumerate(rows, 1):
        if not isinstance(record, dict):
            raise LoadError([Problem(title, row, message="each row must be a JSON object.")])
    return list(map(_unwrapped, rows))


def _nodes(title: str, nodes: list[Any] | Record) -> list[Record]:
    if isinstance(nodes, dict):
        return [{"id": key} | node for key, node in zip(nodes, _records(title, list(nodes.values())), strict=True)]
    return _records(title, [node if isinstance(node, dict | list) else {"id": node} for node in nodes])


def _graph(
    name: str, document: Record, edges: str, nodes: str | None, load: LoadContext
) -> tuple[list[Record], list[Record]]:
    """The edges with the banks' ids at their ends, and the nodes if they have figures."""
    links = _records(tab_title(name, edges), document[edges])
    if any(map(_is_undirected, [document, *links])):
        raise refusal(name, _UNDIRECTED)
    banks = _nodes(tab_title(name, nodes), document[nodes]) if nodes else []
    keys = _keys(banks)
    found = positions_in("banks", keys, load.options)
    own = keys[found["bank"]] if "bank" in found else None
    reference = next((key for key in ("id", "key", own, "label") if key in keys), None)
    if reference not in (None, own) and own in (None, "name"):
        banks, own = [{"bank": node.get(str(reference))} | node for node in banks], "bank"
    link_keys = _keys(links)
    ends = [link_keys[at] for c, at in positions_in("exposures", link_keys, load.options).items() if c in _ENDS]
    if reference and own:
        _resolve_ends(name, links, ends, banks, reference, own, load)
    has_figures = any(READABLE["banks"].columns[column] == "number" for column in found)
    if nodes and not has_figures:
        load.skip(tab_title(name, nodes), "the nodes have no figure that is known; --map capital=KEY names one")
    load.tell("guesses", name, f"read the {edges} as exposures{' and the nodes as banks' if has_figures else ''}")
    return links, banks if has_figures else []


def _is_undirected(record: Record) -> bool:
    directed = str(record.get("directed")).lower()
    return directed in ("false", "0") or record.get("undirected") is True or record.get("type") == "undirected"


def _resolve_ends(
    name: str, links: list[Record], ends: list[str], nodes: list[Record], reference: str, own: str, load: LoadContext
) -> None:
    """An end is a node's ``reference``, its place in the list, or the node itself. It becomes the node's ``own`` id."""
    for link in links:
        link |= {end: link[end].get(reference) for end in ends if isinstance(link.get(end), dict)}
    values = [link[end] for link in links for end in ends if link.get(end) is not None]
    by_id = {cell_text(node.get(reference)): node.get(own) for node in nodes}
    by_place = {str(place): node.get(own) for place, node in enumerate(nodes)}
    texts = set(map(cell_text, values))
    numbered = bool(values) and all(type(value) is int for value in values)
    are_ids, are_places = texts <= by_id.keys(), numbered and texts <= by_place.keys()
    named = all(isinstance(node.get(reference), str) for node in nodes)
    if numbered and are_ids and are_places and named and any(by_id[text] != by_place[text] for text in texts):
        raise refusal(name, "the ends of the edges may be ids or places in the list of nodes; write the ids as text.")
    if numbered and named and not are_places and texts.isdisjoint(by_id):
        raise refusal(
            name, f"the ends of the edges are neither ids nor places from 0 to {len(nodes) - 1} among the nodes."
        )
    if are_places and not are_ids:
        by_id = by_place
        load.tell("guesses", name, "the ends of the edges are places in the list of nodes, counted from 0")
    for link in links:
        link |= {end: by_id.get(cell_text(link[end]), link[end]) for end in ends if link.get(end) is not None}


def _with_shared(title: str, rows: list[Any], document: Record, load: LoadContext) -> list[Record]:
    """The rows with the month, currency and unit that the document states for all of them."""
    records = _records(title, rows)
    stated = {key: value for key, value in document.items() if isinstance(value, str | int | float)}
    keys, own = list(stated), _keys(records)
    shared = {key: stated[key] for key in keys if header_key(key) in ("currency", "unit")}
    months = {keys[at]: stated[keys[at]] for at, kind in column_kinds(keys, load.options).items() if kind == "month"}
    if months:
        load.tell("guesses", title, "rows that name no month have the one at the top of the file")
        own_months = [own[at] for at, kind in column_kinds(own, load.options).items() if kind == "month"]
        shared |= dict.fromkeys(own_months, next(iter(months.values()))) or months
    return [shared | record for record in records]


def _keys(records: list[Record]) -> list[str]:
    return list({key: None for record in records for key in record})
