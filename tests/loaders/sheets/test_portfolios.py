"""Holdings, assets and scenarios: their layouts and units, and the files that only look like them."""

import pytest

M = "2024-06"
HELD = [(M, "A", "mortgages", 50), (M, "A", "shares", 5), (M, "B", "shares", 7)]
RATES = [(M, "mild", "shares", 0.1), (M, "severe", "mortgages", 0.05), (M, "severe", "shares", 0.4)]


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("data.csv", "bank,asset,amount\nB,shares,7\nA,shares,2\nA,mortgages,50\nA,shares,3\nB,gold,0\n", {}),
        ("data.csv", "Holder,Asset class,Market value\nA,mortgages,50\nA,shares,5\nB,shares,7\nTotal,,62\n", {}),
        ("data.csv", "bank,ISIN,asset class,value\nA,mortgages,x,50\nA,shares,y,5\nB,shares,y,7\n", {}),
        ("carteiras.csv", "Banco;Ativo;Valor\nA;mortgages;50,0\nA;shares;5\nB;shares;7\n", {}),
        ("holdings.csv", "bank,item,value\nA,mortgages,50\nA,shares,5\nB,shares,7\n", {}),
        ("data.csv", "bank,y,z\nA,mortgages,50\nA,shares,5\nB,shares,7\n", {"map": {"asset": "y", "amount": "z"}}),
        ("data.csv", "bank,asset,2024-06\nA,mortgages,50\nA,shares,5\nB,shares,7\n", {}),
        ("holdings.csv", "bank,name,mortgages,shares,Total\nA,Alpha,50,5,55\nB,Beta,,7,7\nTotal,,50,12,62\n", {}),
        ("holdings.csv", ",mortgages,shares\nA,50,5\nB,0,7\n", {}),
        ("holdings.csv", ",mortgages,shares\nA,50,5\nB,0,7\n", {"matrix": True}),
        ("holdings.csv", "asset,A,B\nmortgages,50,\nshares,5,7\n", {}),
        ("holdings.csv", ",A,B\nmortgages,50,-\nshares,5,7\n", {"transpose": True}),
        ("data.csv", "bank,total_assets,mortgages,shares\nA,99,50,5\nB,9,,7\n", {"table": "holdings"}),
    ],
)  # fmt: skip
def test_layouts_of_holdings(read, rows, name, content, options):
    assert list(read(content, name, month=M, **options).tables) == ["holdings"]
    assert rows(content, name, month=M, **options) == HELD


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("data.csv", "scenario,asset,loss_rate\nsevere,shares,0.4\nmild,shares,0.1\nsevere,mortgages,0.05\n"),
        ("data.csv", "Szenario;Wertpapier;Verlustquote (%)\nsevere;shares;40\nmild;shares;10\nsevere;mortgages;5\n"),
        ("data.csv", "scenario,bank,asset,haircut\nsevere,*,shares,40%\nmild,all,shares,10%\nsevere,,mortgages,5%\n"),
        ("scenarios.csv", "asset,mild,severe\nshares,10%,40%\nmortgages,,5%\n"),
        ("scenarios.csv", "scenario,shares,mortgages\nmild,0.1,\nsevere,0.4,0.05\n"),
    ],
)
def test_layouts_of_scenarios(rows, name, content):
    assert rows(content, name, month=M) == RATES


def test_a_scenario_s_rows_for_one_bank_stay_apart_and_may_not_disagree(rows, refused):
    content = "scenario,bank,asset,loss_rate\ns,,x,0.1\ns,B,x,0\ns,A,x,-0.2\n"
    assert rows(content, month=M) == [(M, "s", "x", -0.2, "A"), (M, "s", "x", 0, "B"), (M, "s", "x", 0.1, None)]
    assert "two rows that disagree" in refused(f"{content}s,,x,0.3\n", month=M)


@pytest.mark.parametrize(
    ("name", "content", "table", "column"),
    [
        ("assets.csv", "bank,2024-06\nA,100\n", "banks", "total_assets"),
        ("assets.csv", "bank,assets,capital\nA,100,8\n", "banks", "total_assets"),
        ("assets.csv", "name,assets\nA,100\n", "banks", "total_assets"),
        ("ativos.csv", "banco;ativo;capital;valor\nA;R$ 100,50;8;1\n", "banks", "total_assets"),
        ("holdings.csv", "bank,capital,staff\nA,8,300\n", "banks", "capital"),
        ("holdings.csv", "bank,cash,government bonds\nA,8,3\n", "banks", "government_securities"),
        ("holdings.csv", ",A,B\nA,0,5\nB,2,0\n", "exposures", "lender"),
        ("data.csv", "lender,borrower,asset class,amount\nA,B,repo,5\n", "exposures", "lender"),
        ("data.csv", "bank,asset,value\nA,total assets,100\nA,capital,8\n", "banks", "capital"),
        ("data.csv", "firm,sector,daily volume,volatility\nF,mining,5,0.1\n", "firms", "sector"),
        ("scenario.csv", "scenario,bank,capital\nbase,A,8\n", "banks", "capital"),
        ("scenario.csv", "scenario,rate\nbase,0.05\n", "rates", "rate"),
    ],
)
def test_other_tables_keep_their_files(read, name, content, table, column):
    tables = read(content, name, month=M).tables
    assert list(tables) == [table]
    assert column in tables[table]


