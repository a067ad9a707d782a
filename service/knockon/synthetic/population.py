"""Who the banks are: their size, kind and owners, when they exist, and which of them lean on one borrower.

Banks are numbered by falling size.
"""

from dataclasses import dataclass

import numpy as np

from knockon.synthetic.draws import CENTS, Flags, Floats, Ints
from knockon.synthetic.names import ANIMALS, ids, invent

LARGEST_ASSETS = 1_200_000 * CENTS
SIZE_RANGE = 4_000  # the largest bank over the smallest, from about 120 banks on
MONTHLY_TURNOVER = 0.0015  # the share of banks that leave in a month; as many enter
LINES = 4  # of business
WHOLESALE = 0.7  # such banks, over the root of the number of all
SIZES = ("large", "medium", "small", "micro")
ENDINGS = {"commercial": "Bank", "investment": "Investment Bank", "savings": "Savings Bank"}


@dataclass(frozen=True)
class Concentration:
    """A lasting exposure that moves between ``low`` and ``high`` times the lender's capital."""

    lender: int
    borrower: int
    low: float
    high: float
    final: float | None = None  # the multiple in the last month, where it breaks out of that range


@dataclass(frozen=True)
class Population:
    scale: Floats  # the level around which total assets move
    present: Flags  # months × banks
    concentrations: list[Concentration]
    labels: dict[str, list[str | None]]  # the text columns of the banks table
    wholesale: Flags  # medium-sized banks that fund themselves from other banks, and stand nearest to default
    line: Ints  # the line of business, whose fortunes a bank shares

    @property
    def count(self) -> int:
        return len(self.scale)


def draw_population(rng: np.random.Generator, banks: int, months: int) -> Population:
    """``banks`` exist in the first month and in the last; some in between are replaced."""
    replaced = min(round(MONTHLY_TURNOVER * banks * (months - 1)), banks // 5)
    count = banks + replaced
    scale = _scales(rng, count)
    # Only the smaller half comes and goes, and it takes no part in anything that has to last.
    movers = count // 2 + rng.permutation(count - count // 2)[: 2 * replaced]
    present = np.ones((months, count), bool)
    if replaced:
        month = np.arange(months)[:, None]
        # Where the history allows, an entrant has a year of returns by the last month.
        latest_entry = months - 13 if months > 15 else months - 1
        present[:, movers[:replaced]] = month >= rng.integers(1, latest_entry + 1, replaced)
        present[:, movers[replaced:]] = month < rng.integers(1, months, replaced)

    roles = _Roles(rng, scale, free=present[0] & present[-1])
    roles.plant_cascades()
    parent = roles.form_groups()
    wholesale = _wholesale(count)
    # Dealt out in turn, so that each line has banks of every size and its part of the wholesale ones.
    line = np.where(wholesale, np.cumsum(wholesale), np.cumsum(~wholesale)) % LINES
    return Population(scale, present, roles.concentrations, _labels(rng, scale, parent), wholesale, line)


def _first_medium(count: int) -> int:
    return min(7, count // 8 + 1)


def _wholesale(count: int) -> Flags:
    first, rank = _first_medium(count), np.arange(count)
    chosen: Flags = (rank >= first) & (rank < first + round(WHOLESALE * np.sqrt(count)))
    return chosen


def _scales(rng: np.random.Generator, count: int) -> Floats:
    """A rank-size law with a flat top, which gives a handful of money centres and a long tail on every seed."""
    top = 4 * max(1.0, count / 120) ** 0.25
    exponent = min(2.4, np.log(SIZE_RANGE) / np.log1p(count / top))
    scale = LARGEST_ASSETS * (1 + np.arange(count) / top) ** -exponent * rng.lognormal(0, 0.1, count)
    return np.sort(scale)[::-1]


class _Roles:
    """Hands out concentrated exposures. A bank holds at most one, and always to a larger bank that can carry it."""

    def __init__(self, rng: np.random.Generator, scale: Floats, free: Flags) -> None:
        self.rng = rng
        self.scale = scale
        self.free = free
        self.concentrations: list[Concentration] = []

    def lend_to(self, borrower: int, smaller: float, low: float, high: float, final: float | None = None) -> int | None:
        """Tie to ``borrower`` the largest free bank that is ``smaller`` times smaller, or else the smallest one."""
        candidates = borrower + 1 + np.flatnonzero(self.free[borrower + 1 :])
        if not len(candidates):
            return None
        fitting = candidates[self.scale[candidates] * smaller <= self.scale[borrower]]
        lender = int(fitting[0] if len(fitting) else candidates[-1])
        self.free[lender] = False
        self.concentrations.append(Concentration(lender, borrower, low, high, final))
        return lender

    def chain(self, head: int | None, steps: list[float]) -> None:
        for smaller in steps:
            if head is not None:
                head = self.lend_to(head, smaller, 1.05, 1.6)

    def plant_cascades(self) -> None:
        count, uniform = len(self.scale), self.rng.uniform
        # The first chain steps down gently in a system of few banks, so that it still has two links.
        self.chain(0, [min(uniform(15, 30), count / 4), min(uniform(2, 4), count / 4), uniform(2, 4)])
        # The news of the last month: a sizeable bank, on which others lean, outgrows its capital with one borrower.
        borrower = next((int(bank) for bank in np.flatnonzero(self.free) if bank >= _first_medium(count)), None)
        if borrower is not None:
            self.free[borrower] = False
            self.chain(self.lend_to(borrower, 1.3, 0.1, 0.25, final=1.3), [uniform(3, 5), uniform(2, 4)])
        centres = round(np.sqrt(count) / 2)
        for _ in range(count // 50):
            self.chain(int(self.rng.integers(centres)), [uniform(20, 150), uniform(1.5, 4)])
        # These hover about the lender's capital: critical in some months only.
        for _ in range(count // 25):
            self.lend_to(int(self.rng.integers(3 * centres)), uniform(8, 200), 0.6, 1.3)

    def form_groups(self) -> Ints:
        """Each bank's parent (itself for a parent, −1 outside any group). Subsidiaries place funds with the parent."""
        count = len(self.scale)
        parent = np.full(count, -1)
        for head in np.flatnonzero(self.free)[1::2][: (count + 15) // 25].tolist():
            if not self.free[head]:
                continue
            self.free[head] = False
            for _ in range(self.rng.integers(1, 4)):
                member = self.lend_to(head, self.rng.uniform(8, 120), 0.3, 0.7)
                if member is not None:
                    parent[[head, member]] = head
        return parent


def _labels(rng: np.random.Generator, scale: Floats, parent: Ints) -> dict[str, list[str | None]]:
    count = len(scale)
    depth = np.log(scale[0] / scale)
    size = np.minimum(4 * depth / depth[-1], 3).astype(int)
    kind = np.where(size == 0, "commercial", rng.choice(list(ENDINGS), count, p=[0.7, 0.24, 0.06]))
    control = rng.choice(["private", "foreign", "state"], count, p=[0.52, 0.39, 0.09])
    control[:5] = ["state", "private", "private", "state", "foreign"][:count]
    control = np.where(parent < 0, control, control[parent])
    names = invent(rng, ANIMALS, [ENDINGS[each] for each in kind])
    heads = np.unique(parent[parent >= 0]).tolist()
    groups = dict(zip(heads, ids("G", len(heads)), strict=True))
    return {
        "bank": [*ids("B", count)],
        "name": [*names],
        "group": [groups.get(head) for head in parent.tolist()],
        "type": kind.tolist(),
        "size": [SIZES[step] for step in size],
        "control": control.tolist(),
    }
