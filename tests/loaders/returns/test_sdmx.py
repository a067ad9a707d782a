import numpy as np
import pandas as pd
import pytest

import knockon
from knockon_loaders import LoadError, ReadOptions, read_paths
from tests.support.data import MONTH, SMALL, example

HEADER = "STRUCTURE,STRUCTURE_ID,ACTION,REP,CP,TIME_PERIOD,OBS_VALUE,UNIT_MULT,OBS_STATUS"
MAP = {"lender": "REP", "borrower": "CP"}


def message(*rows, header=HEADER):
    return "\n".join([header, *(f"dataflow,CB:LINKS(1.0),{row}" for row in rows)]) + "\n"


@pytest.mark.parametrize(
    ("name", "amounts"), [("01", [12.4, 10.8]), ("02", [12.4, 10.8]), ("05", [12.4, 10.8]), ("09A", [12.4, 10.8, 11.2])]
)
def test_the_examples_of_the_specification(name, amounts):
    mapped = {"lender": "DIM_1", "borrower": "DIM_2", "month": "DIM_3"} | (
        {"amount": "OBS_VALUE1"} if name == "02" else {}
    )
    dataset = read_paths([example(f"as-published/sdmx-csv/example-{name}.csv")], ReadOptions(map=mapped))
    expected = [[f"2014-0{month}", "A", "B", amount] for month, amount in enumerate(amounts, 1)]
    assert dataset.tables["exposures"].to_numpy().tolist() == expected
    assert dataset.report.warnings == []


def test_the_example_that_only_deletes_holds_no_data():
    with pytest.raises(LoadError, match="holds no observation"):
        read_paths([example("as-published/sdmx-csv/example-19A.csv")])


def test_small_as_sdmx_gives_the_debtrank_of_its_csv_files(tmp_path, clean):
    rng, rows = np.random.default_rng(3), []
    for month, lender, borrower, amount in clean["exposures"].sample(frac=1, random_state=2).to_numpy():
        key, power = f"{lender}: Bank {lender},{borrower}: Bank {borrower},{month}", int(rng.choice([0, 3, 6]))
        rows += [f"I,{key},1,0: Units,P: Provisional"] * int(rng.integers(2))
        rows.append(f"R,{key},{amount:.2f}e{6 - power},{power}: A power,A: Normal")
    rows += [f"I,B01: Bank,B99: Gone,{MONTH},5000,6: Millions,", "D,,B99: Gone,,,,"]
    header = ",".join([*HEADER.split(",")[:3], *(f"{name}: Its label" for name in HEADER.split(",")[3:])])
    (tmp_path / "links.csv").write_text(message(*rows, header=header))
    items = clean["banks"].melt(["month", "bank"], ["capital", "rwa"]).replace({"capital": "T1", "rwa": "TREA"})
    lines = [f"I,{bank},{item},{month},{value},6" for month, bank, item, value in items.to_numpy()]
    own = "STRUCTURE,STRUCTURE_ID,ACTION,ENTITY,ITEM,TIME_PERIOD,OBS_VALUE,UNIT_MULT"
    (tmp_path / "figures.csv").write_text(message(*lines, header=own).replace("LINKS", "CAPITAL"))
    source = knockon.read_files(tmp_path, map=MAP | {"bank": "ENTITY", "capital": "T1"}, unit="millions")
    ours, theirs = (knockon.run("debtrank", one, month=MONTH) for one in (source, knockon.read_files(SMALL)))
    pd.testing.assert_frame_equal(ours.tables["triggers"], theirs.tables["triggers"], rtol=1e-12)
    assert source.report.warnings == []


@pytest.mark.parametrize(
    ("later", "expected", "warning"),
    [
        (["R,A,B,2024-06,7,0,"], {"B": 7, "C": 2000}, None),
        (["A,A,B,2024-06,7,,"], {"B": 7000, "C": 2000}, None),
        (["Merge,A,B,2024-06,,,E"], {"B": 1000, "C": 2000}, None),
        (["I,A,B,2024-06,1,3,A"], {"B": 1000, "C": 2000}, None),
        (["I,A,B,2024-06,7,3,A"], {"B": 7000, "C": 2000}, "came again with another value"),
        (["R,A,B,2024-06,,,"], {"C": 2000}, "without a value"),
        (["A,A,B,2024-06,NaN,,M"], {"C": 2000}, "without a value"),
        (["D,A,B,2024-06,,,"], {"C": 2000}, None),
        (["D,A,B,2024-06,1,3,A"], {"C": 2000}, None),
        (["D,A,B,,-,,"], {"C": 2000}, None),
        (["D,A,B,2024-06,,,-"], {"B": 1000, "C": 2000}, None),
        (["D,,,,,,", "A,A,D,2024-06,4,0,"], {"D": 4}, None),
        (["D,A,Z,2024-06,,,"], {"B": 1000, "C": 2000}, "nothing to delete"),
        (["A,A,D,,,6,", "A,A,D,2024-06,4,,"], {"B": 1000, "C": 2000, "D": 4e6}, None),
    ],
)
@pytest.mark.parametrize("apart", [False, True])
def test_actions_take_effect_in_order_within_a_file_and_across_files(read, later, expected, warning, apart):
    first = ["I,A,B,2024-06,1,3,A", "I,A,C,2024-06,2,3,A"]
    files = {"1.csv": message(*first), "2.csv": message(*later)} if apart else {"1.csv": message(*first, *later)}
    dataset = read(files, map=MAP)
    assert dataset.tables["exposures"].set_index("borrower")["amount"].to_dict() == expected
    assert [warning in own for own in dataset.report.warnings] == ([True] if warning else [])


