"""A month with no banks table. The right answer is that of the same month with the earlier table copied into it."""

from dataclasses import replace

import pandas as pd
import pytest

import knockon
from knockon.analyses.core.registry import analysis_names, find_analysis
from knockon.analyses.core.shipping import Shipper
from knockon.base.errors import InputError, MissingTableError
from knockon.data.carried_sheets import with_balance_sheets
from knockon.data.file_source import Files
from knockon.data.outlines import Outline, leaning_on, month_leaned_on
from knockon.report import monthly_report
from knockon.synthetic import generate_system
from tests.support.quarters import QUARTERLY_CAPITAL, assert_same_figures, copied, quarterly

APRIL = "2024-04"


@pytest.fixture(scope="module")
def awkward():
    return knockon.read_files(QUARTERLY_CAPITAL)


@pytest.fixture(scope="module")
def pair():
    return knockon.from_frames(**quarterly()), knockon.from_frames(**copied(quarterly()))


def test_quarterly_capital_gives_every_month_its_debtrank(awkward):
    result = knockon.run("debtrank", awkward, months="2024-03..2024-07")
    assert result.tables["summary"]["mean_debtrank"].tolist() == pytest.approx([0.2907] * 5, abs=5e-5)
    used = {month: sheets["month"] for month, sheets in result.provenance["balance_sheets"].items()}
    assert used == {"2024-04": "2024-03", "2024-05": "2024-03", "2024-07": "2024-06"}
    [spring] = [warning for warning in result.warnings if "sheets of 2024-03 are carried" in warning]
    assert spring.endswith("(month 2024-04, 2024-05)")
    assert "balance_sheets" not in knockon.run("debtrank", awkward, "2024-06").provenance


@pytest.mark.parametrize("max_age", [0, 1])
def test_a_sheet_that_is_too_old_is_refused_with_a_hint_that_works(awkward, max_age):
    for ask in (
        lambda age: knockon.run("cascade", awkward, "2024-05", max_age=age),
        lambda age: knockon.paths(awkward, "C", "2024-05", max_age=age),
    ):
        with pytest.raises(
            InputError, match=rf"of 2024-03, is 2 months old, and max_age is {max_age}.*max_age=2"
        ) as error:
            ask(max_age)
        assert "absorb" not in str(error.value)
        assert ask(2)
    absorbed = knockon.run("debtrank", awkward, "2024-05", max_age=max_age, missing_capital="absorb")
    assert any("max_age=2" in warning for warning in absorbed.warnings)


@pytest.mark.parametrize(
    ("analysis", "parameters"),
    [
        ("cascade", {}),
        ("cascade", {"defaults": ["idle"]}),
        ("debtrank", {"consolidate": True, "weights": "assets"}),
        ("debtrank", {"what_if": "capital m -50%; merge z k"}),
        ("cascade", {"sweep": "recovery=0,0.5"}),
        ("structure", {}),
        ("loan-network", {}),
        ("large-exposures", {"firms": True}),
        ("large-exposures", {"firms": True, "what_if": "capital m -50%"}),
        ("explain-change", {}),
        ("distributions", {}),
    ],
)
def test_a_carried_sheet_gives_what_its_copy_would(pair, analysis, parameters):
    carried, reported = (knockon.run(analysis, source, "2024-05", **parameters) for source in pair)
    assert_same_figures(carried, reported)
    assert carried.provenance["balance_sheets"]["2024-05"]["month"] == "2024-03"
    assert "2024-03" in carried.provenance["revisions"]
    assert sum("are carried forward" in warning for warning in carried.warnings) == 1


@pytest.mark.soak
@pytest.mark.parametrize("analysis", analysis_names())
def test_every_analysis_uses_the_carried_sheets(analysis):
    tables = generate_system(12, 30, 8, seed=3)
    before, last = sorted(tables["banks"]["month"].unique())[-2:]
    # The last month repeats the one before it, but for its banks table.
    for name, table in tables.items():
        kept = table[table["month"] != last]
        again = [] if name == "banks" else [kept[kept["month"] == before].assign(month=last)]
        tables[name] = pd.concat([kept, *again])
    source, fields = knockon.from_frames(**tables), find_analysis(analysis).parameters.model_fields
    bank = tables["exposures"]["borrower"].iloc[-1]
    given = {"defaults": [bank]} if "defaults" in fields else {}
    given |= {"explain-change": {"since": tables["banks"]["month"].min()}}.get(analysis, {})
    carried, reported = (knockon.run(analysis, source, month, **given) for month in (last, before))
    assert carried.provenance["balance_sheets"][last]["month"] == before
    if analysis not in ("distributions", "firm-shock"):  # these also read the month before, and which loans are due
        assert carried.summary == pytest.approx(reported.summary)


