import csv
import io

import openpyxl
import pandas as pd
import pytest

import knockon
from knockon_loaders import read_paths
from knockon_loaders.returns.corep.templates import columns_of
from tests.support.corep import package, package_files, zipped
from tests.support.data import MONTH, SMALL, example

LEI = "529900T8BM49AURSDO55"


def cells(dataset, table):
    rows = dataset.tables[table].drop(columns="month")
    return [tuple(row) for row in rows.astype(object).where(rows.notna(), None).to_numpy()]


def warnings(dataset):
    return "\n".join(dataset.report.warnings)


@pytest.mark.parametrize("framework", ["3.4", pytest.param("4.0", marks=pytest.mark.soak), "4.2"])
def test_small_as_packages_gives_the_debtrank_of_its_csv_files(tmp_path, clean, framework):
    banks, links, loans = (clean[name].query("month == @MONTH") for name in ("banks", "exposures", "loans"))
    for number, bank in enumerate(banks.sample(frac=1, random_state=1).itertuples()):
        to_banks = links[links["lender"] == bank.bank].groupby("borrower")["amount"].sum().to_dict()
        to_firms = loans[loans["bank"] == bank.bank].groupby("firm")["amount"].sum().to_dict()
        rows = {code: {"210": 2 * own, "320": -own, "330": own} for code, own in (to_firms | to_banks).items()}
        parties = {code: {"021": f"{code}, plc", "050": "bank" if code in to_banks else "company"} for code in rows}
        entity, figures = f"{bank.bank}.CON", (bank.capital, bank.tier2, bank.rwa)
        (tmp_path / f"{number}.zip").write_bytes(package(entity, rows, parties=parties, framework=framework))
        (tmp_path / f"{number}-of.zip").write_bytes(package(entity, own_funds=figures, framework=framework))
    source = knockon.read_files(tmp_path)
    ours, theirs = (knockon.run("debtrank", one, month=MONTH) for one in (source, knockon.read_files(SMALL)))
    pd.testing.assert_frame_equal(ours.tables["triggers"].drop(columns="name"), theirs.tables["triggers"])
    assert ours.tables["triggers"]["debtrank"].max() > 0.1
    figures = ["bank", "capital", "tier2", "rwa"]
    assert source.tables(MONTH)["banks"][figures].to_numpy().tolist() == banks[figures].to_numpy().tolist()
    assert source.tables(MONTH)["loans"]["amount"].sum() == pytest.approx(loans["amount"].sum())
    assert source.report.warnings == []
    assert sum("reporting threshold" in warning for warning in ours.warnings) == 1


def test_the_package_that_the_converter_wrote():
    dataset = read_paths([example("corep/made_up_le.zip")])
    assert cells(dataset, "exposures") == [("DUMMYLEI123456789012", "213800KUD8LAJWSQ9D15", 300_000)]
    assert cells(dataset, "banks") == [("213800KUD8LAJWSQ9D15", "Made-up Bank")]
    assert (dataset.report.months, dataset.currency, dataset.unit) == (["2026-06"], "EUR", 1)
    assert "rule" not in warnings(dataset)


def test_every_datapoint_is_that_of_the_data_point_model():
    expected = {}
    with example("corep/columns.csv").open() as file:
        for row in csv.DictReader(file):
            own = expected.setdefault(row["table"].replace("_", " "), {}).setdefault(row["column"], set())
            own.update(filter(None, [row["datapoint"]]))
    assert {name: {code: set(own) for code, own in columns_of(name).items()} for name in expected} == expected


def test_the_value_before_mitigation_is_an_option(read):
    content = {"a.zip": package("A", {"B": {"210": 50, "320": -20, "330": 30}, "C": {"210": 9, "320": -9}})}
    assert cells(read(content), "exposures") == [("A", "B", 30)]
    before = read(content, mitigation="before")
    assert cells(before, "exposures") == [("A", "B", 50), ("A", "C", 9)]
    assert "before exemptions" in before.report.caveats[0].text


