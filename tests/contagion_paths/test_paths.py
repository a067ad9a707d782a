import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knockon
from knockon.base.errors import InputError, NotFoundError
from tests.support.data import system

_months = (f"{year}-{month:02d}" for year in itertools.count(1950) for month in range(1, 13))


def both(store, links, capital, loans=None):
    """The same month as files and stored, with the name of the month."""
    month = next(_months)
    tables = system(links, capital, month).tables(month) | ({} if loans is None else {"loans": loans})
    files = knockon.from_frames(**tables, month=month)
    store.load(files)
    return (files, store), month


def every_path(shares, start, *, direction="out", to=None, min_share, max_hops, limit):
    """By enumeration. ``shares`` is keyed by (borrower, lender)."""
    found, growing = [], [(start,)]
    for _ in range(max_hops):
        growing = [
            (*path, lender) if direction == "out" else (borrower, *path)
            for path in growing
            for (borrower, lender), share in shares.items()
            if share >= min_share
            and (
                (borrower == path[-1] and lender not in path)
                if direction == "out"
                else (lender == path[0] and borrower not in path)
            )
        ]
        found += [path for path in growing if to in (None, path[-1 if direction == "out" else 0])]
    strength = {path: math.prod(min(1, shares[hop]) for hop in itertools.pairwise(path)) for path in found}
    best = sorted(found, key=lambda path: (-round(strength[path], 12), len(path), path))[:limit]
    return [(list(path), strength[path], all(shares[hop] > 1 for hop in itertools.pairwise(path))) for path in best]


@pytest.mark.soak
@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_every_search_gives_what_enumeration_gives(module_store, seed):
    rng = np.random.default_rng(seed)
    banks = ["10", "9", "A", "a", "B b", "é", "Z"]
    # Few distinct shares, so that ties are everywhere.
    capital = {bank: float(rng.choice([0, 8, 8, 16])) for bank in banks}
    links = [
        (a, b, float(rng.choice([1, 4, 8, 20]))) for a, b in itertools.permutations(banks, 2) if rng.random() < 0.5
    ]
    loans = pd.DataFrame({"bank": rng.choice(banks, 4), "firm": "F", "amount": rng.choice([1.0, 4, 20], 4)})
    sources, month = both(module_store, links, capital, loans)
    debts = [*links, *((bank, "F", amount) for bank, amount in loans.groupby("bank")["amount"].sum().items())]
    shares = {(b, a): amount / capital[a] if capital[a] else math.inf for a, b, amount in debts}
    among_banks = {hop: share for hop, share in shares.items() if hop[0] != "F"}
    for direction, to in itertools.product(("out", "in"), (None, "Z")):
        query = {"direction": direction, "to": to, "min_share": float(rng.choice([0, 0.25, 0.5]))}
        query |= {"max_hops": int(rng.integers(1, 7)), "limit": int(rng.choice([1, 5, 40]))}
        for source in sources:
            found = knockon.paths(source, "A", month, **query)["paths"]
            assert [(p["banks"], p["strength"], p["critical"]) for p in found] == every_path(among_banks, "A", **query)
            if direction == "out":
                found = knockon.paths(source, firm="F", month=month, **query)["paths"]
                expected = every_path(shares, "F", **query)
                assert [(["F", *p["banks"]], p["strength"], p["critical"]) for p in found] == expected


@pytest.mark.parametrize("query", [{}, {"direction": "in"}, {"to": "B49"}, {"to": "leaf"}])
def test_a_complete_graph_is_not_enumerated(module_store, query):
    banks = [f"B{number:02d}" for number in range(50)]
    # All 49!/39! paths tie. The leaf hangs on the start, so every longer walk to it is a dead end.
    links = [*((a, b, 2) for a, b in itertools.permutations(banks, 2)), ("leaf", "B00", 0.5)]
    sources, month = both(module_store, links, dict.fromkeys([*banks, "leaf"], 1))
    expected = {
        None: [["B00", bank][:: -1 if "direction" in query else 1] for bank in banks[1:21]],
        "B49": [["B00", "B49"], *(["B00", bank, "B49"] for bank in banks[1:20])],
        "leaf": [["B00", "leaf"]],
    }[query.get("to")]
    for source in sources:
        assert [
            path["banks"] for path in knockon.paths(source, "B00", month, max_hops=10, **query)["paths"]
        ] == expected


def test_a_path_tells_its_hops_and_which_engine_found_it(module_store):
    (files, store), month = both(
        module_store, [("B", "A", 0.3), ("C", "B", 8), ("A", "B", 0.1)], {"A": 9, "B": 3, "C": 0}
    )
    stored, from_files = knockon.paths(store, "A", month), knockon.paths(files, "A", month)
    assert (stored["provenance"]["engine"], from_files["provenance"]["engine"]) == ("cypher", "numpy")
    assert (stored["paths"], stored["warnings"]) == (from_files["paths"], from_files["warnings"])
    assert "No cushion" in stored["warnings"][0]
    # 0.3 / 3 falls just short of 0.1 in floats, and still counts.
    assert stored["paths"][1]["steps"] == [
        {"borrower": "A", "lender": "B", "amount": 0.3, "share": pytest.approx(0.1), "critical": False},
        {"borrower": "B", "lender": "C", "amount": 8, "share": None, "critical": True},
    ]
    assert knockon.paths(store, "A", month, net=True)["paths"] == []


def test_a_lender_without_capital_is_an_error_unless_it_absorbs(module_store):
    sources, month = both(module_store, [("B", "A", 5), ("C", "A", 5)], {"B": 10})
    for source in sources:
        with pytest.raises(InputError, match="no capital for C"):
            knockon.paths(source, "A", month)
        answer = knockon.paths(source, "A", month, missing_capital="absorb", min_share=0)
        assert [path["banks"] for path in answer["paths"]] == [["A", "B"]]
        assert "absorb any loss: C" in answer["warnings"][-1]
        for unknown in ({"bank": "X"}, {"bank": "A", "to": "X"}, {"firm": "X"}):
            with pytest.raises(NotFoundError, match="'X'"):
                knockon.paths(source, month=month, **unknown)


def test_the_simulation_says_through_whose_debts_a_bank_fails(module_store):
    links = [("B", "A", 5), ("C", "A", 3), ("C", "B", 3), ("B", "C", 1)]
    sources, month = both(module_store, links, {"A": 1, "B": 4, "C": 5})
    for source in sources:
        failures = knockon.paths(source, "A", month, simulate=True)["simulation"]["failures"]
        assert [(f["bank"], f["round"], [debt["borrower"] for debt in f["through"]]) for f in failures] == [
            ("B", 1, ["A"]),
            ("C", 2, ["A", "B"]),
        ]


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({}, "one bank or one firm"),
        ({"bank": 7}, "as text"),
        ({"bank": "B01", "to": "B01"}, "twice"),
        ({"firm": "F", "direction": "in"}, "only start"),
        ({"bank": "B01", "limit": 0}, "limit"),
    ],
)
def test_a_senseless_query_is_refused(small, query, words):
    with pytest.raises(InputError, match=words):
        knockon.paths(small, **query)
