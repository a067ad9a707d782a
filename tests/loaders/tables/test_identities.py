"""Aliases, LEIs, two reports of one loan, and coverage."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from knockon_loaders import read_frames, read_paths
from knockon_loaders.tables.identities import Alias, Identities, Lei
from tests.support.data import example

LINKS = "month,lender,borrower,amount\n"
LEI = "TEST00AAAAAAAAAAAA01"


def table(dataset, name):
    return [tuple(row) for row in dataset.tables[name].to_numpy().tolist()]


@given(st.integers(0, 2**32 - 1))
def test_any_mix_of_codes_and_reporters_gives_the_clean_tables(seed):
    rng = np.random.default_rng(seed)
    ids = rng.permutation([f"{n}" for n in range(100, 108)]).tolist()
    pairs = [(a, b) for a in ids for b in ids if a != b and rng.random() < 0.4] or [tuple(ids[:2])]
    clean = pd.DataFrame(pairs, columns=["lender", "borrower"]).assign(month="2024-06")
    clean["amount"] = rng.lognormal(0, 2, len(clean)) * 10.0 ** rng.integers(0, 9)
    banks = pd.DataFrame({"month": "2024-06", "bank": ids, "lei": [f"LEI{n}" for n in ids], "capital": 1.0})
    who = rng.integers(0, 3, len(clean))  # the lender, the borrower, or both with a gap
    theirs = clean.assign(reporter=clean["borrower"], amount=clean["amount"] * np.where(who == 2, 0.9, 1))
    messy = pd.concat([clean.assign(reporter=clean["lender"])[who != 1], theirs[who != 0]])
    for column in ("lender", "borrower", "reporter"):
        messy[column] = rng.choice(["", "LEI", "old "], len(messy)) + messy[column]
    aliases = pd.DataFrame({"alias": [f"old {n}" for n in ids], "id": [f"LEI{n}" for n in ids]})
    dataset = read_frames({"exposures": messy.sample(frac=1, random_state=seed), "banks": banks, "aliases": aliases})
    pd.testing.assert_frame_equal(
        dataset.tables["exposures"], read_frames({"exposures": clean}).tables["exposures"], check_exact=True
    )
    assert len(dataset.report.disagreements) == (who == 2).sum()
    counts = dataset.report.tables["exposures"].model_dump()
    assert 2 * counts["read"] == sum(counts.values())


def test_a_merger_holds_from_its_month(read, refused):
    files = {
        "exposures.csv": LINKS + "".join(f"{m},X,A,1\n{m},X,B,2\n{m},A,B,4\n" for m in ("2024-05", "2024-06")),
        "banks.csv": "month,bank,capital\n2024-05,A,5\n2024-05,B,6\n2024-06,A,11\n",
    }
    merged = read(files | {"aliases.csv": "alias,id,month\nB,A,2024-06\n"})
    assert table(merged, "exposures")[2:] == [("2024-05", "X", "B", 2), ("2024-06", "X", "A", 3)]
    assert "give the alias the month" in refused(files | {"aliases.csv": "alias,id\nB,A\n"})


def test_aliases_that_contradict_themselves(refused):
    links = {"exposures.csv": LINKS + "2024-06,A,B,1\n"}
    assert "'A' → 'C' → 'A'" in refused(links | {"aliases.csv": "alias,id\nA,C\nC,A\n"})
    assert "disagree" in refused(links | {"aliases.csv": "alias,id\nA,C\nA,D\n"})


def test_a_firm_is_not_renamed_for_a_bank_of_the_same_number(read, refused):
    loans = {"loans.csv": "month,bank,firm,amount\n2024-05,7,7,1\n2024-06,8,7,1\n"}
    assert [row[1:3] for row in table(read(loans | {"aliases.csv": "alias,id\n7,8\n"}), "loans")] == [("8", "7")] * 2
    assert "column kind" in refused(loans | {"aliases.csv": "alias,id\n7,9\n"})
    assert table(read(loans | {"aliases.csv": "alias,id,kind\n7,9,Firm\n"}), "loans")[0][1:3] == ("7", "9")


def test_an_lei_is_the_id_only_where_there_is_no_other(read):
    assert list(read(f"month,lei,capital\n2024-06,{LEI},1\n").tables["banks"]) == ["month", "bank", "capital"]
    assert table(read(f"month,id,lei,capital\n2024-06,7,{LEI},1\n"), "banks") == [("2024-06", "7", LEI, 1)]
    files = {"firms.csv": f"month,firm,LEI,group\n2024-06,F,{LEI},G\n2024-06,H,n/a,n/a\n"}
    dataset = read(files | {"loans.csv": f"month,bank,firm,amount\n2024-06,A,{LEI},1\n2024-06,A,F,2\n"})
    assert table(dataset, "loans") == [("2024-06", "A", "F", 3)]
    assert dataset.tables["firms"]["group"].isna().tolist() == [False, True]


def test_an_lei_of_two_banks_is_refused_where_it_is_used(read, refused):
    files = {"banks.csv": f"month,bank,lei\n2024-06,A,{LEI}\n2024-06,B,{LEI}\n"}
    assert len(read(files).tables["banks"]) == 2
    files["exposures.csv"] = LINKS + f"2024-06,C,{LEI},1\n"
    assert "more than one bank" in refused(files)
    assert table(read(files | {"aliases.csv": f"alias,id\n{LEI},B\n"}), "exposures")[0][2] == "B"


def test_what_earlier_loads_knew_reaches_both_reports(read):
    dataset = read(f"reporter,{LINKS}A,2024-06,A,{LEI},60\nold,2024-06,A,old,58\n")
    assert len(dataset.tables["exposures"]) == 2
    resolved = dataset.resolved(Identities([Alias("old", "B")], [Lei("bank", LEI, "B", "2023-12")]))
    assert (table(resolved, "exposures"), len(resolved.report.disagreements)) == ([("2024-06", "A", "B", 60)], 1)


def test_a_lenders_zero_and_its_instruments_outweigh_the_borrowers_report(rows):
    header = "reporter,instrument," + LINKS
    reports = "A,repo,202406,A,B,0\nB,repo,202406,A,B,5\nB,loan,202406,B,C,7\nC,deposit,202406,B,C,7\n"
    assert rows(header + reports) == [("2024-06", "B", "C", 7, "loan")]


def test_the_reporter_stands_in_for_the_side_without_a_column(rows):
    assert rows("month,reporter,counterparty,amount\n202406,A,B,1\n", "exposures.csv")[0][1:3] == ("A", "B")
    assert rows("month,reporter,creditor,amount\n202406,A,B,1\n", "exposures.csv")[0][1:3] == ("B", "A")


@pytest.mark.parametrize(("written", "listed"), [("7.0", "7"), ("0007", "7"), ("b-01", "B1"), ("Itaú", "ITAU")])
def test_coverage_names_the_share_and_the_near_match(read, written, listed):
    files = {
        "exposures.csv": LINKS + f"2024-06,A,{written},30\n2024-06,{listed},A,90\n",
        "banks.csv": f"month,bank,capital\n2024-06,A,10\n2024-06,{listed},10\n",
    }
    (warning,) = read(files).coverage_warnings
    assert f"25% of the amounts: {written!r}. Near matches: {written!r} and {listed!r}" in warning


def test_mostly_new_ids_are_a_warning(read):
    (warning,) = read("month,bank\n202405,1\n202405,2\n202405,3\n202406,01x\n202406,2x\n202406,3\n").report.warnings
    assert "most ids are new: 2 of 3" in warning


def test_cosif_across_the_change_of_ids():
    dataset = read_paths([example("as-published/cosif-id-change")])
    april, may = (set(rows["bank"]) for _, rows in dataset.tables["banks"].groupby("month"))
    assert len(april & may) >= len(may) - 2 > 80
    assert dataset.report.warnings == []
    stored = dataset.resolved(Identities(spellings={"2008-01": ["00010045"]})).tables["banks"]
    assert stored.query("name == 'BRADESCO'")["bank"].tolist() == ["00010045"] * 2