def test_sectors_tell_banks_from_firms_and_members_are_never_added(read):
    parties = {
        "F": {"021": "Steel", "050": "company", "060": "eba_NC:C24"},
        "S": {"021": "State", "050": "government"},
        "F1": {"050": "company"},
        "B1": {"050": "bank"},
    }
    exposures = {"F": 1, "S": 2, "X": 3, "FG": {"020": "group", "330": 4}, "BG": {"020": "group", "330": 5}}
    members = {("F1", "FG"): 4, ("B1", "BG"): 2, ("F2", "BG"): 3}
    dataset = read(
        {"a.zip": package("A", exposures, parties=parties, members=members), "b.zip": package("B1", {"A": 6})}
    )
    assert cells(dataset, "exposures") == [("A", "BG", 5), ("A", "X", 3), ("B1", "A", 6)]
    assert cells(dataset, "loans") == [("A", "F", 1), ("A", "FG", 4), ("A", "S", 2)]
    assert cells(dataset, "banks") == [("B1", "BG"), ("BG", "BG")]
    firms = dataset.tables["firms"].set_index("firm")
    assert firms["sector"][["F", "S"]].tolist() == ["C24", "general governments"]
    assert firms["group"].dropna().to_dict() == {"F1": "FG", "FG": "FG"}
    assert "count as banks: 'X'." in warnings(dataset)


def test_your_own_banks_keep_their_ids_names_and_groups(read):
    parties = {LEI: {"021": "BETA BANK AG", "050": "bank"}, "C": {"021": "Gamma", "050": "bank"}}
    dataset = read(
        {
            "a.zip": package("A", {LEI: 30, "C": 10}, parties=parties, members={(LEI, "G"): 1}),
            "banks_2024-06.csv": f"bank,name,lei,group,capital\nA,Alpha,,,9\nB,Beta,{LEI},Ours,8\n",
        }
    )
    assert cells(dataset, "exposures") == [("A", "B", 30), ("A", "C", 10)]
    assert cells(dataset, "banks")[1:] == [("B", "Beta", LEI, "Ours", 8), ("C", "Gamma", None, None, None)]
    assert any("has no balance sheet, with 25% of the amounts: 'C'" in own.text for own in dataset.report.caveats)


@pytest.mark.parametrize(
    ("columns", "finding"),
    [
        (
            {"210": 50, "320": -20, "330": 35},
            "v0653_m for C 28.00 is broken in 1 row; in row 2, 'A' to 'B', column 330 is 35, and 210 + 320 is 30",
        ),
        ({"210": 50}, "column 330 is 0, and 210 is 50"),
        ({"040": 60, "190": -5, "210": 50, "330": 50}, "v0650_m"),
        ({"040": 50, "060": 40, "210": 50, "330": 50}, "v0647_m"),
        ({"210": 50, "320": 20, "330": 70}, "column 320 is a deduction"),
        ({"040": 50, "060": 50, "210": 50, "320": -20, "330": 31}, None),
    ],
)
def test_rows_that_break_the_sums_are_reported(read, columns, finding):
    found = warnings(read({"a.zip": package("A", {"B": columns, "C": 1})}))
    assert finding in found if finding else "rule" not in found


def test_a_second_filing_is_never_added(read, refused):
    first, second = package("A.CON", {"B": 1, "C": 5}), package("A.CON", {"B": 2})
    assert "'A' filed C 28.00 twice for 2024-06, in a.zip/return and b.zip" in refused(
        {"a.zip": first, "b.zip": second}
    )
    same = read({"a.zip": first, "b.zip": package("A.CON", {"C": 5, "B": 1}, framework="4.0")})
    assert cells(same, "exposures") == [("A", "B", 1), ("A", "C", 5)]
    assert "twice" in warnings(same)
    dated = read({"z_20240801090000000.zip": first, "a_20240815090000000.zip": second})
    assert cells(dated, "exposures") == [("A", "B", 2)]
    assert "The later one" in warnings(dated)
    months = read({"a.zip": first, "b.zip": package("A.CON", {"B": 2}, day="2024-09-30")}, month="2024-09")
    assert (cells(months, "exposures"), months.report.months) == ([("A", "B", 2)], ["2024-09"])


