"""Files as the Banco Central do Brasil and the BIS publish them."""

import pandas as pd
import pytest

from knockon_loaders import ReadOptions, read_paths
from tests.support.data import example

TODAY = "Balancete\n#DATA_BASE;DOCUMENTO;CNPJ;AGENCIA;NOME_INSTITUICAO;COD_CONGL;NOME_CONGL;CONTA;NOME_CONTA;SALDO\n"
BALANCES = {1000000009: "90,10", 1100000002: "7,00", 2000000008: "10,20", 4000000006: "80,00", 6000000004: "18,30"}
BALANCES |= {7000000003: "5,00", 8000000002: "-3,00", 1220000009: "4,00"}


def accounts(document, cnpj="208", conglomerate=""):
    return "".join(f"202506;{document};{cnpj};;BANCO;{conglomerate};GRUPO;{a};X;{v}\n" for a, v in BALANCES.items())


def test_cosif_sums_only_its_accounts_of_the_monthly_document(rows, refused):
    figures = (20.3, 100.3, 80, 4, 0)
    assert rows(TODAY + accounts(4016) + accounts(4010)) == [("2025-06", "00000208", "BANCO", *figures)]
    assert rows(TODAY + accounts(4060, conglomerate="C0080329")) == [("2025-06", "C0080329", "GRUPO", *figures)]
    assert rows(TODAY + accounts(4010), scale=0.001)[0][3] == 0.0203
    assert "twice" in refused(TODAY + accounts(4010) * 2)


@pytest.fixture(scope="module")
def brazil():
    return pd.read_csv(example("brazil-2008/banks.csv"), dtype={"bank": str})


def test_two_years_of_cosif(brazil):
    dataset = read_paths([example("as-published/cosif")])
    pd.testing.assert_frame_equal(dataset.tables["banks"], brazil, check_exact=True)
    assert dataset.report.warnings == []


def test_a_whole_month_of_cosif(brazil):
    banks = read_paths([example("as-published/200809CONGLOMERADOS.CSV")]).tables["banks"]
    pd.testing.assert_frame_equal(banks, brazil.query("month == '2008-09'").reset_index(drop=True), check_exact=True)


def test_cosif_in_todays_layout():
    banks = read_paths([example("as-published/202508BANCOS.csv.zip")]).tables["banks"]
    assert (len(banks), banks["bank"][0], banks["name"][0]) == (172, "00000000", "BCO DO BRASIL S.A.")
    assert (banks["total_liabilities"] + banks["capital"]).tolist() == pytest.approx(banks["total_assets"].tolist())


def test_bis_claims():
    options = ReadOptions(
        map={"lender": "L_REP_CTY", "borrower": "L_CP_COUNTRY"}, where={"CBS_BASIS": "U"}, drop_negative=True
    )
    dataset = read_paths([example("as-published/bis-claims-2020-2024.csv")], options)
    links = dataset.tables["exposures"].query("month == '2024-09'")
    assert (len(links), links["amount"].sum()) == (2227, pytest.approx(31_720_768.9, abs=0.05))
    assert (len(dataset.report.months), dataset.report.tables["exposures"].negative) == (19, 97)
