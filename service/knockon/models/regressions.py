"""Cross-sectional regressions that say when the data cannot support them."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from knockon.base.arrays import Flags, Floats

Status = Literal["fitted", "too few banks", "no variation", "collinear", "perfect separation", "not converged"]

# Well above the solver's feasibility tolerance, and far below any real margin between standardised regressors.
_LEAST_MARGIN = 1e-6


@dataclass(frozen=True)
class Fit:
    """``estimates`` has a row for the intercept and each regressor: coefficient, standard error, statistic, p-value.

    It is NaN unless the status is ``fitted``.
    """

    status: Status
    estimates: Floats
    r_squared: float = np.nan
    adjusted_r_squared: float = np.nan


def least_squares(outcome: Floats, regressors: Floats) -> Fit:
    """Ordinary least squares with an intercept, and t tests."""
    from statsmodels.regression.linear_model import OLS

    design = _with_intercept(regressors)
    if obstacle := _obstacle(outcome, design):
        return _unfitted(obstacle, design)
    fitted = OLS(outcome, design).fit()
    with np.errstate(divide="ignore", invalid="ignore"):
        return Fit("fitted", _estimates(fitted), fitted.rsquared, fitted.rsquared_adj)


def logit(outcome: Flags, regressors: Floats) -> Fit:
    """A logistic regression with an intercept, Wald tests and McFadden's R²."""
    from statsmodels.discrete.discrete_model import Logit

    design = _with_intercept(regressors)
    if obstacle := _obstacle(outcome.astype(float), design):
        return _unfitted(obstacle, design)
    if separates(outcome, regressors):
        return _unfitted("perfect separation", design)
    with np.errstate(all="ignore"):
        try:
            fitted = Logit(outcome.astype(float), design).fit(disp=False, maxiter=200, warn_convergence=False)
        except np.linalg.LinAlgError:
            return _unfitted("not converged", design)
        if not fitted.mle_retvals["converged"] or not np.isfinite(fitted.bse).all():
            return _unfitted("not converged", design)
        banks, terms = design.shape
        unexplained = fitted.llf / fitted.llnull
        return Fit("fitted", _estimates(fitted), 1 - unexplained, 1 - unexplained * (banks - 1) / (banks - terms))


def separates(outcome: Flags, regressors: Floats) -> bool:
    """Whether a plane has each group on a side of its own, or on it. A logit then has no finite coefficients.

    >>> sizes = np.array([[1.0], [2.0], [3.0]])
    >>> separates(np.array([False, True, True]), sizes), separates(np.array([True, False, True]), sizes)
    (True, False)
    """
    from scipy.optimize import linprog

    standardised = (regressors - regressors.mean(axis=0)) / regressors.std(axis=0)
    signed = _with_intercept(standardised) * np.where(outcome, 1.0, -1.0)[:, None]
    widest = linprog(-signed.sum(axis=0), A_ub=-signed, b_ub=np.zeros(len(signed)), bounds=(-1, 1))
    return bool(-widest.fun > _LEAST_MARGIN)


def _with_intercept(regressors: Floats) -> Floats:
    return np.column_stack([np.ones(len(regressors)), regressors])


def _obstacle(outcome: Floats, design: Floats) -> Status | None:
    if len(outcome) <= design.shape[1]:
        return "too few banks"
    if np.allclose(outcome, outcome[0], rtol=1e-12, atol=0):
        return "no variation"
    return "collinear" if np.linalg.matrix_rank(design, rtol=1e-10) < design.shape[1] else None


def _unfitted(status: Status, design: Floats) -> Fit:
    return Fit(status, np.full((design.shape[1], 4), np.nan))


def _estimates(fitted: Any) -> Floats:
    return np.column_stack([fitted.params, fitted.bse, fitted.tvalues, fitted.pvalues])
