"""Expected systemic stress: Souza, Silva, Tabak and Guerra, "Evaluating Systemic Risk using Bank Default Probabilities
in Financial Networks", §3.1.2.

Eq. 6 is a series over single banks, pairs and triples: the probability that they all fail, times the *interaction*,
which is the DebtRank of their joint failure beyond what its subsets explain. Pairs are held as square matrices. Triples
are made, run and summed a block at a time; each belongs to the pair of its first two banks.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from knockon.base.arrays import Floats, Integers
from knockon.models.debtrank import debtranks, debtranks_of_block, impact_rows
from knockon.models.kernel import Rows, kernel
from knockon.parallel import map_blocks, spans

# Sizes of a block: small enough for progress, and to keep its scenarios in a few megabytes.
_VISITS_A_BLOCK = 20_000_000
_MOST_SCENARIOS_A_BLOCK = 65_536
_PROBABILITIES_A_BLOCK = 20_000_000


class Failures(NamedTuple):
    """The banks that may fail, by position in the network, with the probability and DebtRank of each and each pair."""

    banks: Integers
    probability: Floats
    joint: Floats
    debtrank: Floats
    pair_debtrank: Floats


class TripleSums(NamedTuple):
    """The third term of eq. 6, at the upper probabilities and under independence, with its errors if it was sampled."""

    upper: float
    independent: float
    upper_probability: float
    largest_union: float
    upper_error: float = 0.0
    independent_error: float = 0.0


class Series(NamedTuple):
    """The estimates. ``raw_alpha`` is eq. 15 before clipping, and NaN if no three banks can fail together."""

    one_term: float
    lower: float
    medium: float
    upper: float
    independent: float
    alpha: float
    raw_alpha: float
    union_probability: float


def failures_of(
    shares: sparse.csr_array, weights: Floats, banks: Integers, probability: Floats, joint: Floats
) -> Failures:
    """Run the failure of each of ``banks`` and of each pair of them."""
    first, second = np.triu_indices(len(banks), 1)
    pair_debtrank = np.zeros((len(banks), len(banks)))
    pair_debtrank[first, second] = debtranks(shares, weights, np.column_stack([banks[first], banks[second]]))
    alone = debtranks(shares, weights, banks[:, None])
    return Failures(banks, probability, joint, alone, pair_debtrank + pair_debtrank.T)


def pair_interactions(failures: Failures) -> Floats:
    """``X⁽²⁾`` of eq. 7 for each pair, in the order of ``numpy.triu_indices``."""
    first, second = np.triu_indices(len(failures.banks), 1)
    interactions: Floats = failures.pair_debtrank[first, second] - failures.debtrank[first] - failures.debtrank[second]
    return interactions


def series(failures: Failures, triples: TripleSums) -> Series:
    first, second = np.triu_indices(len(failures.banks), 1)
    probability, joint, interactions = failures.probability, failures.joint[first, second], pair_interactions(failures)
    one_term = float(probability @ failures.debtrank)
    lower = one_term + float(joint @ interactions)
    independent = one_term + float(probability[first] * probability[second] @ interactions) + triples.independent
    residual = float(probability.sum() - joint.sum())
    if triples.upper_probability == 0:
        return Series(one_term, lower, lower, lower, independent, np.nan, np.nan, residual)
    raw_alpha = (triples.largest_union - residual) / triples.upper_probability
    alpha = min(max(raw_alpha, 0.0), 1.0)
    medium, upper = lower + alpha * triples.upper, lower + triples.upper
    union = residual + alpha * triples.upper_probability
    return Series(one_term, lower, medium, upper, independent, alpha, raw_alpha, union)


def every_triple(shares: sparse.csr_array, weights: Floats, failures: Failures) -> TripleSums:
    """The third term, exactly."""
    failures = _widest_first(shares, failures)
    masses, largest_union = _pair_masses(failures)
    work = partial(_sums_of_block, impact_rows(shares), weights, failures)
    blocks = _pair_blocks(len(failures.banks), _scenarios_a_block(shares))
    upper, independent = np.sum(map_blocks(work, blocks, "Triples"), axis=0).tolist()
    return TripleSums(upper, independent, float(masses[:, 0].sum()), largest_union)


def sampled_triples(
    shares: sparse.csr_array, weights: Floats, failures: Failures, samples: int, seed: int
) -> TripleSums:
    """The third term, from triples drawn in proportion to their probability; a sample for each of the two kinds.

    The total probability is summed exactly, so alpha has no error, and only the mean interaction is estimated.
    """
    masses, largest_union = _pair_masses(failures)
    pairs = np.column_stack(np.triu_indices(len(failures.banks), 1))
    random = np.random.default_rng(seed)
    work = partial(_interactions, impact_rows(shares), weights, failures)
    sums, errors = [0.0, 0.0], [0.0, 0.0]
    for kind, mass in enumerate(masses.T):
        if (total := float(mass.sum())) > 0:
            # In order, neighbouring scenarios share banks, and so share more of their work.
            drawn = np.sort(random.choice(len(mass), samples, p=mass / total))
            triples = _complete(failures, pairs[drawn], random.random(samples) * mass[drawn], kind)
            blocks = [triples[span] for span in spans(samples, _scenarios_a_block(shares))]
            interactions = np.concatenate(map_blocks(work, blocks, "Sampled triples"))
            sums[kind] = total * interactions.mean()
            errors[kind] = total * interactions.std(ddof=1) / np.sqrt(samples)
    return TripleSums(sums[0], sums[1], float(masses[:, 0].sum()), largest_union, *errors)


def _widest_first(shares: sparse.csr_array, failures: Failures) -> Failures:
    """The banks by falling number of lenders.

    Triples that run side by side then differ in their smallest bank, so stress reaches most banks in the same round.
    """
    order = np.argsort(-np.bincount(shares.indices, minlength=shares.shape[0])[failures.banks], kind="stable")
    pairs = np.ix_(order, order)
    banks, probability, joint, debtrank, pair_debtrank = failures
    return Failures(banks[order], probability[order], joint[pairs], debtrank[order], pair_debtrank[pairs])


def _scenarios_a_block(shares: sparse.csr_array) -> int:
    return int(np.clip(_VISITS_A_BLOCK // (shares.nnz + shares.shape[0]), 256, _MOST_SCENARIOS_A_BLOCK))


def _pair_blocks(size: int, triples: int) -> list[Integers]:
    """Every pair in order, cut into blocks that own about this many triples."""
    pairs = np.column_stack(np.triu_indices(size, 1))
    block = np.cumsum(size - 1 - pairs[:, 1]) // triples
    return np.split(pairs, np.flatnonzero(np.diff(block)) + 1)


def _pair_masses(failures: Failures) -> tuple[Floats, float]:
    """For each pair, the two kinds of probability summed over its triples; and the largest union of any triple."""
    blocks = _pair_blocks(len(failures.banks), _PROBABILITIES_A_BLOCK)
    answers = map_blocks(partial(_masses_of_block, failures), blocks, "Probabilities of triples")
    return np.concatenate([masses for masses, _ in answers]), max(union for _, union in answers)


def _sums_of_block(impact: Rows, weights: Floats, failures: Failures, pairs: Integers) -> tuple[float, float]:
    triples = _triples_of(pairs, len(failures.banks))
    return _weighted(failures, triples, _interactions(impact, weights, failures, triples))


def _interactions(impact: Rows, weights: Floats, failures: Failures, triples: Integers) -> Floats:
    """``X⁽³⁾`` of eq. 7."""
    ranks = debtranks_of_block(impact, weights, failures.banks[triples])
    _take_off_subsets(failures, triples, ranks)
    return ranks


@kernel
def _probabilities(probability: Floats, joint: Floats, i: int, j: int, k: int) -> tuple[float, float, float]:
    """A triple's upper probability (eq. 9), its probability under independence, and its union."""
    residual = probability[i] + probability[j] + probability[k] - joint[i, j] - joint[i, k] - joint[j, k]
    upper = max(0.0, min(joint[i, j], joint[i, k], joint[j, k], 1 - residual))
    return upper, probability[i] * probability[j] * probability[k], residual + upper