def test_holdings_named_like_figures_are_no_balance_sheet(rows):
    content = "bank,asset,amount\nA,government bonds,5\nA,equity,3\nA,cash,1\n"
    assert [row[2] for row in rows(content, month=M)] == ["cash", "equity", "government bonds"]


def test_one_table_is_chosen_from_a_folder(read):
    files = {"holdings.csv": "bank,asset,amount\nA,x,5\n", "assets.csv": "asset,class\nx,y\n", "banks.csv": "bank\nA\n"}
    for table in ("holdings", "assets", "banks"):
        assert list(read(files, month=M, table=table).tables) == [table]


@pytest.mark.parametrize(
    ("impact", "volume", "options", "expected"),
    [
        ("price_impact", "daily_volume", {"scale": "1000"}, (2e-5, 40_000)),
        ("price_impact", "daily_volume", {"scale": "assets=0.5"}, (0.04, 20)),
        ("price_impact", "daily_volume", {"scale": "price_impact=0.01"}, (2e-4, 40)),
        ("price_impact", "daily_volume", {"scale": "holdings=1000"}, (0.02, 40)),
        ("price impact (per EUR bn)", "daily volume (EUR bn)", {"unit": "millions"}, (2e-5, 40_000)),
        ("price impact per USD mn", "daily volume (USD mn)", {"currency": "EUR"}, (0.025, 32)),
    ],
)
def test_price_impact_moves_against_money(read, impact, volume, options, expected):
    files = {"assets.csv": f"asset,{impact},{volume},volatility\nx,0.02,40,0.01\ny,,7,0.01\n"}
    files |= {"exchange_rates.csv": f"month,currency,rate\n{M},USD,0.8\n"} if "currency" in options else {}
    assets = read(files, month=M, **options).tables["assets"]
    assert (assets["price_impact"][0], assets["daily_volume"][0]) == pytest.approx(expected, rel=1e-15)
    assert assets["price_impact"].isna().tolist() == [False, True]
    assert assets["volatility"].tolist() == [0.01, 0.01]


def test_a_price_impact_in_a_doubtful_unit_is_not_silent(read, refused):
    held = {"holdings.csv": "bank,asset,amount (EUR thousands)\nA,x,5000\n"}
    report = read(held | {"assets.csv": "asset,price_impact\nx,0.02\n"}, month=M, unit="millions").report
    assert any("price_impact names no unit, so it was taken to be for 1 in EUR millions" in w for w in report.warnings)
    assert "Name one unit" in refused(held | {"assets.csv": "asset,price_impact (per EUR mn)\nx,0.02\n"}, month=M)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("scenario,asset,loss_rate\ns,x,20\n", "--scale loss_rate=0.01"),
        ("asset,loss_rate\nx,0.2\n", "needs a column scenario"),
        ("asset,price_impact\nx,-1\n", "cannot be negative"),
        ("asset,daily_volume,volatility\nx,0,0.1\n", "a volume is above zero"),
        ("bank,asset,amount\nA,x,-5\n", "cannot be negative"),
    ],
)
def test_impossible_values_are_refused(refused, content, words):
    assert words in refused(content, month=M)


def test_what_looks_wrong_is_reported(read):
    files = {
        "banks.csv": "bank,capital,total_assets\nA,8,100\nB,8,100\n",
        "holdings.csv": "bank,asset,amount\nA,x,60\nA,y,41\nB,x,100\n",
        "assets.csv": "asset,price_impact,daily_volume,volatility\nx,,5,0.3\ny,,5,\nz,0.1,,\nunsold,,,\n",
        "scenarios.csv": "scenario,asset,loss_rate\nup,x,-0.2\ndown,X,0.1\ndown,unsold,0.1\n",
    }
    warnings = read(files, month=M).report.warnings
    for words, ids in (
        ("more than their total assets", "'A'"),
        ("nobody holds these marketable assets", "'z'"),
        ("cannot be sold", "'y'"),
        ("as a fraction", "'x'"),
        ("positive loss_rate", "'up'"),
        ("nor the assets", "'X'"),
    ):
        assert any(warning.endswith(f"{words}: {ids}.") for warning in warnings), (words, warnings)


def test_aliases_reach_holdings_and_scenarios(read):
    files = {
        "holdings.csv": "bank,asset,amount\nold,x,1\nA,x,2\n",
        "scenarios.csv": "scenario,bank,asset,loss_rate\ns,old,x,0.1\ns,,x,0.2\n",
        "aliases.csv": "alias,id\nold,A\n",
    }
    tables = read(files, month=M).tables
    assert tables["holdings"].to_numpy().tolist() == [[M, "A", "x", 3]]
    assert tables["scenarios"].fillna("")[["bank", "loss_rate"]].to_numpy().tolist() == [["A", 0.1], ["", 0.2]]