def test_of_solo_and_consolidated_one_counts_with_its_own_capital(read):
    content = {
        "con.zip": package("A.CON", {"B": 10}, own_funds=(100, 1, 900)),
        "ind.zip": package("A.IND", {"B": 4}, own_funds=(40, 1, 300)),
        "b.zip": package("B.IND", {"A": 3}),
        "b-of.zip": package("B.CON", own_funds=(70, 1, 500)),
    }
    for options, amount, capital in (({}, 10, 100), ({"consolidation": "solo"}, 4, 40)):
        dataset = read(content, **options)
        assert cells(dataset, "exposures") == [("A", "B", amount), ("B", "A", 3)]
        assert [row[:2] for row in cells(dataset, "banks")] == [("A", capital)]
        assert "'A' in 2024-06 filed both" in warnings(dataset)
        assert "'B' in 2024-06 filed its exposures solo, and C 01.00 and C 02.00 only for another" in warnings(dataset)


def test_currencies_are_converted_or_refused(read, refused):
    content = {
        "a.zip": package("A", {"B": 10}),
        "b.zip": package("B", {"A": 200}, own_funds=(900, 0, 0), currency="SEK"),
    }
    assert "several currencies" in refused(content)
    content["exchange_rates.csv"] = "month,currency,rate\n2024-06,SEK,0.1\n"
    dataset = read(content, unit="EUR thousands")
    assert [row[2] for row in cells(dataset, "exposures")] == pytest.approx([0.01, 0.02])
    assert dataset.tables["banks"]["capital"].tolist() == pytest.approx([0.09])


def test_a_bank_with_nothing_to_report_still_files(read, refused):
    assert read({"a.zip": package("A", {})}).coverage == {"exposures": [MONTH]}
    assert "twice" in refused({"a.zip": package("A", {}), "b.zip": package("A", {"B": 1})})


def test_a_package_of_another_month_is_refused_with_a_hint_that_works(read, refused):
    content = {"a.zip": package("A", {"B": 1})}
    assert "--map month=" in refused(content, month="2024-07")
    assert read(content, month="2024-07", map={"month": ""}).coverage == {"exposures": ["2024-07"]}


def test_an_unpacked_package_is_read_too(read):
    assert cells(read({f"a/{name}": text for name, text in package_files("A", {"B": 7}).items()}), "exposures") == [
        ("A", "B", 7)
    ]


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("c_28.00.csv", "dp5487339", "dp999", "'dp999': no datapoint of C 28.00"),
        ("c_28.00.csv", ",B,7", ",B", "row 2: the package is damaged"),
        ("c_28.00.csv", ",B,7", ",B,seven", "not a number"),
        ("c_28.00.csv", ",B,7", ",B,-7", "--drop-negative"),
        ("c_28.00.csv", ",B,7", ",,7", "names no counterparty"),
        ("c_28.00.csv", ",B,7", ",B,7\ndp5487339,B,8", "another value"),
        ("c_28.00.csv", None, None, "announce C 28.00, and the table is missing"),
        ("c_27.00.csv", "qx2023", "qx1", "no known sector"),
        ("c_01.00.csv", "dp", "dp9", "none of the datapoints"),
        ("FilingIndicators.csv", "C_28.00,true", "C_28.00,false", "deny"),
        ("parameters.csv", None, None, "no readable reports/parameters.csv"),
        ("parameters.csv", "entityID", "entity", "lack entityID"),
        ("parameters.csv", "2024-06-30", "soon", "no date"),
        ("report.json", "extends", "ends", "damaged"),
        ("report.json", None, None, "no readable reports/report.json"),
    ],
)
def test_a_damaged_package_is_refused_by_name(refused, file, old, new, cause):
    files = package_files("A", {"B": 7}, parties={"B": {"050": "bank"}}, own_funds=(1, 2, 3))
    text = files.pop(f"reports/{file}")
    if old:
        files[f"reports/{file}"] = text.replace(old, new)
    message = refused({"bad.zip": zipped(files), "good.zip": package("B", {"A": 1})})
    assert cause in message
    assert "bad.zip" in message


