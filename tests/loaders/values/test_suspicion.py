"""What stops a load, or warns, in a language that Knockon does not know. Each hint is followed."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from knockon_loaders import read_frames

LINKS = "lender,borrower,amount"
NAME = "exposures_2024-06.csv"


@pytest.mark.parametrize(
    ("content", "kept"),
    [
        ("bank,capital\nA,100\nB,50\nC,40\nYhteensä,190\n", 3),
        ("bank,capital,rwa\nRazem,150,30\nA,100,10\nB,50,20\n", 2),
        (f"{LINKS}\nA,B,60\nA,C,5\nA,Razem,65\nB,C,55\nB,A,1\nB,Razem,56\n", 4),
        (f"{LINKS}\nA,B,60\nA,C,5\nA,A razem,65\nB,C,55\nB,A,1\nB,B razem,56\n", 4),
        (f"{LINKS}\nA,B,60\nA,C,5\nB,C,55\nRazem,wszyscy,120\n", 3),
        (f"{LINKS}\nA,B,60\nA,Razem,60\nB,C,55\nB,Razem,55\nC,A,10\nC,Razem,10\n", 3),
        (",A,B,C,Razem\nA,0,60,5,65\nB,0,0,55,55\nC,10,0,0,10\nRazem,10,60,60,130\n", 4),
    ],
)
def test_a_row_that_is_the_sum_of_the_others(read, rows, hints, content, kept):
    warnings = read(content, month="2024-06").report.warnings
    assert "equals the sum of the others" in warnings[0]
    where = {name: value for hint in hints(" ".join(warnings)) for name, value in hint["where"].items()}
    assert len(rows(content, month="2024-06", where=where)) == kept


@given(st.integers(0, 2**32 - 1), st.sampled_from([12, 40, 300]))
def test_totals_are_found_among_random_links_and_not_invented(seed, size):
    rng = np.random.default_rng(seed)
    links = pd.DataFrame({side: rng.integers(0, size, 6 * size).astype(str) for side in ("lender", "borrower")})
    links = links.drop_duplicates().assign(month="2024-06")
    links["amount"] = np.round(rng.lognormal(8, 2, len(links)) * 10.0 ** rng.integers(0, 4)) + 1
    totals = links.groupby(["month", "lender"], as_index=False)["amount"].sum().assign(borrower="Toplam")
    assert read_frames({"exposures": links}).report.warnings == []
    (warning,) = read_frames({"exposures": pd.concat([totals, links])}).report.warnings
    assert "'Toplam' equals the sum" in warning


def test_one_lenders_round_amounts_are_no_total(read):
    assert read(f"{LINKS}\nA,B,1\nB,A,1\nC,A,1\nC,B,1\nC,D,2\n", NAME).report.warnings == []


def test_a_total_in_a_long_file():
    loans = pd.DataFrame({"bank": np.arange(60_000) % 20, "firm": np.arange(60_000).astype(str), "month": "2024-06"})
    loans["amount"] = np.random.default_rng(0).lognormal(3, 1, len(loans))
    totals = loans.groupby(["month", "bank"], as_index=False)["amount"].sum().assign(firm="Toplam")
    assert "'Toplam' equals" in read_frames({"loans": pd.concat([loans, totals])}).report.warnings[0]


def test_dates_of_other_months_in_an_unread_column(read, rows, refused, hints):
    content = f"peildatum,{LINKS}\n31.05.2024,A,B,1\n30.06.2024,A,B,2\n"
    as_month, ignored = (rows(content, NAME, **hint) for hint in hints(refused(content, NAME)))
    assert ([row[3] for row in as_month], [row[3] for row in ignored]) == ([1, 2], [3])
    made = f"afgesloten,{LINKS}\n2021-03-04,A,B,1\n2021-03-09,A,C,2\n"
    assert "dates of other months" in read(made, NAME).report.warnings[0]
    assert read("month," + made.replace("\n2", "\n2024-06,2")).report.warnings == []


def test_opposite_sides_in_an_unread_column(read, rows, refused, hints):
    content = "bank,counterparty,soort,amount\nA,B,uitgeleend,60\nB,A,geleend,60\nB,C,uitgeleend,55\nC,B,geleend,54\n"
    _, right, ignored = (rows(content, NAME, **hint) for hint in hints(refused(content, NAME)))
    assert ([row[1:] for row in right], len(ignored)) == ([("A", "B", 60), ("B", "C", 55)], 4)
    one_return = "bank,counterparty,soort,amount\nA,B,uitgeleend,60\nA,C,geleend,7\n"
    assert "--lending uitgeleend" in read(one_return, NAME).report.warnings[0]


def test_a_reporter_in_an_unread_column(rows, refused, hints):
    content = f"melder x,{LINKS}\nA,A,B,60\nB,A,B,59\n"
    assert [rows(content, NAME, **hint)[0][3] for hint in hints(refused(content, NAME))] == [60, 119]


@pytest.mark.parametrize(
    "cells", [("2022", "2023"), ("mei 2024", "juni 2024"), ("45443", "45473"), ("2024Q1", "2024Q2")]
)
def test_periods_of_any_spelling_are_not_summed_unseen(rows, refused, hints, cells):
    content = f"{LINKS},x\nA,B,1,{cells[0]}\nA,B,2,{cells[1]}\n"
    assert [row[3] for row in rows(content, NAME, **hints(refused(content, NAME))[0])] == [1, 2]


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("waluta", ("€", "$"), "several currencies"),
        ("jednostka", ("thousands", "millions"), "--unit"),
        ("multiplier", ("1000", "1"), "--unit"),
        ("unit", ("thousands", "lakh"), "must name a unit"),
    ],
)
def test_units_that_differ_by_row(refused, header, cells, cause):
    assert cause in refused(f"{LINKS},{header}\nA,B,1,{cells[0]}\nA,C,2,{cells[1]}\n", NAME)
