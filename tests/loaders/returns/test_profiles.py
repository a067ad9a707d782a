import pytest

import knockon
from knockon_loaders import read_profile
from knockon_loaders.profiles import shipped_profiles
from tests.support.data import example


def published(name, profile):
    return knockon.read_files(example(f"as-published/{name}"), profile=profile)


def test_each_shipped_profile_is_valid_and_says_what_it_reads():
    assert list(shipped_profiles()) == ["bis", "eba", "ffiec", "fr-y-15"]
    for text in shipped_profiles().values():
        assert text.startswith("# ")
        assert read_profile(text).map


def test_ffiec():
    files = published("ffiec-2022q4", "ffiec")
    banks = files.tables("2022-12")["banks"]
    assert (len(banks), banks["total_assets"].sum(), banks["capital"].sum()) == (4_756, 23_613_422_172, 2_104_835_747)
    assert banks["deposits"].sum() == 17_725_358_894 + 1_489_188_722
    assert banks.set_index("bank")["name"]["37"] == "BANK OF HANCOCK COUNTY"
    assert (files.report.currency, files.report.unit, files.report.warnings) == ("USD", 1e3, [])


def test_eba():
    files = published("eba-stress-test-2016", "eba")
    banks = files.tables("2015-12")["banks"]
    assert (len(banks), round(banks["capital"].sum()), round(banks["rwa"].sum())) == (51, 1_368_577, 9_387_846)
    assert (files.months(), files.report.unit, files.report.warnings) == (["2015-12"], 1e6, [])


def test_bis():
    files = published("bis-claims-2020-2024.csv", "bis")
    links = files.tables("2024-09")["exposures"]
    assert (len(links), links["amount"].sum()) == (2_227, pytest.approx(31_720_768.9, abs=0.1))
    assert any("all sectors" in warning for warning in knockon.run("structure", files).warnings)


def test_fr_y_15():
    files = published("fr-y-15", "fr-y-15")
    assert [len(files.tables(month)["banks"]) for month in files.months()] == [54, 52, 53, 53, 53]
    first = files.tables("2020-12")["banks"].set_index("bank")
    assert first.loc["1562859"].tolist() == ["ALLY FINANCIAL INC.", 16_390_000, 4_512_000]
    assert first["interbank_liabilities"].notna().all()
    last = published("fr-y-15/20241231_20250722_FRY15 Snapshot Indicators.csv", "fr-y-15")
    assert "There is no interbank_assets" in last.report.warnings[0]


def test_options_override_a_profile_and_an_unknown_one_is_refused(tmp_path):
    (tmp_path / "x.csv").write_text("L_REP_CTY,L_CP_COUNTRY,CBS_BASIS,2024-Q2\nAT,DE,U,1\nAT,DE,F,2\n")
    files = knockon.read_files(tmp_path, profile="bis", where={"CBS_BASIS": "F"}, map={"instrument": ""})
    assert files.tables("2024-06")["exposures"]["amount"].tolist() == [2]
    with pytest.raises(knockon.InputError, match="that ship are bis, eba"):
        knockon.read_files(tmp_path, profile="bsi")


def test_a_figure_may_be_a_sum_of_columns(rows, refused):
    options = {"map": {"deposits": ["home + abroad", "all"]}, "month": "2024-06", "table": "banks"}
    content = "bank;home;abroad;all\nA;1,5;2;\nB;4;;\nC;;;9\nD;;;\n"
    assert [row[2] for row in rows(content, **options)] == [3.5, 4, 9, None]
    assert "no header 'abroad'" in refused("bank,home\nA,1\n", **options)
    assert "row 2, column 'abroad', value 'x'" in refused("bank,home,abroad\nA,1,x\n", **options)


def test_only_chooses_files_but_not_against_the_one_that_is_named(read):
    banks = "month,bank,capital\n2024-06,{},1\n"
    dataset = read({"Q2 banks.csv": banks.format("A"), "old.csv": banks.format("B")}, only=["q2*"])
    assert dataset.tables["banks"]["bank"].tolist() == ["A"]
    assert read(banks.format("B"), "old.csv", only=["q2*"]).tables["banks"]["bank"].tolist() == ["B"]


def test_descriptions_under_the_header_are_told_from_a_row_without_an_id(rows, refused):
    content = "bank,capital,rwa,cash\n,{}\nA,1,2,3\n"
    assert rows(content.format("TIER 1 CAPITAL,RISK-WEIGHTED,CASH"), month="2024-06") == [("2024-06", "A", 1, 2, 3)]
    assert "an id is needed" in refused(content.format("7,8,9"), month="2024-06")
