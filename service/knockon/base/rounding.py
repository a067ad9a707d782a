"""How near two amounts must be to count as equal.

Amounts are decimal and floats are not: 0.7 + 0.1 falls short of 0.8. Every comparison of a loss or an exposure with a
threshold allows this much, relative to the threshold, so that a tie on paper is a tie here.
"""

ROUNDING = 1e-12
