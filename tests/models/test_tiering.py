from itertools import product

import numpy as np
import pytest
from scipy import sparse

import knockon
from knockon.models.tiering import tiering
from tests.support.data import example, random_matrix, system


def errors_of(linked, core):
    """Counted block by block, as the paper defines them."""
    inside, outside = core.sum(), (~core).sum()
    missing = inside * (inside - 1) - linked[core][:, core].sum()
    cut_off = (~linked[core][:, ~core].any(axis=1)).sum() + (~linked[~core][:, core].any(axis=0)).sum()
    return missing + linked[~core][:, ~core].sum() + outside * cut_off


def every_core(linked):
    cores = np.array(list(product([False, True], repeat=len(linked))))
    return min((errors_of(linked, core), core.sum()) for core in cores)


@pytest.mark.parametrize("density", [0, 0.12, 0.25, 0.5, 0.8, 1])
def test_it_finds_the_best_and_smallest_of_all_cores(density):
    for seed in range(24):
        lent = random_matrix(seed, 1 + seed % 8, density)[0]
        found = tiering(sparse.csr_array(lent))
        assert (found.errors, found.core.sum()) == every_core(lent > 0), seed
        assert found.bound == found.errors == errors_of(lent > 0, found.core)


def test_a_search_that_is_cut_short_keeps_the_truth_between_its_bound_and_its_errors():
    unproven = 0
    for seed in range(20):
        lent = random_matrix(seed, 7, 0.3)[0]
        best = every_core(lent > 0)[0]
        for work in (0, 1, 30):
            found = tiering(sparse.csr_array(lent), work)
            assert found.bound <= best <= found.errors == errors_of(lent > 0, found.core)
            unproven += found.bound < found.errors
    assert unproven > 10


def test_the_bank_of_highest_degree_is_no_core_if_it_only_borrows():
    links = [(bank, "Sink", 1) for bank in "ABCDE"] + [("A", "Hub", 1), ("Hub", "B", 1), ("Hub", "C", 1)]
    result = knockon.run("structure", system(links))
    assert result.tables["banks"].query("tier == 'core'")["bank"].tolist() == ["Hub"]
    assert [result.summary[f"tiering_{name}"] for name in ("errors", "score", "proven")] == [5, 5 / 8, True]


def test_argentina():
    summary = knockon.run("structure", knockon.read_files(example("argentina-1998q3"))).summary
    names = ("core_banks", "tiering_core", "tiering_errors", "tiering_proven")
    assert [summary[name] for name in names] == [35, 13, 397, True]
    assert summary["tiering_score"] == 397 / 814
