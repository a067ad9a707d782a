import numpy as np
import pytest
from scipy import linalg, sparse

import knockon
from knockon.models.impact import walks
from tests.analyses.plain_models import by_bank, source_of
from tests.support.data import random_matrix, system


def communicability(links):
    counts = linalg.expm(links)
    np.fill_diagonal(counts, 0)
    return counts


@pytest.mark.parametrize(("seed", "size", "threshold"), [(0, 8, 1), (1, 12, 0.3), (2, 12, 0.01), (3, 70, 1)])
@pytest.mark.parametrize("weighted", [False, True])
def test_it_agrees_with_an_exponential_for_each_bank(seed, size, threshold, weighted):
    lent, capital = random_matrix(seed, size)
    links = (lent / capital[:, None] >= threshold).T.astype(float)
    weights, whole = capital / capital.sum() if weighted else np.ones(size), communicability(links)
    lost = np.array([(whole - communicability(links * (np.arange(size) != q)[:, None])) @ weights for q in range(size)])
    lost /= 1 if weighted else np.maximum(links.sum(axis=1), 1)[:, None]
    susceptibility = whole.sum(axis=0) * (weights if weighted else 1 / np.maximum(links.sum(axis=0), 1))
    source = source_of(lent, capital)
    result = knockon.run("impact", source, threshold=threshold, weights="capital" if weighted else "none")
    for column, expected in [
        ("impact_susceptibility", susceptibility),
        ("start_diffusion", np.diag(lost)),
        ("impact_diffusion", lost.sum(axis=1)),
    ]:
        assert by_bank(result, "banks", column).to_numpy() == pytest.approx(expected, rel=1e-9, abs=1e-9), column
    assert result.summary["impact_fluidity"] == pytest.approx(susceptibility.mean())


def test_a_chain_on_paper():
    result = knockon.run("impact", system([("B", "A", 5), ("C", "B", 6), ("D", "C", 1)], dict.fromkeys("ABCD", 5)))
    assert by_bank(result, "banks", "impact_susceptibility").tolist() == [0, 1, 1.5, 0]
    assert by_bank(result, "banks", "remotely_vulnerable").tolist() == [False, False, True, False]
    assert by_bank(result, "banks", "intermediate_diffusion").tolist() == [0, 0.5, 0, 0]
    assert result.summary["impact_fluidity"] == 2.5 / 4


def test_on_the_demo_data_the_banks_that_diffuse_are_those_that_start_cascades(demo):
    diffusion = by_bank(knockon.run("impact", demo), "banks", "impact_diffusion")
    defaults = by_bank(knockon.run("cascade", demo), "triggers", "additional_defaults")
    assert diffusion.any() and ((diffusion > 0) == (defaults > 0)).all()


def test_no_links_and_too_many():
    assert knockon.run("impact", system([], {"A": 1})).summary["impact_fluidity"] == 0
    with pytest.raises(OverflowError):
        walks(sparse.csr_array(1 - np.eye(400)), np.ones(400))
