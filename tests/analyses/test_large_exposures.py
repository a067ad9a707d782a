import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.base.errors import InputError
from tests.support.data import MONTH, system


def run(source, **parameters):
    return knockon.run("large-exposures", source, **parameters).to_dict()


def pairs(rows, column):
    return {row["lender"] + row["borrower"]: row[column] for row in rows}


def test_large_from_a_tenth_and_a_breach_above_a_quarter():
    # 0.3 / 3 falls just short of 0.1 in floats.
    links = [("A", "B", 0.3), ("A", "C", 0.75), ("A", "D", 0.29), ("B", "A", 40), ("B", "C", 26)]
    result = run(system(links, {"A": 3, "B": 100}))
    assert pairs(result["tables"]["exposures"], "breach") == {"BA": True, "BC": True, "AC": False, "AB": False}
    assert pairs(result["tables"]["breaches"], "excess") == {"BA": 15, "BC": 1}
    assert result["summary"] == {
        "banks": 4,
        "large_exposures": 4,
        "breaches": 2,
        "banks_in_breach": 1,
        "total_excess": 16,
        "max_share": 0.4,
    }
    first = result["tables"]["banks"][0]
    assert (first["bank"], first["large_total"], first["large_share"]) == ("B", 66, pytest.approx(0.66))


def test_systemic_banks_have_a_tighter_limit_among_themselves():
    source = system([("A", "B", 20), ("A", "C", 20), ("C", "A", 20)], {"A": 100, "C": 100})
    assert pairs(run(source, systemic="A,B")["tables"]["breaches"], "excess") == {"AB": 5}
    with pytest.raises(InputError, match="no bank 'Z'"):
        run(source, systemic="Z")
    with pytest.raises(InputError, match="large is above"):
        run(source, large=0.3)


def test_a_group_is_one_counterparty():
    source = system([("A", "B", 15), ("A", "C", 15)], {"A": 100}, group={"B": "G", "C": "G"})
    assert run(source)["summary"]["breaches"] == 0
    assert pairs(run(source, consolidate=True)["tables"]["breaches"], "share") == {"AG": 0.3}


def test_no_capital_is_a_breach_and_unknown_capital_is_no_verdict():
    source = system([("A", "B", 1), ("B", "A", 99)], {"A": -5})
    with pytest.raises(InputError, match="no capital for B"):
        run(source)
    result = run(source, missing_capital="absorb")
    assert [(row["lender"], row["share"], row["excess"]) for row in result["tables"]["breaches"]] == [("A", None, 1)]
    assert [row["largest_share"] for row in result["tables"]["banks"]] == [None, None]
    assert any("no exposure of B" in warning for warning in result["warnings"])


def test_without_links():
    result = run(system([], {"A": 1}))
    assert (result["summary"]["large_exposures"], result["tables"]["banks"][0]["breaches"]) == (0, 0)


def test_a_firm_is_not_the_bank_of_the_same_id():
    source = knockon.from_frames(
        exposures=pd.DataFrame({"month": MONTH, "lender": ["A"], "borrower": "B", "amount": 20}),
        banks=pd.DataFrame({"month": MONTH, "bank": ["A"], "capital": 100}),
        loans=pd.DataFrame({"month": MONTH, "bank": "A", "firm": "B", "amount": [20, 10]}),
    )
    rows = run(source, firms=True)["tables"]["exposures"]
    assert [(row["borrower_type"], row["amount"], row["breach"]) for row in rows] == [
        ("firm", 30, True),
        ("bank", 20, False),
    ]


def test_against_a_dense_count(small):
    network = small.network(MONTH)
    shares = network.exposures.toarray() / network.figure("capital")[:, None]
    result = knockon.run("large-exposures", small, MONTH)
    banks = result.tables["banks"].set_index("bank").sort_index()
    assert result.summary["breaches"] > 0
    np.testing.assert_array_equal(banks["large_exposures"], (shares >= 0.1).sum(axis=1))
    np.testing.assert_array_equal(banks["breaches"], (shares > 0.25).sum(axis=1))
    np.testing.assert_allclose(banks["largest_share"], shares.max(axis=1))


def test_a_group_of_connected_firms_is_one_counterparty():
    loans = pd.DataFrame({"bank": "A", "firm": ["mill", "Holding", "shop", "mine"], "amount": [9, 8, 12, 9]})
    firms = pd.DataFrame({"firm": ["mine", "mill", "shop"], "group": ["Holding", "Holding", None]})
    banks = pd.DataFrame({"bank": ["A"], "capital": 100})
    source = knockon.from_frames(loans=loans, firms=firms, banks=banks, month="2024-06")
    result = knockon.run("large-exposures", source, firms=True)
    rows = result.tables["exposures"][["borrower", "borrower_type", "amount", "breach"]].to_numpy().tolist()
    assert rows == [["Holding", "firm_group", 26, True], ["shop", "firm", 12, False]]
    assert any("count in the one that has their id: Holding" in warning for warning in result.warnings)
