"""Balance sheets as the neva package has them: external assets and liabilities, with the rest in the exposures."""

import pandas as pd

from knockon_loaders.base.errors import listed, refusal
from knockon_loaders.base.report import LoadReport
from knockon_loaders.base.schema import BANKS


def with_totals(
    banks: pd.DataFrame, exposures: pd.DataFrame | None, months: list[str], report: LoadReport
) -> pd.DataFrame:
    """Totals and capital where they are missing. ``months`` are those for which the exposures were given."""
    keys = pd.MultiIndex.from_frame(banks[["month", "bank"]])
    absent = pd.Series(float("nan"), banks.index)
    derived = {}
    for side, role in (("assets", "lender"), ("liabilities", "borrower")):
        external, total = banks.get(f"external_{side}", absent), banks.get(f"total_{side}", absent)
        interbank = banks.get(f"interbank_{side}", absent)
        if exposures is not None:
            sums = exposures.groupby(["month", role])["amount"].sum().reindex(keys, fill_value=0.0)
            interbank = interbank.fillna(pd.Series(sums.to_numpy()).where(banks["month"].isin(months)))
        if (lacking := external.notna() & interbank.isna() & total.isna()).any():
            raise refusal(
                None,
                f"The banks of {listed(banks['month'][lacking].unique())} have external_{side} only. Their totals need "
                f"the exposures of the same month in the same load, or a column interbank_{side}.",
            )
        derived[f"total_{side}"] = total.fillna(external + interbank)
    equity = derived["total_assets"] - derived["total_liabilities"]
    derived["capital"] = banks.get("capital", absent).fillna(equity.where(banks.get("external_assets", absent).notna()))
    report.guesses.append(
        "Where banks lack them, totals are external plus interbank figures, and capital is assets less liabilities."
    )
    banks = banks.assign(**{column: values for column, values in derived.items() if values.notna().any()})
    return banks[[column for column in BANKS.columns if column in banks]]
