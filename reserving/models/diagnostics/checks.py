"""Tests on the residuals: calendar effects, varying dispersion, and outlying cells."""

from typing import NamedTuple

import numpy as np
from scipy import special

from reserving.core.arrays import FloatArray, IntArray, sum_by
from reserving.models.fitted import FittedCells
from reserving.risk.variates import generalised_inverse

_LEAST_RESIDUALS = 8


class Outcome(NamedTuple):
    """NaN throughout if there are too few residuals for the test."""

    statistic: float = np.nan
    df: float = np.nan
    p_value: float = np.nan


def calendar_test(cells: FittedCells, calendar: IntArray) -> Outcome:
    """The score F test of a factor for each diagonal, beyond what the model's own terms absorb."""
    scored = cells.deviations > 0
    residuals = np.where(scored, cells.pearson, 0.0)
    slopes = np.divide(cells.expected, cells.deviations, out=np.zeros(len(scored)), where=scored)
    design, size = cells.design, int(calendar.max(initial=0)) + 1
    own = sum_by(calendar, slopes**2, size)
    shared = design.project_by(slopes**2, calendar, size)
    absorbed = shared.T @ generalised_inverse(design.gram(slopes**2))
    score = sum_by(calendar, slopes * residuals, size) - absorbed @ design.project(
        slopes * residuals
    )
    scale = np.sqrt(np.where(own > 0, own, np.inf))
    values, vectors = np.linalg.eigh((np.diag(own) - absorbed @ shared) / scale / scale[:, None])
    kept = values > 1e-8
    explained = float(((score / scale) @ vectors[:, kept]) ** 2 @ (1 / values[kept]))
    df = int(kept.sum())
    df_left = round(float((1 - cells.leverages)[scored].sum())) - df
    left = float(residuals @ residuals) - explained
    if df < 1 or df_left < 1:
        return Outcome()
    statistic = explained / df / (max(left, 1e-12 * explained, 1e-300) / df_left)
    return Outcome(statistic, df, float(special.fdtrc(df, df_left, statistic)))


def dispersion_test(residuals: FloatArray, against: FloatArray) -> Outcome:
    """Koenker's form of the Breusch-Pagan test: do squared residuals rise or fall with this?"""
    from statsmodels.stats.diagnostic import het_breuschpagan

    known = np.isfinite(residuals)
    residuals, against = residuals[known], against[known]
    if len(residuals) < _LEAST_RESIDUALS or min(np.ptp(against), np.ptp(residuals**2)) < 1e-9:
        return Outcome()
    regressors = np.column_stack((np.ones(len(against)), against - against.mean()))
    statistic, p_value, *_ = het_breuschpagan(residuals, regressors)
    return Outcome(float(statistic), 1, float(p_value))


def outlier_p_values(cells: FittedCells) -> FloatArray:
    """Two-sided, from Student's t of each residual against the scale estimated without it."""
    groups, size = cells.scale_groups, int(cells.scale_groups.max(initial=0)) + 1
    squares = sum_by(groups, np.nan_to_num(cells.pearson**2), size)[groups]
    df = sum_by(groups, 1 - cells.leverages, size)[groups].round() - 1
    with np.errstate(divide="ignore", invalid="ignore"):
        without = np.maximum(squares - cells.standardised**2, 0.0) / df
        t = np.abs(cells.standardised) / np.sqrt(without)
    # Among a few small whole numbers, ties make the others' scale zero by chance.
    p_values: FloatArray = np.where(df >= 3, 2 * special.stdtr(df, -t), np.nan)
    return p_values


def smoothed(residuals: FloatArray, positions: IntArray) -> FloatArray:
    """statsmodels' lowess at each distinct position, over at least three periods' cells."""
    from statsmodels.nonparametric.smoothers_lowess import lowess

    at, counts = np.unique(positions, return_counts=True)
    if len(at) < 4:
        return np.full(len(at), np.nan)
    share = min(max(0.5, 3 * counts.max() / len(positions)), 1.0)
    # No robust iterations: they would pull the curve off zero wherever payments are skewed.
    with np.errstate(divide="ignore", invalid="ignore"):
        curve: FloatArray = lowess(residuals, positions, frac=share, it=0, xvals=at.astype(float))
    return curve
