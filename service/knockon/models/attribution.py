"""Splitting the change in a figure among its inputs, so that the parts add up.

The inputs come in a few arrays, the causes. Each cause gets its Shapley value: its effect averaged over every order in
which the causes could have changed. Inside a cause the items change one by one, in a given order and again in reverse,
which is their Owen value wherever no more than two of them interact.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from knockon.base import progress
from knockon.base.arrays import Floats, Integers


class Part(NamedTuple):
    """The effect of a cause: ``items`` for those that were followed one by one, and ``others`` for the rest."""

    items: Floats
    others: float

    @property
    def total(self) -> float:
        return float(self.items.sum()) + self.others


def attribute(
    figure: Callable[..., float], before: Sequence[Floats], after: Sequence[Floats], followed: Sequence[Integers]
) -> list[Part]:
    """A part for each cause. Together they are ``figure(*after) − figure(*before)``.

    A price rises from 2 to 3, and the two quantities sold from 1 to 3 and from 5 to 4:

    >>> def sales(price, sold):
    ...     return price[0] * sold.sum()
    >>> before, after = [np.array([2.0]), np.array([1.0, 5.0])], [np.array([3.0]), np.array([3.0, 4.0])]
    >>> [part.items.tolist() for part in attribute(sales, before, after, [np.array([0]), np.array([0, 1])])]
    [[6.5], [5.0, -2.5]]
    """
    causes, parts = range(len(before)), []
    for cause in causes:
        progress.report("Causes", cause, len(causes))
        rest = np.setdiff1d(np.flatnonzero(before[cause] != after[cause]), followed[cause])
        steps = [*followed[cause], rest]
        effects = np.zeros(len(steps))
        for count in causes:
            weight = 1 / (2 * len(causes) * comb(len(causes) - 1, count))
            for changed in combinations([other for other in causes if other != cause], count):
                inputs = [after[other] if other in changed else before[other] for other in causes]
                effects += weight * _walk(figure, inputs, cause, after[cause], steps)
                effects += weight * _walk(figure, inputs, cause, after[cause], steps[::-1])[::-1]
        parts.append(Part(effects[:-1], float(effects[-1])))
    return parts


def _walk(
    figure: Callable[..., float], start: Sequence[Floats], cause: int, target: Floats, steps: Sequence[Integers]
) -> Floats:
    """What each step adds to the figure as one cause moves to its target."""
    inputs = [values.copy() if position == cause else values for position, values in enumerate(start)]
    figures = [figure(*inputs)]
    for step in steps:
        inputs[cause][step] = target[step]
        figures.append(figure(*inputs))
    return np.diff(figures)