def test_a_package_that_is_cut_short_or_numbered_anew(read, refused):
    assert "bad.zip: the archive is damaged" in refused({"bad.zip": package("A", {"B": 7})[:-40]})
    files = package_files("A", {"B": 7}, framework="5.0")
    assert "no readable reports/report.json" in refused({"bad.zip": zipped(dict([*files.items()][:1]))})
    assert "the framework '5.0' was not checked" in warnings(read({"a.zip": zipped(files)}))
    assert "follows '5.0'" in refused({"a.zip": zipped({n: t.replace("dp548", "dp7") for n, t in files.items()})})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("le.csv", "month,lender,010,020,210,330\n2024-06,A,007,1,9,5.5\n2024-06,A,C,2,9,6\n"),
        ("le.csv", "refPeriod;entityID;c0010;c0330\n2024-06-30;rs:A.CON;007;5,5\n2024-06-30;rs:A.CON;C;6\n"),
        ("C_28.00 2024-06.csv", "Bank,Code (010),Total (330)\nA,007,5.5\nA,C,6\n"),
        (
            "x.csv",
            "C 28.00 - Exposures,,\nReporting entity,A,\nReference date,2024-06-30,\n"
            "Code,Total,Total\n010,210,330\n007,9,5.5\nC,9,6\n",
        ),
        ("C28 2024-06.csv", "Lender,Code,Before,After\n,010,210,330\nA,007,9,5.5\nA,C,9,6\nTotal,,18,11.5\n"),
    ],
)
def test_flat_sheets(read, name, content):
    dataset = read(content, name)
    assert cells(dataset, "exposures") == [("A", "007", 5.5), ("A", "C", 6)]
    assert dataset.report.months == [MONTH]
    assert "rule" not in warnings(dataset)
    assert "reporting threshold" in dataset.report.caveats[0].text