def test_a_dimension_that_is_not_read_still_tells_observations_apart(rows):
    header = "STRUCTURE,STRUCTURE_ID,ACTION,REP,CP,INSTR,TIME_PERIOD,OBS_VALUE"
    lines = ["I,A,B,loan,2024-06,1", "I,A,B,bond,2024-06,20", "I,A,B,repo,2024-06,300"]
    content = message(*lines, "R,A,B,loan,2024-06,2", "D,A,B,repo,2024-06,", header=header)
    for options in ({}, {"ignore": "INSTR"}):
        assert rows(content, map=MAP, **options) == [(MONTH, "A", "B", 22)]
    assert rows(content, map=MAP, where={"INSTR": "loan"}) == [(MONTH, "A", "B", 2)]


@pytest.mark.parametrize("codes", [2, 30])
def test_a_sum_over_a_dimension_is_never_silent(read, codes):
    header = "STRUCTURE,STRUCTURE_ID,ACTION,REP,CP,BRANCH,TIME_PERIOD,OBS_VALUE"
    content = message(*(f"I,A,B,N{code},2024-06,{code + 1}" for code in range(codes)), header=header)
    (warning,) = read(content, map=MAP).report.warnings
    assert "'BRANCH'" in warning
    assert read(content, map=MAP, where={"BRANCH": "N1"}).report.warnings == []


def test_a_later_column_that_may_be_a_dimension_is_asked_about(rows, refused):
    header = "STRUCTURE,STRUCTURE_ID,ACTION,REP,CP,TIME_PERIOD,OBS_VALUE,KIND"
    content = message("I,A,B,2024-06,1,x", "I,A,B,2024-06,2,y", header=header)
    assert "--map instrument=KIND" in refused(content, map=MAP)
    assert [row[3] for row in rows(content, map=MAP | {"instrument": "KIND"})] == [1, 2]
    assert [row[3] for row in rows(content, map=MAP, ignore="KIND")] == [2]
    assert [row[3] for row in rows(content, map=MAP, where={"KIND": "x"})] == [1]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (
            "DATAFLOW,REP:Reporter,CP:Partner,TIME_PERIOD:Time,OBS_VALUE:Value\nX:Y(1),A:Alpha,B:Beta: Inc,2024-Q2,5\n",
            {},
        ),
        (
            "DATAFLOW;REP: R;CP: P;TIME_PERIOD: T;OBS_VALUE\nX:Y(1);A: Alpha;B: Beta;2024-06-30T00:00:00;5,0\n",
            {"map": {"lender": "REP: R", "borrower": "CP"}},
        ),
        (
            "DATAFLOW,S: Sector,REP,CP,TIME_PERIOD,OBS_VALUE\nX,b: Banks,A,B,2024-06,5\nX,c: All,A,B,2024-06,6\n",
            {"where": {"S": "b"}},
        ),
        (
            "DATAFLOW,S: Sector,REP,CP,TIME_PERIOD,OBS_VALUE\nX,b: Banks,A,B,2024-06,5\nX,c: All,A,B,2024-06,6\n",
            {"where": {"S: Sector": "b: Banks"}},
        ),
        (
            "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,ACTION,REP,Lender,CP,Borrower,TIME_PERIOD,Time period,"
            "OBS_VALUE,Value\ndataflow,X,Links,I,A,Alpha,B,Beta,2024-06,,5,\n",
            {},
        ),
        (
            "DATAFLOW,REP,CP,TIME_PERIOD,OBS_VALUE,ACTION,VALID_FROM\nX,A,B,2024-06,5,R,2024-09-01\nX,A,B,2024-06,4,R,2024-08-01\n",
            {},
        ),
    ],
)
def test_labels_and_histories(rows, content, options):
    assert rows(content, **{"map": MAP} | options) == [(MONTH, "A", "B", 5)]


def test_bad_rows_are_refused_with_their_place(refused):
    assert "row 3, column 'ACTION', value 'X'" in refused(message("I,A,B,2024-06,1,0,", "X,A,C,2024-06,1,0,"), map=MAP)
    assert "row 3: the row has" in refused(message("I,A,B,2024-06,1,0,", "I,A,C"), map=MAP)
    assert "not a number" in refused(message("I,A,B,2024-06,one,0,"), map=MAP)