def test_a_sweep_may_vary_max_age(awkward):
    result = knockon.run("debtrank", awkward, "2024-05", sweep="max_age=1,2", missing_capital="absorb")
    assert result.tables["sweep"]["mean_debtrank"].tolist() == pytest.approx([0, 0.2907], abs=5e-5)


def test_a_carried_sheet_is_no_observation():
    months = [f"{year}-{month:02d}" for year in (2022, 2023) for month in range(1, 13)]
    quarters = months[2:-3:3]
    assets = [100, 104, 99, 107, 103, 111, 108]
    banks = pd.DataFrame({"month": quarters, "bank": "A", "total_assets": assets, "total_liabilities": 115.0})
    links = pd.DataFrame({"month": months, "lender": "A", "borrower": "B", "amount": 5.0})
    source = knockon.from_frames(exposures=links, banks=banks)
    alone = knockon.run("default-probabilities", knockon.from_frames(banks=banks)).tables["banks"].iloc[0]
    for month in ("2023-09", "2023-10", "2023-12"):
        found = knockon.run("default-probabilities", source, month).tables["banks"].iloc[0]
        assert found["returns"] == len(quarters) - 1
        assert found[["asset_volatility", "pd"]].tolist() == pytest.approx(alone[["asset_volatility", "pd"]].tolist())


def test_interbank_totals_are_never_borrowed(pair):
    source = pair[0]
    for ask in (lambda: knockon.reconstruct(source, APRIL), lambda: knockon.run("debtrank", source, APRIL, ensemble=2)):
        with pytest.raises(MissingTableError, match="never taken from an earlier month"):
            ask()
    assert "interbank_assets" in source.network("2024-03").banks
    assert "interbank_assets" not in with_balance_sheets(source, source.network(APRIL)).banks


def test_an_ensemble_of_estimated_links_uses_the_carried_capital():
    tables = quarterly()
    tables["exposures"] = tables["exposures"].assign(instrument="estimated")
    sources = knockon.from_frames(**tables), knockon.from_frames(**copied(tables))
    assert_same_figures(*(knockon.run("debtrank", source, APRIL, ensemble=2) for source in sources))


def test_a_table_of_names_alone_is_no_balance_sheet():
    tables = quarterly()
    tables["banks"] = pd.concat([tables["banks"], pd.DataFrame({"month": [APRIL], "bank": "m", "name": "Renamed"})])
    source = knockon.from_frames(**tables)
    for month, name in ((APRIL, "Renamed"), ("2024-05", "Bank m")):
        bank = with_balance_sheets(source, source.network(month)).banks.loc["m"]
        assert (bank["name"], bank["capital"]) == (name, 100)


def test_only_a_month_with_exposures_or_loans_borrows():
    tables = quarterly()
    tables["exposures"] = tables["exposures"].query("month == '2024-03'")
    source = knockon.from_frames(**tables, rates=pd.DataFrame({"month": ["2024-08"], "rate": 0.1}))
    assert knockon.run("debtrank", source, months="..").tables["summary"]["month"].tolist() == ["2024-03", "2024-06"]
    assert knockon.run("large-exposures", source, APRIL, firms=True).summary["breaches"] == 1
    assert len(with_balance_sheets(source, source.network("2024-08"))) == 0


@pytest.mark.parametrize(
    ("money", "words"), [({"currency": "USD"}, "in EUR and"), ({"unit": 1e6}, "units of 1,000 and")]
)
def test_other_money_is_not_carried(awkward, money, words):
    march = Outline("2024-03", True, True, "EUR", 1e3)
    april = replace(march, month=APRIL, has_sheets=False)
    assert month_leaned_on(april, [march]) == "2024-03"
    assert month_leaned_on(replace(april, currency=None, unit=None), [march]) == "2024-03"

    class Labelled(Files):
        def outlines(self):
            return [march]

    network = replace(awkward.network(APRIL), outline=replace(april, **money))
    with pytest.raises(InputError, match=words):
        with_balance_sheets(Labelled(awkward.dataset), network).require("capital")


def test_ages_count_across_the_new_year():
    months = [Outline(month, month == "2023-12", True) for month in ("2023-12", "2024-01", "2024-03", APRIL)]
    assert leaning_on("2023-12", months) == ["2024-01", "2024-03"]


def test_a_task_for_a_cluster_brings_the_sheets_along(awkward):
    task = Shipper(awkward, lambda source, month: knockon.run("debtrank", source, month), [False]).task(
        "2024-05", "2024-05", None
    )
    result = task.call(*(make() for make in task.shared.values()))
    assert result.summary["mean_debtrank"] == pytest.approx(0.2907, abs=5e-5)


@pytest.mark.soak
def test_the_report_says_whose_capital_it_shows(awkward):
    page = monthly_report(awkward, "2024-05")
    assert "The balance sheets of May 2024 are those of March 2024, carried forward." in page
    assert "as of Mar 2024" in page
    assert "No lender has a capital figure" not in page
    assert "set max_age=2" in monthly_report(awkward, "2024-05", max_age=1)
