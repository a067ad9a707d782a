"""The probability that two banks default together, by CIMDO (Segoviano 2006), as in Souza, Silva, Tabak and Guerra,
"Evaluating Systemic Risk using Bank Default Probabilities in Financial Networks", Appendix B.

The prior is a standard bivariate t, cut into quadrants at ``Φ⁻¹(1 − pd)``. The posterior rescales the quadrants until
the margins are the two probabilities, which keeps their odds ratio; and margins and odds ratio fix a 2 × 2 table.
Every sum below has terms of one sign, so that tiny probabilities keep their relative accuracy.
"""

from functools import partial

import numpy as np
from scipy.special import expit, ndtri, stdtr

from knockon.base.arrays import Floats
from knockon.models.kernel import kernel
from knockon.parallel import map_blocks, spans

_PAIRS_A_BLOCK = 2048

# A tanh-sinh rule on (0, 1). Its nodes crowd at the ends, where the integrand turns sharply if two thresholds are
# close or opposite. For other thresholds, every second node is enough.
_CLOSE = 0.05
_STEP = 1 / 32
_GRID = np.arange(-100, 101) * _STEP
_NODES = expit(np.pi * np.sinh(_GRID))
_WEIGHTS = _STEP * np.pi * np.cosh(_GRID) * _NODES * _NODES[::-1]


def joint_probabilities(one: Floats, other: Floats, correlation: Floats, dof: float) -> Floats:
    """The joint probability of each pair, given its two default probabilities and the correlation of its prior.

    At even odds the prior needs no rescaling, and its quadrant is ``1/4 + arcsin(ρ) / 2π``:

    >>> joint_probabilities(np.array([0.5]), np.array([0.5]), np.array([0.5]), 5).round(12).tolist()
    [0.333333333333]
    """
    pairs = np.stack([one, other, correlation])
    blocks = [pairs[:, span] for span in spans(len(one), _PAIRS_A_BLOCK)]
    return np.concatenate(map_blocks(partial(_joint_of_block, float(dof)), blocks, "Joint probabilities"))


def _joint_of_block(dof: float, pairs: Floats) -> Floats:
    one, other, correlation = pairs
    joint: Floats = one * other
    # A bank that is sure to default, or sure not to, is independent of every other.
    unsure = (one > 0) & (one < 1) & (other > 0) & (other < 1)
    one, other = one[unsure], other[unsure]
    log_odds = _log_odds_ratio(-ndtri(one), -ndtri(other), correlation[unsure], dof)
    joint[unsure] = np.clip(_cell(one, other, log_odds), np.maximum(one + other - 1, 0), np.minimum(one, other))
    return joint


def _log_odds_ratio(a: Floats, b: Floats, correlation: Floats, dof: float) -> Floats:
    """Of the prior's quadrants. Each is its mass at a correlation of 1 or −1, plus what it gains from there."""
    alike = _gain(a, -b, np.arccos(-correlation), dof)
    unlike = _gain(a, b, np.arccos(correlation), dof)
    # Whichever way the thresholds lie, one quadrant of each diagonal starts empty.
    with np.errstate(divide="ignore"):
        diagonal = np.log(alike) + np.log(alike + _mass_between(a, -b, dof))
        log_odds: Floats = diagonal - np.log(unlike) - np.log(unlike + _mass_between(a, b, dof))
    return log_odds


def _mass_between(a: Floats, b: Floats, dof: float) -> Floats:
    lower_tail = np.where(a + b > 0, -1.0, 1.0)
    mass: Floats = np.abs(stdtr(dof, a * lower_tail) - stdtr(dof, b * lower_tail))
    return mass


@kernel
def _gain(a: Floats, b: Floats, angle: Floats, dof: float) -> Floats:
    """What ``P(X > a, Y < b)`` gains as the correlation falls from 1 to ``cos(angle)``.

    Its slope in the angle φ is ``(1 + (a² − 2ab·cos φ + b²) / (dof · sin² φ))^(−dof/2) / 2π``. That is written in half
    angles, where nothing cancels, and integrated over ``u = tan(φ/4)``, where their sine and cosine are rational.
    """
    gain, whole_dof = np.zeros(len(a)), int(dof)
    for pair in range(len(a)):
        gap, reach = (a[pair] - b[pair]) ** 2 / (4 * dof), (a[pair] + b[pair]) ** 2 / (4 * dof)
        stride = 1 if abs(abs(a[pair]) - abs(b[pair])) < _CLOSE else 2
        end, total = np.tan(angle[pair] / 4), 0.0
        for node in range(0, len(_NODES) if end > 0 else 0, stride):
            square = (end * _NODES[node]) ** 2
            form = (1 + square) ** 2 * (gap / (4 * square) + reach / max((1 - square) ** 2, 1e-100))
            root = 1 / np.sqrt(1 + form)
            # A whole power is several times as fast.
            total += _WEIGHTS[node] / (1 + square) * (root**whole_dof if whole_dof == dof else root**dof)
        gain[pair] = total * stride * end * 2 / np.pi
    return gain


def _cell(one: Floats, other: Floats, log_odds: Floats) -> Floats:
    """The root of ``x·(1 − one − other + x) = θ·(one − x)·(other − x)``. θ may be 0 or infinite."""
    # θ above 1 enters as its inverse.
    ratio = np.exp(-np.abs(log_odds))
    rest, either = 1 - ratio, one * (1 - other) + other * (1 - one)
    root = np.hypot(np.sqrt(ratio * (ratio + 2 * rest * either)), rest * (one - other))
    together = one * (2 * other / (ratio + rest * (one + other) + root))

    s = (1 - one - other) + ratio * (one + other)
    root = np.sqrt(s**2 + 4 * ratio * rest * one * other)
    with np.errstate(divide="ignore", invalid="ignore"):
        apart = np.where(s > 0, 2 * ratio * one * other / (s + root), (root - s) / (2 * rest))
    return np.where(log_odds >= 0, together, apart)
