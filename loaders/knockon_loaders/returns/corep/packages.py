"""xBRL-CSV packages, which have a row for each fact, turned into the same sheets as flat returns are."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from knockon_loaders.base.columns import column_of
from knockon_loaders.base.errors import LoadError, Problem, listed, quoted, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import parse_month
from knockon_loaders.returns.corep.flat_sheets import Template
from knockon_loaders.returns.corep.templates import (
    COUNTERPARTIES,
    EXPOSURES,
    LARGE_EXPOSURES,
    MEMBERS,
    OWN_FUNDS,
    columns_of,
    data_model,
    meaning_of,
    split_entity,
    template_in,
)
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.sources.unpacking import Source

_REPORT, _PARAMETERS, _INDICATORS = "report.json", "parameters.csv", "filingindicators.csv"
_SIGNS = {
    "reportpackage.json": b"report-package",
    _REPORT: b"xbrl-csv",
    _PARAMETERS: b"entityID",
    _INDICATORS: b"templateID",
}
_NATURE, _REPORTING_LEVEL = "C 00.01", "dp37969"
# The open dimensions that hold the key columns. From framework 4.2 their names start with q.
_DIMENSIONS = {COUNTERPARTIES: {"011": "INC"}, EXPOSURES: {"010": "INC"}, MEMBERS: {"010": "INC", "020": "GCC"}}
_NIL = ("", "#nil", "#none", "#empty")

Records = list[tuple[int, dict[str, str]]]


def is_of_package(source: Source) -> bool:
    """Whether a file is a part of an xBRL-CSV package, zipped or not."""
    name, start = source.path.name.lower(), source.content[:2000]
    if name in _SIGNS:
        return _SIGNS[name] in start or (name == _PARAMETERS and b"refPeriod" in start)
    header = start.partition(b"\n")[0]
    return b"datapoint" in header and b"factValue" in header


@dataclass
class Package:
    """The files of one package, by their names in lower case."""

    name: str
    files: dict[str, Source] = field(default_factory=dict)

    @staticmethod
    def name_of(source: Source) -> str:
        return re.sub(r"(?:[/\\](?:reports|META-INF))?[/\\]?$", "", source.name.removesuffix(source.path.name)) or "."


@dataclass(frozen=True)
class Submission:
    """Who reports, for when and in what, by the package's parameters."""

    lender: str
    scope: str
    month: str
    currency: str
    precision: float
    framework: str


def read_package(package: Package, load: LoadContext) -> tuple[Submission, list[Template]]:
    """The templates that are read. One that is filed without rows is there, and empty."""
    by_template: dict[str, list[Source]] = {}
    for name, source in package.files.items():
        if name not in _SIGNS:
            by_template.setdefault(template_in(name) or name, []).append(source)
    submission = _submission(package, by_template.get(_NATURE, []), load)
    indicators = _filing_indicators(package, load)
    templates = []
    for name in (*OWN_FUNDS, *LARGE_EXPOSURES):
        sources = by_template.pop(name, [])
        facts = [fact for source in sources for fact in _records(source, ("datapoint", "factValue"), load)]
        if indicators.get(name) and not sources:
            fault = f"its filing indicators announce {name}, and the table is missing"
            if name == EXPOSURES:
                raise refusal(package.name, f"the package is damaged: {fault}.")
            load.tell("warnings", package.name, fault)
        if facts and indicators.get(name) is False:
            raise refusal(package.name, f"the package has rows of {name}, which its filing indicators deny.")
        if sources or (name == EXPOSURES and name in indicators):
            file = sources[0].name if sources else package.name
            rows = (_figure_rows if name in OWN_FUNDS else _rows)(name, file, facts, submission)
            templates.append(_template(name, package, file, rows, submission))
    if unread := sorted(by_template.keys() - {_NATURE}):
        load.tell("notes", package.name, f"templates not read: {listed(unread, 8)}")
    if not templates:
        load.skip(package.name, "the package has none of C 01.00, C 02.00 and C 27.00 to C 29.00", warn=True)
    elif not re.fullmatch(data_model()["frameworks"], submission.framework):
        doubt = "was not checked; its datapoints are those of a known one, and were read so"
        load.tell("warnings", package.name, f"the framework {quoted(submission.framework)} {doubt}")
    return submission, templates


def _submission(package: Package, nature: Sequence[Source], load: LoadContext) -> Submission:
    for name in (_REPORT, _PARAMETERS):
        if name not in package.files:
            raise refusal(package.name, f"the xBRL-CSV package is damaged: it has no readable reports/{name}.")
    report, file = package.files[_REPORT], package.files[_PARAMETERS]
    try:
        module = str(json.loads(report.content)["documentInfo"]["extends"][0])
    except (ValueError, LookupError, TypeError):
        raise refusal(report.name, "the package is damaged: this does not name the module that it extends.") from None
    given = {record["name"]: record["value"] for _, record in _records(file, ("name", "value"), load)}
    if lacking := [name for name in ("entityID", "refPeriod") if not given.get(name)]:
        raise refusal(file.name, f"the package is damaged: its parameters lack {' and '.join(lacking)}.")
    try:
        month = parse_month(given["refPeriod"])
    except ValueError:
        raise refusal(file.name, f"refPeriod is {quoted(given['refPeriod'])}, which is no date.") from None
    if load.options.leaves_out("month"):
        month = load.options.month or month
    lender, scope = split_entity(given["entityID"])
    facts = (fact for source in nature for _, fact in _records(source, ("datapoint", "factValue"), load))
    # Older frameworks have a module for each scope.
    levels = [fact["factValue"] for fact in facts if fact["datapoint"] == _REPORTING_LEVEL]
    levels += re.findall(r"_(con|ind)\.json$", module)
    scope = scope or next(filter(None, (meaning_of("scope", level) for level in levels)), "")
    # The decimals say how a figure was rounded. It is in whole units of the currency all the same.
    decimals = given.get("decimalsMonetary", "")
    precision = 10.0 ** -int(decimals) if re.fullmatch(r"-?[0-9]{1,2}", decimals) else 0.0
    framework = found[1] if (found := re.search(r"/fws/[^/]+/([^/]+)/", module)) else module
    return Submission(lender, scope, month, given.get("baseCurrency", "").rpartition(":")[2], precision, framework)


