"""Writing GraphML.

networkx's writer holds the whole document as a tree, many times its size, and spells booleans as Python does, which
GraphML's schema rejects.
"""

import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from xml.sax.saxutils import escape

from knockon.base.json_values import to_json_value

Attributes = Mapping[str, Any]

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# A parser would turn these into spaces or line feeds.
_ENTITIES = {'"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'


def graphml_bytes(
    nodes: Iterable[tuple[str, Attributes]], edges: Iterable[tuple[str, str, Attributes]], about: Attributes
) -> bytes:
    """A directed graph. Unknown values are left out, a mapping gives an attribute ``NAME:KEY`` for each of its entries,
    and a list is written as JSON. A character that XML cannot hold is written as ``\\uXXXX``.
    """
    keys: dict[tuple[str, str], tuple[int, set[type]]] = {}

    def data(owner: str, attributes: Attributes) -> str:
        elements = []
        for name, value in _flat(attributes):
            number, types = keys.setdefault((owner, name), (len(keys), set()))
            types.add(type(value))
            text = _text(value) if isinstance(value, str) else str(value).lower()
            elements.append(f'<data key="d{number}">{text}</data>')
        return "".join(elements)

    body = io.BytesIO()
    body.write(f'<graph edgedefault="directed">{data("graph", about)}\n'.encode())
    for node, attributes in nodes:
        body.write(f'<node id="{_text(node)}">{data("node", attributes)}</node>\n'.encode())
    for start, end, attributes in edges:
        body.write(f'<edge source="{_text(start)}" target="{_text(end)}">{data("edge", attributes)}</edge>\n'.encode())
    body.write(b"</graph>\n</graphml>\n")
    declarations = "".join(
        f'<key id="d{number}" for="{owner}" attr.name="{_text(name)}" attr.type="{_common_type(types)}"/>\n'
        for (owner, name), (number, types) in keys.items()
    )
    return (_HEAD + declarations).encode() + body.getvalue()


def _flat(attributes: Attributes) -> Iterator[tuple[str, Any]]:
    for name, value in to_json_value(attributes).items():
        if isinstance(value, dict):
            yield from _flat({f"{name}:{key}": entry for key, entry in value.items()})
        elif value is not None:
            yield name, json.dumps(value) if isinstance(value, list) else value


def _common_type(types: set[type]) -> str:
    if len(types) == 1:
        return _TYPES.get(next(iter(types)), "string")
    return "double" if types == {int, float} else "string"


def _text(text: str) -> str:
    return escape(_NOT_IN_XML.sub(lambda found: f"\\u{ord(found[0]):04x}", text), _ENTITIES)
