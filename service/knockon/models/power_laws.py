"""Power-law tails: Clauset, Shalizi and Newman, "Power-law distributions in empirical data".

Above a cut-off the density falls as x^−α. α is the maximum-likelihood estimate, and the cut-off is the observed value
at which the Kolmogorov–Smirnov distance between the tail and its fit is least. The test of a fit repeats that whole
search on hundreds of samples, which is why it is compiled.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from knockon.base.arrays import Floats, Integers
from knockon.models.kernel import kernel
from knockon.parallel import map_blocks, spans

# Shorter tails fit anything.
FEWEST_IN_TAIL = 10
FEWEST_DISTINCT = 3

_STEEPEST = 1_000.0
_TABULATED = 2_000
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class PowerLaw:
    exponent: float
    cutoff: float
    tail: int
    ks_distance: float
    discrete: bool

    @property
    def standard_error(self) -> float:
        """Of the exponent, from the likelihood's curvature. It takes the cut-off as known."""
        if not self.discrete:
            return (self.exponent - 1) / float(np.sqrt(self.tail))
        step = 1e-3 * (self.exponent - 1)
        below, at, above = (np.log(_zeta(self.exponent + shift, self.cutoff)) for shift in (-step, 0, step))
        return float(step / np.sqrt(self.tail * (below - 2 * at + above)))

    def at_least(self, values: Floats) -> Floats:
        """The fitted P(X ≥ x) within the tail."""
        if not self.discrete:
            return (values / self.cutoff) ** (1 - self.exponent)
        return _discrete_at_least(values, self.exponent, self.cutoff)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        chance, power = 1 - rng.random(size), -1 / (self.exponent - 1)
        with np.errstate(over="ignore"):
            if not self.discrete:
                return np.minimum(self.cutoff * chance**power, 1e300)
            table = self.at_least(self.cutoff + np.arange(_TABULATED + 1.0))
            steps = np.searchsorted(-table, -chance, side="right") - 1
            values, far = self.cutoff + steps, steps == _TABULATED
            # This far out, the continuous law rounded is as good as exact.
            values[far] = np.floor((values[far] - 0.5) * (chance[far] / table[-1]) ** power + 0.5)
            return np.asarray(np.minimum(values, 1e15))


def fit(values: Floats, *, discrete: bool) -> PowerLaw | None:
    """The best power-law tail of the positive values; None if they are too few or too alike.

    >>> round(fit(np.random.default_rng(1).pareto(1.5, 20_000) + 1, discrete=False).exponent, 1)
    2.5
    """
    distinct, counts = np.unique(values[values > 0].astype(float), return_counts=True)
    tails = np.append(np.cumsum(counts[::-1])[::-1], 0)
    candidates = min(int((tails >= FEWEST_IN_TAIL).sum()), len(distinct) - FEWEST_DISTINCT + 1)
    if candidates < 1:
        return None
    logs = np.log(distinct / distinct[-1])
    mean_excess = np.cumsum((logs * counts)[::-1])[::-1] / tails[:-1] - logs
    # In a scattered order a good cut-off turns up early, and most others are then dismissed at a glance.
    order = np.argsort(np.arange(candidates) * _GOLDEN % 1)
    best, exponent, distance = _best_cutoff(distinct, logs, tails, mean_excess, order, discrete)
    return None if best < 0 else PowerLaw(exponent, float(distinct[best]), int(tails[best]), distance, discrete)


def resampled(values: Floats, law: PowerLaw, resamples: int, seed: int, stage: str) -> tuple[float, float]:
    """The p-value of the fit, and the exponent's bootstrap error, which includes the doubt about the cut-off.

    p is the part of samples from the law itself (with the observed values below the cut-off) that fit no better.
    """
    if not resamples:
        return np.nan, np.nan
    work = partial(_refit, np.sort(values[values > 0]), law, seed)
    distances, exponents = np.concatenate(map_blocks(work, spans(resamples, 20), stage)).T
    distances, exponents = distances[~np.isnan(distances)], exponents[~np.isnan(exponents)]
    p_value = np.mean(distances >= law.ks_distance) if len(distances) else np.nan
    return float(p_value), float(exponents.std(ddof=1)) if len(exponents) > 1 else np.nan