def _filing_indicators(package: Package, load: LoadContext) -> dict[str | None, bool]:
    source = package.files.get(_INDICATORS)
    records = _records(source, ("templateID", "reported"), load) if source else []
    return {template_in(record["templateID"]): record["reported"].lower() in ("true", "1") for _, record in records}


def _records(source: Source, needed: Sequence[str], load: LoadContext) -> Records:
    """The rows of one of the package's CSV files, each with its number."""
    try:
        header, *rows = csv.reader(io.StringIO(source.content.decode("utf-8-sig"), newline=""), strict=True)
    except (ValueError, csv.Error) as error:
        raise refusal(source.name, f"the package is damaged: this is not CSV in UTF-8 ({error}).") from None
    if not set(needed) <= set(header):
        raise refusal(source.name, f"the package is damaged: the header lacks {listed(set(needed) - set(header))}.")
    load.count_rows(source.name, len(rows))
    numbered = [(line, row) for line, row in enumerate(rows, 2) if any(row)]
    for line, row in numbered:
        if len(row) != len(header):
            message = f"the package is damaged: the row has {len(row)} cells and the header {len(header)}."
            raise LoadError([Problem(source.name, line, message=message)])
    return [(line, dict(zip(header, map(str.strip, row), strict=True))) for line, row in numbered]


Rows = Iterator[tuple[int, dict[str, str | float]]]


def _rows(template: str, file: str, facts: Records, submission: Submission) -> Rows:
    """A row for each counterparty, numbered as its first fact."""
    column_of_datapoint = {datapoint: code for code, own in columns_of(template).items() for datapoint in own}
    if unknown := [(line, fact["datapoint"]) for line, fact in facts if fact["datapoint"] not in column_of_datapoint]:
        message = (
            f"{listed(dict.fromkeys(datapoint for _, datapoint in unknown), 3)}: no datapoint of {template} in the "
            f"numberings that are known, those of frameworks 3.0 to 4.1 and of 4.2. The package follows "
            f"{quoted(submission.framework)}; export it as a sheet with the column codes."
        )
        raise LoadError([Problem(file, unknown[0][0], message=message)])
    rows: dict[tuple[str, ...], tuple[int, dict[str, str | float]]] = {}
    for line, fact in facts:
        keys = {code: fact.get(f"q{name}") or fact.get(name, "") for code, name in _DIMENSIONS[template].items()}
        if not all(keys.values()):
            raise LoadError([Problem(file, line, message="the package is damaged: the fact names no counterparty.")])
        _, row = rows.setdefault(tuple(keys.values()), (line, dict(keys)))
        code = column_of_datapoint[fact["datapoint"]]
        if fact["factValue"] not in _NIL:
            value = _number(file, line, fact) if template == EXPOSURES and code >= "040" else fact["factValue"]
            if row.setdefault(code, value) != value:
                message = f"an earlier row gives column {code} of {listed(keys.values())} another value."
                raise LoadError([Problem(file, line, "factValue", fact["factValue"], message)])
    return iter(rows.values())


def _figure_rows(template: str, file: str, facts: Records, _: Submission) -> Rows:
    row_of = {one: own["row"] for own in data_model()["figures"][template].values() for one in own["datapoints"]}
    for line, fact in facts:
        if fact["datapoint"] in row_of and fact["factValue"] not in _NIL:
            yield line, {"row": row_of[fact["datapoint"]], "010": _number(file, line, fact)}


def _number(file: str, line: int, fact: dict[str, str]) -> float:
    text = fact["factValue"]
    if not re.fullmatch(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?", text) or math.isinf(float(text)):
        raise LoadError([Problem(file, line, "factValue", text, "not a number.")])
    return float(text)


def _template(name: str, package: Package, file: str, rows: Rows, submission: Submission) -> Template:
    found = list(rows)
    shared = {"month": submission.month, "lender": submission.lender, "scope": submission.scope}
    shared |= {"currency": submission.currency, "unit_mult": "0"}
    codes = ("row", "010") if name in OWN_FUNDS else columns_of(name)
    cells = {column: [value or None] * len(found) for column, value in shared.items()}
    columns = [*map(column_of, cells.values()), *(column_of([row.get(code) for _, row in found]) for code in codes)]
    header, lines = [*shared, *codes], np.array([line for line, _ in found], np.int64)
    positions = {column: at for at, column in enumerate(header)}
    return Template(name, package.name, Sheet(file, header, columns, lines), positions, (), submission.precision)
