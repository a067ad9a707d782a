"""The figures and the finding of a reconstruction."""

from knockon.analyses.shared.figures import BANK, EXPOSURE, LINK
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.findings import Declared
from knockon.figures.reading import Reading


def finding(result: Reading) -> str:
    summary = result.summary
    return (
        f"The estimate adds {summary.count('estimated_links', 'link')}, worth {summary.text('estimated_amount')}, to "
        f"{summary.count('known_links', 'reported link')}. The banks report {summary.text('interbank_assets')} lent "
        f"and {summary.text('interbank_liabilities')} borrowed."
    )


_TOTALS = {
    "interbank_assets": Figure("money", "Reported as lent", "The interbank assets in the banks table.", main=True),
    "interbank_liabilities": Figure("money", "Reported as borrowed", "The interbank liabilities there.", main=True),
}

FIGURES = Figures(
    summary={
        "estimated_amount": Figure("money", "Estimated exposures", "The sum of the estimated links.", main=True),
        "estimated_links": Figure("count", "Estimated links", "The links that the estimate adds.", main=True),
        "known_amount": Figure("money", "Reported exposures", "The sum of the reported links.", main=True),
        "known_links": Figure("count", "Reported links", "The links in the data, which are kept.", main=True),
        **_TOTALS,
    },
    tables={
        "exposures": Table(
            "The links",
            {
                "month": Figure("month", "Month", "The month of the link."),
                **LINK,
                "amount": EXPOSURE,
                "instrument": Figure("text", "Instrument", "estimated, or that of a reported link.", main=True),
            },
        ),
        "banks": Table(
            "Each bank's totals, reported and estimated",
            {
                "bank": BANK["bank"],
                **_TOTALS,
                "lent": Figure("money", "Lent in the estimate", "The sum of its links as a lender.", main=True),
                "borrowed": Figure("money", "Borrowed in the estimate", "The sum of those as a borrower.", main=True),
            },
            main=True,
        ),
        "stored": Table(
            "The revisions that were stored",
            {
                "month": Figure("month", "Month", "The month.", main=True),
                "revision": Figure("rank", "Revision", "Its revision with the estimate.", main=True),
                "status": Figure("text", "Status", "Whether the revision is new, restated or unchanged.", main=True),
                "carried_over": Figure("text", "Carried over", "The tables kept from the revision before."),
            },
            main=True,
        ),
    },
)

DECLARED = Declared(FIGURES, finding)
