"""The whole of expected-stress for 120 banks, against scipy.sparse on its 288,100 scenarios alone."""

import os
from collections.abc import Iterator
from itertools import combinations
from unittest import mock

import numpy as np

import knockon
from benchmarks.baselines import scipy_debtranks
from benchmarks.harness import Row, peak_megabytes, print_rows, side_by_side
from knockon.base.arrays import Floats, Integers
from knockon.data.file_source import Files
from knockon.models.shares import share_matrix
from knockon.parallel import thread_count
from knockon.synthetic import generate_system

BANKS = 120


def measure() -> Iterator[Row]:
    source = _source()
    network = source.network()
    shares = share_matrix(network.exposures, network.figure("capital"))
    weights = network.interbank_liabilities / network.interbank_liabilities.sum()
    scenarios = np.array([(*banks, -1, -1)[:3] for size in (1, 2, 3) for banks in combinations(range(BANKS), size)])

    def on_one_thread() -> None:
        with mock.patch.dict(os.environ, KNOCKON_THREADS="1"):
            knockon.run("expected-stress", source)

    (ours, result), (alone, _), (theirs, ranks) = side_by_side(
        lambda: knockon.run("expected-stress", source),
        on_one_thread,
        lambda: scipy_debtranks(shares, weights, scenarios),
    )
    assert not result.summary["sampled"]
    for name, expected in _series_of(source, scenarios, ranks).items():
        np.testing.assert_allclose(result.summary[name], expected, rtol=1e-9, err_msg=name)

    work = f"`expected-stress`, {BANKS} banks, {shares.nnz:,} links"
    against = f"batched scipy.sparse on the {len(scenarios):,} scenarios alone"
    note = f"{ours:.2f} s on {thread_count()} threads against {theirs:.2f} s"
    yield Row(work, against, theirs / ours, at_least=3, note=note)
    yield Row(f"{work}, one thread", against, theirs / alone, note=f"{alone:.2f} s against {theirs:.2f} s")
    peak = peak_megabytes(_whole_run)
    yield Row(f"{work}, peak memory", "1 GB", peak / 1000, at_most=1, note=f"{peak:.0f} MB")


def _source() -> Files:
    return knockon.from_frames(**generate_system(BANKS, 0, 13, links_per_bank=10))


def _whole_run() -> None:
    knockon.run("expected-stress", _source())


def _series_of(source: Files, scenarios: Integers, ranks: Floats) -> dict[str, float]:
    """The terms of the series from the baseline's DebtRanks."""
    network = source.network()
    pairs = knockon.run("joint-defaults", source).tables["pairs"]
    pd, joint, paired = network.figure("pd"), np.zeros((BANKS, BANKS)), np.zeros((BANKS, BANKS))
    joint[network.ids.get_indexer(pairs["bank"]), network.ids.get_indexer(pairs["other"])] = pairs["joint_pd"]
    alone, of_pairs, of_triples = np.split(ranks, [BANKS, BANKS + len(pairs)])
    paired[np.triu_indices(BANKS, 1)] = of_pairs
    lower = pd @ alone + (joint * (paired - alone - alone[:, None])).sum()
    i, j, k = scenarios[BANKS + len(pairs) :].T
    joints = np.array([joint[i, j], joint[i, k], joint[j, k]])
    upper = np.minimum(joints.min(axis=0), 1 - pd[i] - pd[j] - pd[k] + joints.sum(axis=0)).clip(0)
    interactions = of_triples - paired[i, j] - paired[i, k] - paired[j, k] + alone[i] + alone[j] + alone[k]
    return {"one_term": pd @ alone, "lower": lower, "upper": lower + upper @ interactions}


if __name__ == "__main__":
    print_rows(measure())
