"""Agreement with what other implementations give: NetworkRiskMeasures and systemicrisk in R, and neva."""

import re
import shlex

import pandas as pd
import pytest

import knockon
from tests.support.data import example


def run_as_its_readme_says(folder):
    [command] = re.findall(r"^ +knockon run (.*)$", (folder / "README.md").read_text(encoding="utf-8"), re.M)
    analysis, *words = shlex.split(command)
    return knockon.run(
        analysis, knockon.read_files(folder / "data"), **dict(word.split("=") for word in words if "=" in word)
    )


@pytest.mark.parametrize(
    "case",
    [
        "clearing-liq",
        "clearing-solv",
        "clearing-rogers-veraart-ring",
        "impact-sim",
        "impact-test",
        "valuation-black-cox",
    ],
)
def test_each_banks_figures(case):
    folder = example(f"peers/{case}")
    expected = pd.read_csv(folder / "expected.csv", index_col="bank")
    found = run_as_its_readme_says(folder).tables["banks"].set_index("bank").loc[expected.index]
    if "fails" in expected:
        found["fails"] = found["default_round"].notna().astype(int)
    assert len(expected) > 1
    for column, values in expected.items():
        assert found[column].tolist() == pytest.approx(values.tolist(), rel=1e-9, abs=1e-12), column


@pytest.mark.parametrize(("case", "fluidity"), [("impact-sim", 0.244), ("impact-test", 0.75)])
def test_impact_fluidity(case, fluidity):
    assert run_as_its_readme_says(example(f"peers/{case}")).summary["impact_fluidity"] == pytest.approx(
        fluidity, abs=5e-4
    )


def test_maximum_entropy():
    folder = example("peers/max-entropy-anand")
    expected, found = (
        table.set_index(["lender", "borrower"])["amount"].to_dict()
        for table in (
            pd.read_csv(folder / "expected.csv"),
            knockon.reconstruct(knockon.read_files(folder / "data")).tables["exposures"],
        )
    )
    assert found == pytest.approx({pair: amount for pair, amount in expected.items() if amount}, rel=1e-7)