def _refit(values: Floats, law: PowerLaw, seed: int, numbers: slice) -> Floats:
    found = []
    for number in range(numbers.start, numbers.stop):
        rng = np.random.default_rng([seed, number])
        in_tail = rng.binomial(len(values), law.tail / len(values))
        body = rng.choice(values[: len(values) - law.tail], len(values) - in_tail)
        synthetic = fit(np.concatenate([body, law.draw(rng, in_tail)]), discrete=law.discrete)
        redrawn = fit(rng.choice(values, len(values)), discrete=law.discrete)
        found.append((synthetic.ks_distance if synthetic else np.nan, redrawn.exponent if redrawn else np.nan))
    return np.array(found)


@kernel
def _best_cutoff(
    values: Floats, logs: Floats, tails: Integers, mean_excess: Floats, order: Integers, discrete: bool
) -> tuple[int, float, float]:
    best, best_exponent, least, worst = -1, np.nan, np.inf, 0
    for first in order:
        if mean_excess[first] < 1e-9:  # values that differ by rounding alone
            continue
        cutoff = values[first]
        exponent = _discrete_exponent(cutoff, mean_excess[first]) if discrete else 1 + 1 / mean_excess[first]
        whole = _zeta(exponent, cutoff) if discrete else 1.0
        distance, stride = 0.0, 4_096
        while stride and distance <= least:  # coarse to fine, to give up early
            for position in range(first + max(worst - first, 0) % stride, len(values), stride):
                fall = np.exp(-exponent * (logs[position] - logs[first]))
                if discrete:
                    at_least = fall * _zeta(exponent, values[position]) / whole
                    above = at_least - fall / whole
                else:
                    at_least = above = np.exp((1 - exponent) * (logs[position] - logs[first]))
                gap = max(
                    abs(tails[position] / tails[first] - at_least), abs(tails[position + 1] / tails[first] - above)
                )
                if gap > distance:
                    distance = gap
                    if distance > least:
                        worst = position
                        break
            stride //= 8
        if distance < least or (distance == least and first < best):
            best, best_exponent, least = first, exponent, distance
    return best, best_exponent, least


@kernel
def _discrete_exponent(cutoff: float, mean_excess: float) -> float:
    """The α of least −log likelihood, which is convex, by golden section. The continuous estimate bounds it."""
    low, high = 1.0, min(1 + 1 / mean_excess, _STEEPEST)
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_left = np.log(_zeta(left, cutoff)) + left * mean_excess
    at_right = np.log(_zeta(right, cutoff)) + right * mean_excess
    while high - low > 1e-7 * high:
        if at_left < at_right:
            high, right, at_right = right, left, at_left
            left = high - _GOLDEN * (high - low)
            at_left = np.log(_zeta(left, cutoff)) + left * mean_excess
        else:
            low, left, at_left = left, right, at_right
            right = low + _GOLDEN * (high - low)
            at_right = np.log(_zeta(right, cutoff)) + right * mean_excess
    return (low + high) / 2


@kernel
def _discrete_at_least(values: Floats, exponent: float, cutoff: float) -> Floats:
    sums = np.array([_zeta(exponent, value) for value in values])
    at_least: Floats = (values / cutoff) ** -exponent * sums / _zeta(exponent, cutoff)
    return at_least


@kernel
def _zeta(exponent: float, start: float) -> float:
    """Hurwitz's ζ(α, x) = Σ (x + k)^−α, times x^α so that it cannot underflow. The rest is by Euler–Maclaurin."""
    total, at, term = 0.0, start, 1.0
    while at < 8 * exponent + 8 and term > 1e-17:
        total += term
        at += 1
        term = (at / start) ** -exponent
    second = exponent / (12 * at)
    fourth = second * (exponent + 1) * (exponent + 2) / (60 * at**2)
    sixth = fourth * (exponent + 3) * (exponent + 4) / (42 * at**2)
    return total + term * (at / (exponent - 1) + 0.5 + second - fourth + sixth)
