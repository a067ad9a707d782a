import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knockon.base.errors import InputError
from knockon.synthetic import generate_system
from tests.synthetic.plain import LAST, Month, assert_sheets_add_up, assert_well_formed, in_month


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    banks=st.integers(2, 70),
    firms=st.integers(0, 30),
    months=st.integers(1, 18),
    links=st.floats(0.01, 80),
    loans=st.floats(1, 80),
    seed=st.integers(0, 2**64),
)
def test_any_small_system_is_sound_and_of_the_size_asked(banks, firms, months, links, loans, seed):
    tables = generate_system(banks, firms, months, links_per_bank=links, loans_per_firm=loans, seed=seed)
    assert_well_formed(tables)
    assert_sheets_add_up(tables)
    assert all(table["month"].nunique() == months for table in tables.values())
    last = Month(tables, LAST)
    assert len(last.banks) == banks
    assert len(last.links) == max(1, round(banks * min(links, banks - 1)))
    if firms:
        lent = in_month(tables["loans"], LAST)
        assert (len(lent), lent["firm"].nunique()) == (round(firms * min(loans, banks)), firms)


@pytest.mark.parametrize(("banks", "rounds"), [(2, 1), (3, 2), (10, 2), (30, 2)])
def test_even_a_few_banks_have_a_cascade(banks, rounds):
    cascades = Month(generate_system(banks, 0, 2), LAST).cascades()
    assert max(taken for _, taken in cascades.values()) >= rounds


def test_ten_thousand_banks_need_nothing_square_and_their_cascades_stay_small():
    tracemalloc.start()
    try:
        tables = generate_system(10_000, 0, 1, links_per_bank=10)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10_000**2 / 2  # half a byte for each pair of banks
    assert_sheets_add_up(tables)
    month = Month(tables, LAST)
    assert (len(month.banks), len(month.links)) == (10_000, 100_000)
    assert month.banks["name"].is_unique
    failures, rounds = np.array(list(month.cascades().values())).T
    assert 50 < len(failures) < 500
    assert np.median(failures) <= 3 and failures.max() < 100 and rounds.max() >= 2


def test_a_long_history_stays_sound():
    assert_sheets_add_up(generate_system(12, 5, 240))


def test_the_seed_decides_everything():
    first, again, other = (generate_system(20, 10, 3, seed=seed) for seed in (1, 1, 2))
    assert all(first[name].equals(again[name]) for name in first)
    assert not any(first[name].equals(other[name]) for name in ("exposures", "banks", "loans", "firms"))


def test_leaving_out_firms_changes_nothing_else():
    whole, bare = generate_system(20, 10, 3), generate_system(20, 0, 3)
    assert list(bare) == ["exposures", "banks", "rates", "holdings", "assets", "scenarios"]
    assert all(bare[name].equals(whole[name]) for name in bare)


def test_months_run_up_to_the_last():
    assert generate_system(2, 1, 3, last_month="2020-02")["rates"]["month"].tolist() == [
        "2019-12",
        "2020-01",
        "2020-02",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"banks": 1}, "banks must be a whole number of at least 2, not 1"),
        ({"banks": 2.5}, "banks must"),
        ({"banks": "120"}, "banks must"),
        ({"firms": -1}, "firms must"),
        ({"months": 0}, "months must"),
        ({"months": True}, "months must"),
        ({"months": 10**9}, "before 1900"),
        ({"seed": -1}, "seed must"),
        ({"links_per_bank": 0}, "links_per_bank must"),
        ({"links_per_bank": float("nan")}, "links_per_bank must"),
        ({"links_per_bank": float("inf")}, "links_per_bank must"),
        ({"loans_per_firm": 0.5}, "loans_per_firm must"),
        ({"last_month": "2024-13"}, "YYYY-MM"),
        ({"last_month": "0024-12"}, "from 1900"),
        ({"last_month": 202412}, "YYYY-MM"),
        ({"banks": 10**400}, "100,000,000 rows"),
        ({"banks": 10_000, "links_per_bank": 5_000}, "100,000,000 rows"),
    ],
)
def test_bad_sizes_are_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        generate_system(**arguments)
