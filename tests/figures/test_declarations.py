"""Every analysis declares what it gives, gives what it declares, and words a finding."""

import pickle
import re

import pytest

import knockon
from knockon.analyses.core.registry import describe_analysis, find_analysis
from knockon.base.errors import InputError
from knockon.figures.declarations import NUMERIC
from tests.support import every_analysis
from tests.support.data import example, system
from tests.support.every_analysis import DEPTHS, NAMES, largest_borrowers, parameters_of, results

# They are there only if the data has them.
FROM_THE_DATA = {"name", "sector"}
TYPES = {"flag": bool, "banks": str | list, **dict.fromkeys(NUMERIC, int | float)}


def assert_described(result):
    """Each value is declared and of its kind, and the finding is whole."""
    reading, given = result.reading, result.to_dict()
    assert [name for name in result.summary if name not in result.figures.summary] == []
    for name, table in result.tables.items():
        assert [column for column in table if column not in reading.columns(name)] == [], name
    rows = [reading.summary, *(row for name in given["tables"] for row in reading.rows(name, 40))]
    for row in rows:
        for name, value in row.values.items():
            figure = row.figures[name]
            assert "{" not in figure.label + figure.definition, name
            kind = figure.kind_in(row.values)
            # A row about a figure that is no number, or a swept value, may hold anything.
            if value is not None and not (figure.by == "figure" and kind == "number"):
                assert isinstance(value, TYPES.get(kind, str)), (name, kind, value)
                assert kind == "flag" or not isinstance(value, bool), name
    assert result.finding.endswith(".")
    assert not re.search(r"–|\bNone\b|\bnan\b|[{}]", result.finding), result.finding


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("name", NAMES)
def test_every_figure_is_declared_and_every_declared_one_is_given(name, depth):
    declared = find_analysis(name).figures

    def expected(figures, parameters):
        return {key for key, each in figures.items() if all(when.holds(parameters) for when in each.when)}

    for mode, result in results(name, depth):
        assert_described(result)
        assert set(result.summary) == expected(declared.summary, result.parameters), mode
        assert set(result.tables) == expected(declared.tables, result.parameters), mode
        for table, rows in result.tables.items():
            columns = declared.tables[table].columns
            promised = expected(columns, result.parameters)
            assert {column for column in promised if column not in rows and "*" not in column} <= FROM_THE_DATA, mode
            assert {column for column in rows if column in columns} <= promised, mode


@pytest.mark.parametrize("name", NAMES)
def test_the_declarations_can_be_read(name):
    figures = describe_analysis(name)["figures"]
    for columns in (figures["summary"], *(table["columns"] for table in figures["tables"].values())):
        assert any(figure["main"] for figure in columns.values())
        for key, figure in columns.items():
            assert figure["definition"].endswith(".") and len(figure["definition"]) <= 140, key
            assert 0 < len(figure["label"]) <= 60, key
    result = results(name)[0][1]
    labels = [figure.label for figure in result.figures.summary.values()]
    assert len(set(labels)) == len(labels)
    assert pickle.loads(pickle.dumps(result)).finding == result.finding


@pytest.mark.parametrize(
    "name", [name if name == "debtrank" else pytest.param(name, marks=pytest.mark.soak) for name in NAMES]
)
def test_series_sweeps_edits_and_ensembles_are_described_too(name):
    edit = f"capital {largest_borrowers()['B']} -20%"
    assert_described(every_analysis.run(name, {"what_if": edit}, months="2024-11.."))
    assert_described(every_analysis.run(name, {}, sweep={"consolidate": [False, True]}))
    if "ensemble" in parameters_of(name):
        assert_described(every_analysis.run(name, {"ensemble": 2, "what_if": edit}))


def test_an_undeclared_figure_is_noticed(small):
    result = knockon.run("debtrank", small)
    result.tables["triggers"]["new"] = 1.0
    with pytest.raises(AssertionError, match="triggers"):
        assert_described(result)


BARE = {
    "one bank": system([], {"A": 1}, pd={"A": 0.1}),
    "one harmless link": system([("A", "B", 1)], {"A": 100, "B": 100}, pd={"A": 0, "B": 0}),
    "no cushion": system([("A", "B", 1), ("B", "A", 1)], {"A": 0, "B": -1}, pd={"A": 1, "B": 1}),
}


@pytest.mark.parametrize("name", NAMES)
def test_a_finding_is_whole_where_there_is_little_to_find(name):
    for source in BARE.values():
        for mode in ({}, {"defaults": "A"})[: 1 + ("defaults" in parameters_of(name))]:
            try:
                result = knockon.run(name, source, **mode)
            except InputError:
                continue
            assert_described(result)


@pytest.mark.soak
@pytest.mark.parametrize("folder", ["bis-2019q3", "brazil-2008"])
def test_on_real_data(folder):
    source, ran = knockon.read_files(example(folder)), set()
    for name in NAMES:
        linked = {"ensemble": 2} if folder == "brazil-2008" and "ensemble" in parameters_of(name) else {}
        lenient = {key: value for key, value in {"fallback_pd": 0.01}.items() if key in parameters_of(name)}
        for mode in ({}, linked)[: 1 + bool(linked)]:
            try:
                result = knockon.run(name, source, **mode, **lenient)
            except InputError:
                continue
            assert_described(result)
            ran.add(name)
    assert {"cascade", "clearing", "debtrank", "rescue", "reverse-stress", "structure", "contagion-index"} <= ran


def test_one_label_has_one_value():
    """Wherever two analyses give a bank a figure under one label, the figures agree."""
    seen = {}
    for name in NAMES:
        result = results(name)[0][1]
        for table, rows in result.tables.items():
            if "bank" not in rows or rows["bank"].duplicated().any():
                continue
            for column, figure in result.reading.columns(table).items():
                if "DebtRank" in figure.label or "PD" in figure.label:
                    values = rows.set_index("bank")[column].dropna().to_dict()
                    first, known = seen.setdefault(figure.label, (name, values))
                    assert values == pytest.approx(known), (figure.label, first, name)
    assert {"DebtRank (liability weights)", "DebtRank (asset weights), before"} <= set(seen)
    assert {"PD (barrier: all capital lost)", "PD (Merton's distress barrier)"} <= set(seen)
