"""What a reader must know before trusting the figures."""

from knockon.data.coverage import borrower_warnings
from knockon.figures.wording import counted, month_name, percent
from knockon.report.months import Month

# Warnings about figures that the report does not show.
_NOT_SHOWN = ("eigenvector", "assortativity", "`unlisted`")
# The cautions on the first page say these.
_SAID = ("there is no later banks table", "has no balance sheets.")
# These repeat the warnings of the models that they are made from.
_DERIVED = ("watchlist", "explain-change")


def cautions(now: Month, before: Month | None) -> list[str]:
    """Those that bear on every figure, for the first page."""
    found = []
    for month in (now, before) if before else (now,):
        network, known = month.network, month.lenders_with_capital
        bearing = "the figures" if month is now else "the changes"
        if network.origin.estimated:
            found.append(f"Exposures of {month.name} are estimated, not reported: read {bearing} as indicative.")
        if sheets := network.carried:
            at = f" (revision {sheets.origin.revision})" if sheets.origin.revision else ""
            found.append(
                f"The balance sheets of {month.name} are those of {month_name(sheets.month)}{at}, carried forward."
            )
        if network.not_carried:
            found.append(f"{month.name} has no balance sheets. {network.not_carried}")
        found += borrower_warnings(network) if month is now else []
        if 0 < known.sum() < (lenders := network.is_lender.sum()):
            unseen = network.interbank_assets[~known].sum() / network.interbank_assets.sum()
            found.append(
                f"In {month.name} there is no capital figure for {lenders - known.sum():,} of "
                f"{counted(lenders, 'lender')}, with {percent(unseen)} of the exposures. Such a lender is taken to "
                "absorb any loss, and its exposures cannot be judged, so the risk may be understated."
            )
    return found


def warnings(now: Month, before: Month | None) -> list[str]:
    """Every warning of the data and of the analyses, once."""
    own = [*now.source.warnings, *_of(now)]
    earlier = [f"{before.name}: {warning}" for warning in _of(before) if warning not in own] if before else []
    said = cautions(now, None)
    return [warning for warning in dict.fromkeys([*own, *earlier]) if warning not in said]


def _of(month: Month) -> list[str]:
    results = [result for result in month.results.values() if result.analysis not in _DERIVED]
    return [
        text
        for result in results
        for text in result.warnings
        if not any(word in text for word in (*_NOT_SHOWN, *_SAID))
    ]
