from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.base.errors import InputError
from tests.analyses.plain_models import by_bank, ids_of, source_of
from tests.support.data import random_matrix

CAUSES = ["capital", "exposures", "entries_and_exits"]


def two_months(*months):
    """Each month is its links and its capital."""
    exposures, banks = [], []
    for month, (links, capital) in zip(("2024-05", "2024-06"), months, strict=True):
        exposures += [(month, *link) for link in links]
        banks += [(month, *row) for row in capital.items()]
    return knockon.from_frames(
        exposures=pd.DataFrame(exposures, columns=["month", "lender", "borrower", "amount"]),
        banks=pd.DataFrame(banks, columns=["month", "bank", "capital"]),
    )


def month_of(lent, capital, present):
    ids = ids_of(len(capital))
    links = [(ids[i], ids[j], lent[i, j]) for i, j in np.argwhere(lent) if present[i] and present[j]]
    return links, {ids[bank]: capital[bank] for bank in np.flatnonzero(present)}


def assert_adds_up(result):
    summary, tables = result.summary, result.tables
    assert sum(summary[cause] for cause in CAUSES) == pytest.approx(summary["after"] - summary["before"], abs=1e-12)
    listed = tables["links"]["effect"].sum() + tables["banks"]["effect"].sum()
    assert listed + tables["causes"]["unlisted"].sum() == pytest.approx(summary["change"])


def test_a_case_on_paper():
    # A's DebtRank is B's share, which goes from 2/10 to 4/5, times B's part of all lending.
    source = two_months(
        ([("B", "A", 2), ("D", "C", 1)], {"A": 15, "B": 10, "D": 5}),
        ([("B", "A", 4), ("D", "C", 1)], {"A": 15, "B": 5, "D": 5}),
    )
    result = knockon.run("explain-change", source, bank="A", weights="assets")
    old, more_lent, less_capital, new = 0.2 * 2 / 3, 0.4 * 4 / 5, 0.4 * 2 / 3, 0.8 * 4 / 5
    assert result.summary["exposures"] == pytest.approx((more_lent - old + new - less_capital) / 2)
    assert result.summary["capital"] == pytest.approx((less_capital - old + new - more_lent) / 2)
    assert result.tables["links"].iloc[0].tolist()[3:] == ["raised", 2, 4, 0.2, 0.8]


@pytest.mark.parametrize(
    ("seed", "analysis", "bank", "settings"),
    [
        (0, "debtrank", None, {}),
        (1, "debtrank", "B003", {"weights": "capital", "variant": "differential"}),
        (2, "cascade", None, {"recovery": 0.2}),
        (3, "cascade", "B002", {}),
    ],
)
def test_the_causes_are_shapley_values_of_the_plain_analyses(seed, analysis, bank, settings):
    (old, old_capital), (new, new_capital) = random_matrix(seed, 6, 0.5), random_matrix(seed + 50, 6, 0.5)
    # Bank 0 leaves and bank 5 enters.
    present = [np.arange(6) < 5, np.arange(6) > 0]
    new[0], new[:, 0], new_capital[0] = old[0], old[:, 0], old_capital[0]
    old[5], old[:, 5], old_capital[5] = new[5], new[:, 5], new_capital[5]
    lent, capital, measure = (
        [old, new],
        [old_capital, new_capital],
        {"cascade": "default_impact"}.get(analysis, analysis),
    )

    def figure(state):
        kept = present[state[2]]
        source = source_of(lent[state[1]][kept][:, kept], capital[state[0]][kept])
        values = by_bank(knockon.run(analysis, source, **settings), "triggers", measure)
        return values.mean() if bank is None else values.iloc[int(bank[1:]) - state[2]]

    figures, expected = {state: figure(state) for state in np.ndindex(2, 2, 2)}, np.zeros(3)
    for order in permutations(range(3)):
        state = [0, 0, 0]
        for cause in order:
            expected[cause] -= figures[tuple(state)] / 6
            state[cause] = 1
            expected[cause] += figures[tuple(state)] / 6
    source = two_months(*map(month_of, lent, capital, present))
    for detail in (None, 2, 0):
        result = knockon.run("explain-change", source, bank=bank, measure=measure, detail=detail, **settings)
        assert [result.summary[cause] for cause in CAUSES] == pytest.approx(expected)
        assert (result.summary["before"], result.summary["after"]) == pytest.approx(
            (figures[0, 0, 0], figures[1, 1, 1])
        )
        assert_adds_up(result)


def test_on_the_demo_data_it_finds_the_link_that_was_planted(demo):
    result = knockon.run("explain-change", demo, bank="B008")
    for side, month in (("before", "2024-11"), ("after", "2024-12")):
        ranks = by_bank(knockon.run("debtrank", demo, month), "triggers", "debtrank")
        assert result.summary[side] == pytest.approx(ranks["B008"])
    link = result.tables["links"].iloc[0]
    assert link["borrower"] == "B008" and link["share_before"] < 0.25 and link["share_after"] > 1
    assert_adds_up(result)
    brief = knockon.run("explain-change", demo, bank="B008", detail=5)
    assert brief.summary["main_lender"] == link["lender"] and "unlisted" in brief.warnings[0]


def test_a_month_against_itself_has_no_difference(small):
    result = knockon.run("explain-change", small, since="2024-06")
    assert [result.summary[name] for name in ("change", *CAUSES)] == [0, 0, 0, 0]
    assert result.tables["links"].empty and result.tables["banks"].empty


def test_two_revisions_of_a_month(store):
    lent, capital = np.array([[0, 4.0], [0, 0]]), np.array([10.0, 10.0])
    for scale in (1, 2):
        store.load(source_of(lent * scale, capital))
    summary = knockon.run("explain-change", store, since_revision=1, bank="B001", measure="default_impact").summary
    assert [summary[name] for name in ("since_revision", "before", "after", *CAUSES)] == pytest.approx(
        [1, 4, 8, 0, 4, 0]
    )


def test_an_entrant_a_first_figure_and_bad_requests():
    source = two_months(([("B", "A", 1)], {"B": 5}), ([("B", "A", 1), ("A", "N", 3)], {"A": 9, "B": 5}))
    result = knockon.run("explain-change", source, bank="N", measure="default_impact")
    assert [result.summary[cause] for cause in CAUSES] == pytest.approx([0, 0, 3])
    assert "N is not in the data of 2024-05" in result.warnings[2]
    assert knockon.run("explain-change", source, months="..").summary["months"] == 1
    for settings, words in [
        ({"bank": "X"}, "no bank 'X'"),
        ({"month": "2024-05"}, "no month before 2024-05"),
        ({"since": "May"}, "not a month"),
    ]:
        with pytest.raises(InputError, match=words):
            knockon.run("explain-change", source, **settings)


def test_a_month_without_exposures_is_no_zero_to_rise_from():
    banks = pd.DataFrame({"month": ["2024-05", "2024-06"] * 2, "bank": list("AABB"), "capital": 10})
    links = pd.DataFrame({"month": "2024-06", "lender": ["A", "B"], "borrower": ["B", "A"], "amount": 5})
    source = knockon.from_frames(banks=banks, exposures=links)
    for result in (knockon.run("explain-change", source), knockon.run("large-exposures", source, "2024-05")):
        assert result.finding.endswith("so nothing is known of what would spread between banks.")
        assert result.reading.says_nothing
