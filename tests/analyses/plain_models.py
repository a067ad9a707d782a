"""Slow, obvious versions of the models, and systems from arrays."""

import numpy as np

from tests.support.data import MONTH, system


def ids_of(size):
    return [f"B{position:03d}" for position in range(size)]


def source_of(lent, capital, month=MONTH, **figures):
    ids = ids_of(len(capital))
    links = [(ids[lender], ids[borrower], lent[lender, borrower]) for lender, borrower in np.argwhere(lent)]
    columns = {name: dict(zip(ids, values, strict=True)) for name, values in {"capital": capital, **figures}.items()}
    return system(links, month=month, **columns)


def failures(losses, capital, seeds):
    """Who has failed at the end, seeds included, and what each bank has lost."""
    failed = np.isin(np.arange(len(capital)), seeds)
    while True:
        loss = losses @ failed
        now = failed | ((loss > 0) & (loss >= capital * (1 - 1e-12)))
        if (now == failed).all():
            return failed, loss
        failed = now


def by_bank(result, table, column):
    return result.tables[table].set_index("bank")[column].sort_index()
