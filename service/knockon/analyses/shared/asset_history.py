"""The total assets of a month's banks in the months before it."""

import numpy as np
import pandas as pd

from knockon.analyses.core.context import Context
from knockon.base.arrays import Floats
from knockon.data.network import Network
from knockon.models.asset_returns import RETURNS

# Far enough back for 12 quarterly returns among monthly data.
_MOST_EARLIER_MONTHS = 3 * RETURNS


class AssetHistory:
    """Reads each earlier month once, and only when it is needed.

    Carried balance sheets are no observation: their history is that of the month which reported them, and ends there.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        carried = context.network.carried
        self._networks = {} if carried else {context.network.month: context.network}
        last = carried.month if carried else context.network.month
        self.months = [*(month for month in context.earlier_months() if month < last), last]

    def network(self, month: str) -> Network:
        if month not in self._networks:
            self._networks[month] = self._context.other_month(month, links=False, carry=False)
        return self._networks[month]

    def total_assets(self, banks: pd.Index, until: str) -> tuple[Floats, Floats]:
        """Dates by banks, oldest first and NaN where a bank did not report; and those dates, in years.

        It goes back until the banks have 12 returns in common, so no bank's figures depend on which others are asked.
        """
        rows: list[Floats] = []
        years: list[float] = []
        complete, until = 0, min(until, self.months[-1])
        for month in self.months[self.months.index(until) :: -1][: _MOST_EARLIER_MONTHS + 1]:
            network = self.network(month)
            rows.append(pd.Series(network.figure("total_assets"), network.ids).reindex(banks).to_numpy())
            years.append(int(month[:4]) - int(until[:4]) + int(month[5:]) / 12)
            complete += bool((rows[-1] > 0).all())
            if complete > RETURNS or banks.empty:
                break
        return np.array(rows[::-1]), np.array(years[::-1])
