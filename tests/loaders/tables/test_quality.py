"""Merging rows, and what the report says of them."""

import numpy as np
import pandas as pd

from knockon_loaders import continuity_findings, read_frames

HEADER = "month,lender,borrower,amount\n"


def test_every_row_is_accounted_for(read):
    body = "202406,A,B,1\n202406,A,B,2\n202406,A,A,5\n202406,B,A,0\n202406,B,C,-1\n202405,A,B,1\n"
    dataset = read(HEADER + body, month="2024-06", drop_negative=True)
    assert dataset.tables["exposures"].to_numpy().tolist() == [["2024-06", "A", "B", 3]]
    counts = dataset.report.tables["exposures"].model_dump()
    assert counts == dict.fromkeys(counts, 1) | {"read": 6}


def test_sums_do_not_depend_on_the_order_of_rows():
    rng = np.random.default_rng(1)
    ids = {side: rng.choice(list("ABC"), 600) for side in ("lender", "borrower")}
    frame = pd.DataFrame({"month": "2024-06", **ids, "amount": rng.lognormal(0, 5, 600), "contract": range(600)})
    one = read_frames({"exposures": frame}).tables["exposures"]
    other = read_frames({"exposures": frame.sample(frac=1, random_state=2).drop(columns="contract")}).tables[
        "exposures"
    ]
    pd.testing.assert_frame_equal(one, other, check_exact=True)
    sums = frame.query("lender != borrower").groupby(["lender", "borrower"])["amount"].sum()
    np.testing.assert_allclose(one["amount"], sums, rtol=1e-12)


def test_keys_too_many_for_one_integer_still_sort():
    size = 8_000
    rng = np.random.default_rng(0)
    months = [f"{1900 + at // 12}-{at % 12 + 1:02}" for at in range(2400)]
    days = np.datetime64("2000-01-01", "s") + rng.permutation(size) * np.timedelta64(1, "D")
    ids = {side: rng.permutation(size).astype(str) for side in ("bank", "firm")}
    frame = pd.DataFrame({"month": rng.choice(months, size), **ids, "amount": 1.0, "start_date": days})
    frame = frame.assign(maturity_date=days, short_term=rng.random(size) < 0.5)
    table = read_frames({"loans": frame}).tables["loans"]
    assert table["firm"].tolist() == frame.sort_values(["month", "bank"])["firm"].tolist()


def test_exact_duplicates(read, rows):
    twice = HEADER + "202406,A,B,1\n202406,A,C,1\n202406,A,B,1\n"
    assert rows(twice)[0][3] == 2
    assert "data.csv, row 4 repeats data.csv, row 2" in read(twice).report.warnings[0]
    assert rows(twice, drop_duplicates=True)[0][3] == 1
    contracts = "contract," + HEADER + "1,202406,A,B,1\n2,202406,A,B,1\n"
    assert rows(contracts, drop_duplicates=True)[0][3] == 2


def test_a_copy_of_a_file_is_not_counted_twice(read, rows, refused):
    links = HEADER + "202406,A,B,1\n202406,A,B,1\n202406,B,A,2\n"
    assert "copy.csv: every row is also in a.csv" in refused({"a.csv": links, "copy.csv": links})
    revised = read({"a.csv": HEADER + "202406,A,B,1\n", "b.csv": HEADER + "202406,A,B,3\n"})
    assert "in several files" in revised.report.warnings[0]


def test_alternative_rows_are_pointed_out(read):
    (warning,) = read("basis," + HEADER + "U,202406,A,B,1\nF,202406,A,B,2\n").report.warnings
    assert "'basis' ('F', 'U')" in warning


def test_rows_of_a_bank_complete_each_other_but_may_not_disagree(rows, refused):
    files = {"a.csv": "month,bank,capital\n202406,A,1\n", "b.csv": "month,bank,name,capital\n202406,A,Alfa,\n"}
    assert rows(files) == [("2024-06", "A", "Alfa", 1)]
    message = refused(files | {"c.csv": "month,bank,capital\n202406,A,2\n"})
    assert (
        message
        == "c.csv, row 2, column 'capital', value '2': A in 2024-06 has two rows that disagree: a.csv, row 2 has 1."
    )


def test_lenders_without_capital_and_look_alike_ids(read):
    files = {
        "exposures.csv": HEADER + "202406,b1,7,1\n202406,B1,7,1\n202406,007,B1,1\n",
        "banks.csv": "month,bank,capital\n202406,B1,5\n202406,007,-1\n",
    }
    report = read(files).report
    (alike, borrowers), (lacking,) = report.warnings, report.notes
    assert "Near matches: '7' and '007'" in borrowers
    assert "'B1' and 'b1'" in alike
    assert "'007' and '7'" in alike
    assert lacking == "In 2024-06, these lenders have no capital, or none above zero: '007', 'b1'."


def test_units_that_differ_between_tables(read, refused):
    files = {"exposures.csv": HEADER + "202406,A,B,3000\n", "banks.csv": "month,bank,capital\n202406,A,5\n202406,B,\n"}
    assert "units may differ" in read(files).report.warnings[0]
    assert read(files, scale="banks=1000").report.warnings == []
    stated = {
        "exposures.csv": "Em R$ mil\n" + files["exposures.csv"],
        "banks.csv": "month,bank,Capital (R$ milhões)\n202406,A,5",
    }
    assert "--scale" in refused(stated)
    assert read(stated, scale=["exposures=1e3", "banks=1e6"]).tables["banks"]["capital"].tolist() == [5e6]


def test_continuity():
    def month(factor=1, **changes):
        capital = {"A": 10.0, "B": 20.0, "C": 30.0} | changes
        banks = pd.DataFrame({"bank": list(capital), "capital": list(capital.values())}).dropna()
        return {"banks": banks, "exposures": pd.DataFrame({"lender": ["A"], "borrower": "B", "amount": 5.0 * factor})}

    def findings(now):
        return continuity_findings("2024-05", month(), "2024-06", now)

    assert findings(month(2, A=-3.0)) == ([], [])
    assert findings({}) == ([], [])
    assert "exposures × 1,000" in findings(month(1000))[0][0]
    assert "capital ÷ 1,000" in findings(month(A=0.01, B=0.02, C=0.03))[0][0]
    assert "300-fold for 'B'" in findings(month(B=20_000.0))[0][0]
    assert findings(month(C=None, D=1.0))[1] == [
        "From 2024-05 to 2024-06, 1 bank entered: 'D'.",
        "From 2024-05 to 2024-06, 1 bank left: 'C'.",
    ]


def test_the_months_of_one_load_are_compared(read):
    report = read(HEADER + "202405,A,B,1\n202406,A,C,1000\n").report
    assert "exposures × 1,000" in report.warnings[0]
    assert len(report.notes) == 2


def test_a_long_file_takes_the_quick_paths_to_the_same_table(read):
    size = 170_000
    rng = np.random.default_rng(3)
    firms = pd.Series(rng.permutation(size)).astype(str).str.zfill(7)
    frame = pd.DataFrame({"month": "2024-06", "bank": rng.choice(["B", "AA"], size), "firm": firms, "amount": 1234.5})
    expected, text = frame.sort_values(["bank", "firm"], ignore_index=True), frame.to_csv(index=False)
    for content in (text, text + "Source: returns"):
        pd.testing.assert_frame_equal(read(content).tables["loans"], expected, check_exact=True)
