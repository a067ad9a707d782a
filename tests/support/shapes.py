"""Networks on which graph algorithms tend to break."""

from functools import partial
from itertools import permutations

from tests.support.data import system


def clique(banks):
    return [(lender, borrower, 1.0) for lender, borrower in permutations(banks, 2)]


SHAPES = {
    "no links": partial(system, [], {"A": 1, "B": 1, "C": 1}),
    "one link": partial(system, [("A", "B", 1)]),
    "isolated banks": partial(system, [*clique("BCD"), ("D", "E", 2)], {"A": 1, "Z": 1}),
    "two parts": partial(system, clique("ABCD") + clique("XYZ")),
    "two equal parts": partial(system, clique("ABC") + clique("XYZ")),
    "star": partial(system, [("hub", "A", 1), ("hub", "B", 2), ("C", "hub", 3), ("D", "hub", 4)]),
    "reciprocal pairs": partial(system, [("A", "B", 1), ("B", "A", 2), ("C", "D", 3), ("D", "C", 4)]),
    "odd ids and amounts": partial(
        system, [("0'1", "a/b $x", 1e-9), ("a/b $x", "é", 1e15), ("é", "0'1", 1), ("é", "7", 5)]
    ),
}
