"""A growth curve fitted to increments by over-dispersed Poisson likelihood (Clark 2003).

Both curves are G(z) with z = ω·log(age/θ). They are fitted as z = a + ω·log age, which is linear.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import expit

from reserving.core.arrays import FloatArray, IntArray

Curve = Literal["loglogistic", "weibull"]

_LARGEST_Z = 700.0
_STEEPEST = 1e12
"""The search turns back where the likelihood bends more, as it does near a share of zero."""
_TINY = 1e-150
"""The least share that an increment is given, so that its logarithm is finite."""


class LogSum(NamedTuple):
    """A function of (a, ω) at one point."""

    value: float
    gradient: FloatArray
    hessian: FloatArray


class Growth(NamedTuple):
    """Shares of the ultimate, with their first and second derivatives in (a, ω)."""

    shares: FloatArray
    slopes: FloatArray
    bends: FloatArray

    def summed(self, matrix: FloatArray) -> "Growth":
        return Growth(*(np.tensordot(matrix, each, 1) for each in self))

    @property
    def log_slopes(self) -> FloatArray:
        slopes: FloatArray = self.slopes / self.shares.clip(_TINY)[:, None]
        return slopes

    def log_sum(self, weights: FloatArray) -> LogSum:
        """Σ weight × log share, with its gradient and Hessian."""
        shares, slopes = self.shares.clip(_TINY), self.log_slopes
        hessian = np.tensordot(weights / shares, self.bends, 1) - (slopes.T * weights) @ slopes
        return LogSum(float(weights @ np.log(shares)), weights @ slopes, hessian)


def growth(curve: Curve, line: FloatArray, ages: FloatArray) -> Growth:
    """The share in each period that ends at one of the ages, which are in origin periods.

    The average claim arises in the middle of as much of its origin period as has passed.
    """
    passed, logs = ages.clip(max=1), np.log(np.maximum(ages - 0.5, ages / 2)).clip(max=_LARGEST_Z)
    z = (line[0] + line[1] * logs).clip(-_LARGEST_Z, _LARGEST_Z)
    if curve == "loglogistic":
        left = expit(-z)
        density, turn = left * expit(z), 2 * left - 1
    else:
        left = np.exp(-np.exp(z))
        density, turn = left * np.exp(z), 1 - np.exp(z)
    left, density = (np.where(np.isinf(ages), 0.0, each) for each in (left, density))
    basis = np.column_stack((np.ones_like(logs), logs))
    slopes = (passed * density)[:, None] * basis
    bends = (turn[:, None] * slopes)[:, :, None] * basis[:, None, :]
    # Differences of what is left keep their digits far out, where G itself is 1.
    shares = -np.diff(1 - passed + passed * left, prepend=1.0)
    return Growth(shares, *(np.diff(each, axis=0, prepend=0.0) for each in (slopes, bends)))


@dataclass(frozen=True, eq=False)
class CurveData:
    """Amounts with the mean level × volume × the share of the columns that each one spans."""

    ages: FloatArray
    amounts: FloatArray
    spans: FloatArray
    """A row for each amount, with 1 in its columns."""
    groups: IntArray
    """The level that each amount has. Every level's amounts sum to more than zero."""
    volumes: FloatArray

    @property
    def totals(self) -> FloatArray:
        return np.bincount(self.groups, self.amounts).astype(float)

    @property
    def group_spans(self) -> FloatArray:
        """The volume that each level has in each column."""
        spans = np.zeros((self.groups.max() + 1, len(self.ages)))
        np.add.at(spans, self.groups, self.volumes[:, None] * self.spans)
        return spans


def fit_curve(curve: Curve, data: CurveData) -> tuple[FloatArray, FloatArray] | None:
    """(a, ω) and their covariance at a scale of 1, or None if the likelihood has no maximum.

    Given the curve, each level is its amounts over its shares, so only the curve is searched.
    """
    from scipy.optimize import minimize

    size = np.abs(data.amounts).sum()
    spans, codes = np.unique(data.spans, axis=0, return_inverse=True)
    matrix = np.vstack((spans, data.group_spans / data.volumes.mean()))
    weights = np.append(-np.bincount(codes.ravel(), data.amounts), data.totals) / size

    @lru_cache(1)
    def loss(*line: float) -> LogSum:
        found = growth(curve, np.array(line), data.ages).summed(matrix).log_sum(weights)
        is_usable = line[1] > 0 and np.abs(found.hessian).max() < _STEEPEST
        return found if is_usable else LogSum(np.inf, np.zeros(2), np.eye(2))

    by_column = (data.amounts.clip(0) / data.spans.sum(axis=1)) @ data.spans
    typical_age = np.average(data.ages, weights=by_column)
    with np.errstate(all="ignore"):
        found = minimize(
            lambda line, *_: loss(*line).value,
            [-float(np.log(typical_age)), 1.0],
            method="trust-exact",
            jac=lambda line, *_: loss(*line).gradient,
            hess=lambda line, *_: loss(*line).hessian,
            options={"gtol": 1e-9, "maxiter": 50},
        )
        value, gradient, hessian = loss(*found.x)
    if np.isinf(value) or np.linalg.eigvalsh(hessian)[0] <= 0:
        return None
    inverse = np.linalg.pinv(hessian, rcond=0)
    is_settled = np.abs(inverse @ gradient).max() < 1e-4
    return (found.x, inverse / size) if is_settled else None
