"""Checks the sizes asked for and puts the tables together."""

import math
import re
from numbers import Integral, Real

import numpy as np
import pandas as pd

from knockon.base.errors import InputError
from knockon.synthetic.balance import complete_sheets, draw_outline, draw_rates
from knockon.synthetic.credit import Credit
from knockon.synthetic.draws import CENTS, totals
from knockon.synthetic.holdings import portfolio_tables
from knockon.synthetic.interbank import INSTRUMENTS, Exposures, Market
from knockon.synthetic.names import text
from knockon.synthetic.population import Population, draw_population

DEFAULT_SEED = 4
FIRST_YEAR, LAST_YEAR = 1900, 2199
MOST_ROWS = 100_000_000  # beyond this, a size is more likely a slip than a wish to fill the memory


def generate_system(
    banks: int = 120,
    firms: int = 350,
    months: int = 24,
    *,
    last_month: str = "2024-12",
    links_per_bank: float = 7.0,
    loans_per_firm: float = 3.0,
    seed: int = DEFAULT_SEED,
    holdings: bool = True,
) -> dict[str, pd.DataFrame]:
    """Generate a fictional banking system. The same arguments give the same tables.

    The shape follows Cont, Moussa and Santos, "Network structure and systemic risk in banking systems", §2.2.

    Args:
        banks: The number of banks in the first and in the last month.
        firms: The number of firms. 0 leaves out ``loans`` and ``firms``, and changes nothing else.
        months: The number of months.
        last_month: The last of them, as ``YYYY-MM``.
        links_per_bank: Lender → borrower pairs for each bank, as far as the number of banks allows.
        loans_per_firm: Lenders for each firm, likewise.
        seed: Another seed gives another system.
        holdings: False leaves out ``holdings``, ``assets`` and ``scenarios``, and changes nothing else.

    Returns:
        The tables ``exposures``, ``banks``, ``loans``, ``firms``, ``rates``, ``holdings``, ``assets`` and
        ``scenarios``, each sorted by its key. Amounts are millions with two decimals.

    Example:
        >>> import knockon
        >>> knockon.from_frames(**generate_system(banks=10, firms=0, months=2)).months()
        ['2024-11', '2024-12']
    """
    banks, firms = _whole("banks", banks, 2), _whole("firms", firms, 0)
    links_per_bank = _mean("links_per_bank", links_per_bank, 0.01)
    loans_per_firm = _mean("loans_per_firm", loans_per_firm, 1)
    calendar = _calendar(last_month, _whole("months", months, 1))
    rows = len(calendar) * (banks + firms)
    if rows <= MOST_ROWS:
        rows += round(len(calendar) * (banks * min(links_per_bank, banks - 1) + firms * min(loans_per_firm, banks)))
    if rows > MOST_ROWS:
        raise InputError(f"That is over {MOST_ROWS:,} rows: ask for fewer banks, firms, links or months.")
    # A stream for each part, so that the firms' settings leave the banks as they are.
    bank_rng, link_rng, firm_rng, holding_rng = np.random.default_rng(_whole("seed", seed, 0)).spawn(4)

    population = draw_population(bank_rng, banks, len(calendar))
    rates = draw_rates(bank_rng, len(calendar))
    outline = draw_outline(bank_rng, population, rates)
    exposures = list(Market(link_rng, population, links_per_bank).months(outline))
    lent = np.array([totals(part.lender, part.amount, population.count) for part in exposures])
    borrowed = np.array([totals(part.borrower, part.amount, population.count) for part in exposures])
    sheets = complete_sheets(bank_rng, outline, lent, borrowed)

    month, bank = np.nonzero(population.present)
    tables = {
        "exposures": _exposures_table(exposures, calendar, population),
        "banks": pd.DataFrame(
            {"month": text(calendar, month)}
            | {column: text(values, bank) for column, values in population.labels.items()}
            | {column: values[month, bank] / CENTS for column, values in sheets.items()}
            | {"pd": outline.pd[month, bank]}
        ),
    }
    if firms:
        tables |= Credit(firm_rng, population, firms, loans_per_firm).tables(calendar, sheets["loan_book"])
    tables["rates"] = pd.DataFrame({"month": calendar, "rate": rates})
    return tables | (portfolio_tables(holding_rng, tables["banks"]) if holdings else {})


def _exposures_table(exposures: list[Exposures], calendar: list[str], population: Population) -> pd.DataFrame:
    ids = population.labels["bank"]
    return pd.DataFrame(
        {
            "month": text(calendar, np.repeat(np.arange(len(calendar)), [len(rows.amount) for rows in exposures])),
            "lender": text(ids, np.concatenate([rows.lender for rows in exposures])),
            "borrower": text(ids, np.concatenate([rows.borrower for rows in exposures])),
            "amount": np.concatenate([rows.amount for rows in exposures]) / CENTS,
            "instrument": text(INSTRUMENTS, np.concatenate([rows.instrument for rows in exposures])),
        }
    )


def _whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def _mean(name: str, value: object, least: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) < math.inf:
        raise InputError(f"{name} must be a finite number of at least {least}, not {value!r}.")
    return float(value)


def _calendar(last_month: object, months: int) -> list[str]:
    written = isinstance(last_month, str) and re.fullmatch(r"([0-9]{4})-(0[1-9]|1[0-2])", last_month)
    if not written or not FIRST_YEAR <= int(written[1]) <= LAST_YEAR:
        raise InputError(f"last_month must be YYYY-MM, from {FIRST_YEAR} to {LAST_YEAR}, not {last_month!r}.")
    last = 12 * int(written[1]) + int(written[2]) - 1
    if last - months + 1 < 12 * FIRST_YEAR:
        raise InputError(f"{months:,} months up to {last_month} would start before {FIRST_YEAR}: ask for fewer months.")
    return [f"{month // 12}-{month % 12 + 1:02d}" for month in range(last - months + 1, last + 1)]