@kernel
def _masses_of_block(failures: Failures, pairs: Integers) -> tuple[Floats, float]:
    masses, largest_union = np.zeros((len(pairs), 2)), 0.0
    for row in range(len(pairs)):
        i, j = pairs[row]
        for k in range(j + 1, len(failures.banks)):
            upper, independent, union = _probabilities(failures.probability, failures.joint, i, j, k)
            masses[row, 0] += upper
            masses[row, 1] += independent
            largest_union = max(largest_union, union)
    return masses, largest_union


@kernel
def _complete(failures: Failures, pairs: Integers, marks: Floats, kind: int) -> Integers:
    """Each pair, with the third bank at which the running sum of this kind of probability passes its mark."""
    triples = np.empty((len(pairs), 3), np.int64)
    for row in range(len(pairs)):
        i, j = pairs[row]
        k, passed = j, 0.0
        while passed <= marks[row] and k + 1 < len(failures.banks):
            k += 1
            passed += _probabilities(failures.probability, failures.joint, i, j, k)[kind]
        triples[row, 0], triples[row, 1], triples[row, 2] = i, j, k
    return triples


@kernel
def _triples_of(pairs: Integers, size: int) -> Integers:
    triples, row = np.empty(((size - 1 - pairs[:, 1]).sum(), 3), np.int64), 0
    for i, j in pairs:
        for k in range(j + 1, size):
            triples[row, 0], triples[row, 1], triples[row, 2] = i, j, k
            row += 1
    return triples


@kernel
def _take_off_subsets(failures: Failures, triples: Integers, ranks: Floats) -> None:
    alone, paired = failures.debtrank, failures.pair_debtrank
    for row in range(len(triples)):
        i, j, k = triples[row, 0], triples[row, 1], triples[row, 2]
        ranks[row] += alone[i] + alone[j] + alone[k] - paired[i, j] - paired[i, k] - paired[j, k]


@kernel
def _weighted(failures: Failures, triples: Integers, interactions: Floats) -> tuple[float, float]:
    upper_sum, independent_sum = 0.0, 0.0
    for row in range(len(triples)):
        i, j, k = triples[row, 0], triples[row, 1], triples[row, 2]
        upper, independent, _ = _probabilities(failures.probability, failures.joint, i, j, k)
        upper_sum += upper * interactions[row]
        independent_sum += independent * interactions[row]
    return upper_sum, independent_sum
