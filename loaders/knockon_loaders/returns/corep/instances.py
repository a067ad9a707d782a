"""A return in XBRL-XML, rewritten as the xBRL-CSV package that holds the same facts.

XML names no datapoint, but a fact's metric and dimensions. ``signatures.csv`` has those of each datapoint that is
read, from the EBA's data point model.
"""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from importlib import resources
from typing import NamedTuple
from xml.etree import ElementTree

from knockon_loaders.base.errors import quoted, refusal
from knockon_loaders.returns.corep.packages import Package
from knockon_loaders.returns.corep.templates import COUNTERPARTIES, EXPOSURES, MEMBERS
from knockon_loaders.sources.tabs import tab_title
from knockon_loaders.sources.unpacking import Source

_MODULE = rb"""/fws/corep/[^"']*/mod/corep_(le|of)\w*\.xsd"""
_KEYS, _TYPE_OF_CODE = ("INC", "GCC"), ("CLE", "NCO")
_COLUMNS = ("datapoint", *_KEYS, "factValue")


class _Context(NamedTuple):
    entity: str
    day: str
    members: list[str]
    keys: dict[str, str]
    template: str | None


def is_instance(source: Source) -> bool:
    return bool(re.match(rb"(?:\xef\xbb\xbf)?\s*<", source.content) and re.search(_MODULE, source.content[:100_000]))


def as_package(source: Source) -> Package:
    root = _parsed(source)
    module = next((value for link in root.iterfind("{*}schemaRef") for key, value in link.items() if "href" in key), "")
    contexts = {own.get("id"): _context(own) for own in root.iterfind("{*}context")}
    measures = {unit.get("id"): unit.findtext("{*}measure", "").strip() for unit in root.iterfind("{*}unit")}
    tables: dict[str, list[Sequence[str]]] = defaultdict(lambda: [_COLUMNS])
    currencies, decimals = set(), []
    for fact in root.iterfind("*[@contextRef]"):
        if (context := contexts.get(fact.get("contextRef"))) is None:
            raise refusal(source.name, "the return is damaged: a fact names a context that is not there.")
        signature = " ".join([_local(fact.tag), *context.members])
        found = [
            own for own in _datapoints().get(signature, ()) if own[0] == context.template or own[0] < COUNTERPARTIES
        ]
        if context.template and not found and "corep_le" in module:
            message = f"{quoted(signature)} is no datapoint of {context.template} in the frameworks 3.0 to 4.2"
            raise refusal(source.name, f"{message}; the return follows {module}.")
        for template, datapoint in found if context.template or not context.keys else ():
            tables[template].append([datapoint, *(context.keys.get(key, "") for key in _KEYS), fact.text or ""])
            if "4217:" in (measure := measures.get(fact.get("unitRef"), "")):
                currencies.add(measure)
                decimals += re.findall(r"^-?[0-9]+$", fact.get("decimals", ""))
    stated = {
        "entityID": {context.entity for context in contexts.values()},
        "refPeriod": {context.day for context in contexts.values()},
        "baseCurrency": currencies,
        "decimalsMonetary": {str(min(map(int, decimals), default=""))},
    }
    for name, values in stated.items():
        if len(values) > 1:
            raise refusal(source.name, f"a return has one {name}, and this has {' and '.join(sorted(values))}.")
    indicators = [
        [(own.text or "").strip(), next((value for key, value in own.items() if _local(key) == "filed"), "true")]
        for own in root.iterfind(".//{*}filingIndicator")
    ]
    files = {
        "report.json": json.dumps({"documentInfo": {"extends": [module.replace(".xsd", ".json")]}}),
        "parameters.csv": _csv([("name", "value"), *((name, min(own, default="")) for name, own in stated.items())]),
        "filingindicators.csv": _csv([("templateID", "reported"), *indicators]),
        **{template: _csv(rows) for template, rows in tables.items()},
    }
    parts = {
        name: replace(source, name=tab_title(source.name, name), content=text.encode()) for name, text in files.items()
    }
    return Package(source.name, parts)


def _parsed(source: Source) -> ElementTree.Element:
    if b"<!DOCTYPE" in source.content:  # entities could unfold to any size
        raise refusal(source.name, "an XBRL return has no DOCTYPE, and this has one.")
    try:
        return ElementTree.fromstring(source.content)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise refusal(source.name, f"the return is damaged or cut short ({error}).") from None


def _context(element: ElementTree.Element) -> _Context:
    members, keys, has_type_of_code = [], {}, False
    for member in element.iterfind(".//*[@dimension]"):
        dimension, value = _local(member.attrib["dimension"]), "".join(member.itertext()).strip()
        if dimension.removeprefix("q") in _TYPE_OF_CODE:
            has_type_of_code = True
        elif _local(member.tag) == "typedMember":
            keys[dimension.removeprefix("q")] = value
        else:
            members.append(f"{dimension}={value.removeprefix('eba_')}")
    template = (
        None if "INC" not in keys else COUNTERPARTIES if has_type_of_code else MEMBERS if "GCC" in keys else EXPOSURES
    )
    entity, day = (element.findtext(f".//{{*}}{name}", "").strip() for name in ("identifier", "instant"))
    return _Context(entity, day, sorted(members), keys, template)


@cache
def _datapoints() -> dict[str, list[tuple[str, str]]]:
    """The templates and datapoints that have each signature."""
    found = defaultdict(list)
    text = resources.files(__package__).joinpath("signatures.csv").read_text(encoding="utf-8")
    for row in csv.DictReader(text.splitlines()):
        found[row["signature"]].append((row["template"], row["datapoint"]))
    return dict(found)


def _local(name: str) -> str:
    return re.split("[:}]", name)[-1]


def _csv(rows: Iterable[Sequence[str]]) -> str:
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()