def test_a_workbook_with_a_sheet_for_each_template(read):
    book = openpyxl.Workbook()
    sheets = {
        "C 01.00": [["EUR thousands"], ["Row", "Item", "0010"], ["0010", "Own funds", 99], ["0015", "Tier 1", 80]],
        "C 02.00": [["EUR thousands"], [None, None, 10], [10, "Total risk exposure amount", 700]],
        "C 26.00": [["Row", "010"], ["010", 20]],
        "C 27.00": [
            ["Code", "Name", "Sector"],
            [11, 21, 50],
            ["B", "Beta", "Credit institutions"],
            ["F", "Steel", "S.11"],
        ],
        "C 28.00": [["EUR thousands"], [10, 210, 240, 320, 330], ["B", 9, -1, -2, 6], ["F", 8, None, -1, 20]],
        "C 29.00": [["010", "020", "330", "340"], ["F1", "F", -1, 20]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    dataset = read({f"{LEI}.CON_2024-06-30.xlsx": content.getvalue()})
    assert cells(dataset, "exposures") == [(LEI, "B", 6)]
    assert cells(dataset, "loans") == [(LEI, "F", 20)]
    assert cells(dataset, "banks") == [(LEI, None, 80, 700), ("B", "Beta", None, None)]
    assert (dataset.currency, dataset.unit) == ("EUR", 1000)
    assert "in row 4" in warnings(dataset)


def test_flat_sheets_that_could_mislead(read, refused):
    assert "who reports it" in refused("month,source,010,330\n2024-06,portal,B,1\n")
    assert "C 28.00 or C 29.00" in refused("month,lender,010,020,330\n2024-06,A,B,G,1\n")
    assert "--mitigation before reads column 210" in refused("month,lender,010,210\n2024-06,A,B,1\n")
    assert "filed 'B' twice" in refused("month,lender,010,330\n2024-06,A,B,1\n2024-06,A,B,2\n")
    assert "load them together" in refused("month,lender,011,021\n2024-06,A,B,Beta\n")
    assert "no COREP" in refused("month,lender,borrower,amount\n2024-06,A,B,1\n", mitigation="before")
    solo = read("month,lender,scope,010,330\n2024-06,A,IND,B,1\n2024-06,A,CON,B,2\n")
    assert cells(solo, "exposures") == [("A", "B", 2)]


def test_codes_that_are_ids_or_are_mapped_make_no_return(read):
    matrix = read(",010,330\n010,0,1\n330,2,0\n", month=MONTH)
    assert cells(matrix, "exposures") == [("010", "330", 1), ("330", "010", 2)]
    plain = read("month,lender,borrower,amount\n2024-06,010,330,5\n")
    mapped = read("month,lender,010,330\n2024-06,A,330,5\n", map={"borrower": "010", "amount": "330"})
    assert cells(read("bank,capital\nA,10\n", "C0100 2024-06.csv"), "banks") == [("A", 10)]
    assert cells(read("lender,borrower,amount\n10,20,330\n", "C28 2024-06.csv"), "exposures") == [("10", "20", 330)]
    for dataset, lender in ((plain, "010"), (mapped, "A")):
        assert (cells(dataset, "exposures"), dataset.report.caveats) == ([(lender, "330", 5)], [])


def test_the_xml_sample_is_the_same_return_as_its_package():
    xml, converted, both = (
        read_paths([example(f"corep/{name}")]) for name in ("made_up_le.xbrl", "made_up_le.zip", "")
    )
    for dataset in (xml, both):
        assert [cells(dataset, table) for table in dataset.tables] == [
            cells(converted, table) for table in converted.tables
        ]
        assert (dataset.report.months, dataset.currency, dataset.unit) == (["2026-06"], "EUR", 1)
    assert "They agree, and count once" in warnings(both)


def instance(module, *facts):
    """Each fact is a metric, its value, its explicit members and its typed ones."""
    body = ""
    for number, (metric, value, explicit, typed) in enumerate(facts):
        members = "".join(
            f'<explicitMember dimension="d:{name}">eba_{own}</explicitMember>' for name, own in explicit.items()
        )
        members += "".join(
            f'<typedMember dimension="d:{name}"><ID>{own}</ID></typedMember>' for name, own in typed.items()
        )
        body += f'<context id="c{number}"><entity><identifier>A</identifier></entity>'
        body += f"<period><instant>2024-06-30</instant></period><scenario>{members}</scenario></context>"
        body += f'<{metric} contextRef="c{number}" unitRef="u" decimals="INF">{value}</{metric}>'
    head = f'<schemaRef href="/fws/corep/its-005-2020/2020-11-15/mod/{module}.xsd"/>'
    return f'<xbrl xmlns="urn:x">{head}<unit id="u"><measure>iso4217:DKK</measure></unit>{body}</xbrl>'


def test_xml_of_an_older_framework(read, refused):
    total, funds = {"MCY": "MC:x59", "BAS": "BA:x9"}, {"BAS": "BA:x11", "MCY": "MC:x275"}
    exposures = instance(
        "corep_le_con", ("mi320", 7, total, {"INC": "G"}), ("mi320", 4, total, {"INC": "A", "GCC": "H"})
    )
    capital = instance(
        "corep_of_con", ("mi81", 50, funds | {"OFS": "OF:x8"}, {}), ("mi81", 60, funds | {"OFS": "OF:x10"}, {})
    )
    dataset = read({"le.xbrl": exposures, "of.xbrl": capital})
    assert (cells(dataset, "exposures"), cells(dataset, "banks")) == ([("A", "G", 7)], [("A", "H", 50)])
    assert dataset.currency == "DKK"
    assert "'mi999 BAS=BA:x9 MCY=MC:x59' is no datapoint" in refused(exposures.replace("mi320", "mi999"), "le.xbrl")
    assert "cut short" in refused(exposures[:-9], "le.xbrl")
    assert "one entityID" in refused(exposures.replace(">A</identifier", ">B</identifier", 1), "le.xbrl")
