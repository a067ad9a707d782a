"""What docs/demo-data.md says of the default system, on several seeds."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.stats import kendalltau, ks_2samp, norm

from tests.synthetic.plain import BEFORE, LAST, SEEDS, Month, assert_sheets_add_up, assert_well_formed, in_month, system


@pytest.fixture(params=SEEDS, scope="module")
def tables(request):
    return system(request.param)


@pytest.fixture(scope="module")
def months(tables):
    return {month: Month(tables, month) for month in tables["rates"]["month"]}


def test_tables_are_valid_and_add_up(tables):
    assert list(tables) == ["exposures", "banks", "loans", "firms", "rates", "holdings", "assets", "scenarios"]
    assert_well_formed(tables)
    assert_sheets_add_up(tables)


def test_the_network_has_money_centres_and_is_disassortative(months):
    directed = nx.DiGraph(list(months[LAST].links))
    graph = directed.to_undirected()
    assert (len(directed), directed.number_of_edges()) == (120, 840)
    assert nx.is_connected(graph)
    assert 2 < nx.average_shortest_path_length(graph) < 2.5
    assert -0.45 < nx.degree_assortativity_coefficient(graph) < -0.15
    assert 0.2 < nx.reciprocity(directed) < 0.5
    for degrees in (directed.in_degree, directed.out_degree):
        degree = pd.Series(dict(degrees))
        assert degree.median() <= 5 and degree.max() >= 35 and degree.std() > degree.mean()
        assert degree.idxmax() in months[LAST].banks["total_assets"].nlargest(8)


def test_exposures_have_a_pareto_tail_and_grow_with_degree(months):
    month = months[LAST]
    amounts = np.sort(list(month.links.values()))[::-1]
    assert 1.6 < 1 + 1 / np.log(amounts[:80] / amounts[80]).mean() < 2.6
    assert 0.015 < amounts.sum() / month.banks["total_assets"].sum() < 0.05
    lent = [list(creditors.values()) for creditors in month.creditors.values() if creditors]
    assert kendalltau([len(each) for each in lent], [np.mean(each) for each in lent]).statistic > 0.2


def test_links_persist_with_some_churn_and_the_degrees_hold_steady(months):
    links = [set(month.links) for month in months.values()]
    kept = [len(old & new) / len(old) for old, new in pairwise(links)]
    assert min(kept) > 0.85 and max(kept) < 0.98
    first, last = ([degree for _, degree in nx.DiGraph(list(each)).degree] for each in (links[0], links[-1]))
    assert ks_2samp(first, last).pvalue > 0.05


def test_every_month_has_a_few_small_cascades_of_several_rounds(months):
    for month in months.values():
        failures, rounds = np.array(list(month.cascades().values())).T
        assert (rounds >= 2).sum() >= 3 and rounds.max() >= 3
        assert len(failures) <= 18 and failures.max() <= 12


def test_the_last_month_brings_a_new_critical_exposure_and_a_debtrank_jump(months):
    before, last = months[BEFORE], months[LAST]
    lender, borrower = max(last.critical() - before.critical(), key=last.links.get)
    assert before.links[lender, borrower] < 0.3 * before.capital[lender]
    assert last.cascades()[borrower][1] >= 3
    assert last.debtrank(borrower) > max(1.45 * before.debtrank(borrower), before.debtrank(borrower) + 0.06)


def test_repeated_stress_dies_out(months):
    month = months[LAST]
    shares = nx.DiGraph((*pair, {"weight": amount / month.capital[pair[0]]}) for pair, amount in month.links.items())
    assert 0.2 < abs(np.linalg.eigvals(nx.to_numpy_array(shares))).max() < 0.9


def test_banks_differ_and_come_and_go(tables, months):
    first, last = months["2023-01"].banks, months[LAST].banks
    assert len(first.index.difference(last.index)) == len(last.index.difference(first.index)) == 4
    assert tables["banks"]["bank"].value_counts()[last.index].min() >= 13
    assert last["name"].is_unique
    assert set(last["size"]) == {"large", "medium", "small", "micro"}
    assert set(last["control"]) == {"state", "private", "foreign"}
    assert last["type"].nunique() == 3 and tables["exposures"]["instrument"].nunique() == 5
    members = last["group"].value_counts()
    assert 3 <= len(members) <= 6 and members.between(2, 4).all()
    assert 0.55 < last["total_assets"].nlargest(5).sum() / last["total_assets"].sum() < 0.8
    ratio = (last["capital"] + last["tier2"]) / last["rwa"]
    assert ratio.min() < 0.125 and 0.14 < ratio.median() < 0.18 and ratio.max() > 0.25


def test_pd_is_the_merton_probability_of_the_balance_sheets(tables, months):
    banks = months[LAST].banks
    assets = tables["banks"].pivot(index="month", columns="bank", values="total_assets")[banks.index]
    volatility = np.log(assets).diff().tail(12).std() * np.sqrt(12)
    barrier = banks["short_term_debt"] + banks["long_term_debt"] / 2
    drift = tables["rates"]["rate"].iloc[-1] - volatility**2 / 2
    np.testing.assert_allclose(
        banks["pd"], norm.sf((np.log(banks["total_assets"] / barrier) + drift) / volatility), rtol=1e-5, atol=1e-12
    )
    assert 0.06 < volatility.median() < 0.16
    assert 1e-4 < banks["pd"].median() < 2e-3 and 0.05 < banks["pd"].max() < 0.13
    wholesale = banks.loc["B008":"B015", "pd"]
    assert banks["pd"].idxmax() in wholesale and banks["pd"].drop(wholesale.index).max() < 0.03


def test_loans_are_live_and_a_fair_part_is_due(tables):
    loans = tables["loans"]
    month_end = pd.to_datetime(loans["month"]) + pd.offsets.MonthEnd()
    assert ((loans["start_date"] <= month_end) & (month_end < loans["maturity_date"])).all()
    term, left = (loans["maturity_date"] - since for since in (loans["start_date"], month_end))
    due = loans[(term.dt.days < 90) | (left.dt.days < 30)]
    assert (due.groupby("month")["amount"].sum() / loans.groupby("month")["amount"].sum()).between(0.08, 0.35).all()
    lenders = in_month(loans, LAST)["firm"].value_counts()
    assert lenders.mean() == 3 and lenders.max() >= 10 and 0.5 < (lenders > 1).mean() < 0.9
    firms = in_month(tables["firms"], LAST)
    assert set(firms["firm"]) == set(lenders.index) and firms["name"].is_unique
    assert firms["debt_to_assets"].between(0.05, 0.85).all() and firms["sector"].nunique() == 11
