"""The residual bootstrap of the over-dispersed Poisson model (England & Verrall 2002)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reserving.core.arrays import FloatArray, IntArray
from reserving.risk.variates import signed_gamma

Refit = Callable[[FloatArray, np.random.Generator], FloatArray]
"""From pseudo-payments to expected future payments, with a column for each simulation."""


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Resample the residuals, refit, and draw each future payment about its refitted mean."""

    fitted: FloatArray
    deviations: FloatArray
    """The standard deviation of each fitted cell's payment."""
    residuals: FloatArray
    """With mean 0 and variance 1."""
    refit: Refit
    future_dispersion: FloatArray

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        noise = rng.choice(self.residuals, (len(self.fitted), size))
        means = self.refit(self.fitted[:, None] + self.deviations[:, None] * noise, rng)
        return signed_gamma(means, self.future_dispersion[:, None] * np.abs(means), rng).T


@dataclass(frozen=True, eq=False)
class MarginalTotals:
    """The chain ladder as row levels times column shares that reproduce every row and column sum.

    Fitted cells are listed row by row, and each row must start at column 0 and have no gap.
    """

    rows: IntArray
    columns: IntArray
    future_rows: IntArray
    future_columns: IntArray

    @cached_property
    def _lengths(self) -> IntArray:
        return np.bincount(self.rows)

    def __call__(self, payments: FloatArray, _rng: np.random.Generator) -> FloatArray:
        """NaN for a simulation in which a factor's numerator or denominator is not positive."""
        size, n_columns = payments.shape[1], int(self._lengths.max())
        levels = np.add.reduceat(payments, self._lengths.cumsum() - self._lengths)
        shares, paid_share, volume = np.empty((n_columns, size)), np.ones(size), np.zeros(size)
        for column in reversed(range(n_columns)):
            ending = self._lengths == column + 1
            levels[ending] /= np.where(paid_share > 0, paid_share, np.nan)
            volume += levels[ending].sum(axis=0)
            volume[~(volume > 0) | ~(paid_share > 0)] = np.nan
            shares[column] = payments[self.columns == column].sum(axis=0) / volume
            paid_share = paid_share - shares[column]
        return levels[self.future_rows] * shares[self.future_columns]
