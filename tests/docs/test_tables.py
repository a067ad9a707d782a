"""The method pages' tables of parameters and of figures agree with what the analyses declare."""

import re
from functools import cache

import pytest

from knockon.analyses.core.parameters import CapitalParameters
from knockon.analyses.core.registry import analysis_names, describe_analysis
from tests.support.data import ROOT

METHODS = ROOT / "docs" / "methods"
# These are about what every analysis shares, or about no analysis.
GENERAL = ("common", "what-if", "reconstruction")
PAGES = sorted(page.stem for page in METHODS.glob("*.md") if page.stem not in GENERAL)
OF_FIGURES = re.compile(r"\b(columns?|summary|result|table|figure)\b")

entry = cache(describe_analysis)


def text_of(page):
    return (METHODS / f"{page}.md").read_text(encoding="utf-8")


def analyses_of(page):
    """Those that the page runs."""
    return sorted(set(re.findall(r"knockon run ([a-z-]+)", text_of(page))) & set(analysis_names()))


def tables_of(page):
    """Each table as rows of cells, the header first."""
    for block in re.findall(r"(?:^\|.*\n)+", text_of(page), re.M):
        header, _, *rows = ([cell.strip() for cell in line.strip("|").split(" | ")] for line in block.splitlines())
        yield header, rows


def names_in(cell):
    return re.findall(r"`([a-z][a-z0-9_]*)`", cell)


def figure_names(name):
    figures = entry(name)["figures"]
    columns = (column for table in figures["tables"].values() for column in table["columns"])
    return {*figures["summary"], *figures["tables"], *columns}


def as_number(cell):
    try:
        return float(cell.strip("`").replace(",", ""))
    except ValueError:
        return None


def is_written_as(default, cell):
    if default is None:
        return as_number(cell) is None and cell not in ("true", "false")
    if isinstance(default, bool | str):
        return cell.strip("`") == str(default).lower()
    return as_number(cell) == default


@pytest.mark.parametrize("page", PAGES)
def test_listed_parameters_exist_and_have_that_default(page):
    schemas = [entry(name)["parameters"]["properties"] for name in analyses_of(page)]
    faults = []
    for header, rows in (table for table in tables_of(page) if table[0][0] == "parameter"):
        for row in rows:
            names = names_in(row[0])
            faults += [f"{name} is no parameter" for name in names if not any(name in schema for schema in schemas)]
            written = re.split(r", ", row[1]) if len(names) > 1 else [row[1]]
            if header[1] == "default" and row[1] and len(written) == len(names):
                for name, cell in zip(names, written, strict=True):
                    defaults = [schema[name].get("default") for schema in schemas if name in schema]
                    if not any(is_written_as(default, cell) for default in defaults):
                        faults.append(f"the default of {name} is {defaults}, not {cell}")
    assert faults == []


@pytest.mark.parametrize("page", PAGES)
def test_listed_figures_are_declared(page):
    declared = {figure for name in analyses_of(page) for figure in figure_names(name)}
    listed = set()
    for header, rows in tables_of(page):
        if OF_FIGURES.search(header[0]):
            listed |= {name for row in rows for name in names_in(row[0])}
    assert listed - declared == set()


@pytest.mark.parametrize("name", analysis_names())
def test_every_parameter_and_table_is_on_a_page(name):
    own = " ".join(text_of(page) for page in PAGES if name in analyses_of(page))
    every = " ".join(text_of(page) for page in (*PAGES, *GENERAL))
    parameters = set(entry(name)["parameters"]["properties"]) - set(CapitalParameters.model_fields)
    assert [each for each in parameters if not re.search(rf"\b{each}\b", every)] == []
    assert [table for table in entry(name)["figures"]["tables"] if not re.search(rf"\b{table}\b", own)] == []
