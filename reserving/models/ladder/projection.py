"""The forecasts that rest on development factors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, FloatArray, IntArray, read_only
from reserving.models.ladder.pattern import Pattern
from reserving.msep import ErrorCovariance
from reserving.msep.mack import Ladder
from reserving.risk.variates import lognormal_ratios, signed_gamma


@dataclass(frozen=True, eq=False)
class PatternProjection:
    """A `Projection` with development factors, and no error unless a subclass has one."""

    pattern: Pattern

    @cached_property
    def future(self) -> BoolArray:
        return read_only(self.pattern.future)

    def errors(self, groups: IntArray, n_groups: int, weights: FloatArray) -> ErrorCovariance:
        unknown = np.full((n_groups, n_groups), np.nan)
        return ErrorCovariance(unknown, unknown)


@dataclass(frozen=True, eq=False)
class PriorProjection(PatternProjection):
    """Each origin's prior ultimate, spread over the columns by the pattern."""

    prior: FloatArray
    shares: FloatArray
    """Of the ultimate, paid by each column."""

    @cached_property
    def expected(self) -> FloatArray:
        return read_only(np.outer(np.nan_to_num(self.prior), np.diff(self.shares, prepend=0.0)))

    def table(self) -> pd.DataFrame:
        triangle = self.pattern.links.triangle
        exposure = (
            np.full(len(self.prior), np.nan) if triangle.exposure is None else triangle.exposure
        )
        table = {
            "exposure": exposure,
            "loss_ratio": self.prior / np.where(exposure > 0, exposure, np.nan),
            "prior": self.prior,
            "paid_share": ~self.future @ np.diff(self.shares, prepend=0.0),
        }
        return pd.DataFrame(table, index=triangle.periods.origins_and_total[:-1])


@dataclass(frozen=True, eq=False)
class MackProjection(PatternProjection):
    """Each origin's latest amount, developed by the factors."""

    @cached_property
    def ladder(self) -> Ladder:
        pattern, links = self.pattern, self.pattern.links
        # Only origins that stand at zero meet an infinite factor, and they stay at zero.
        factors = np.where(np.isinf(pattern.factors), 1.0, pattern.factors)
        return Ladder(
            links.last_known, links.base, factors, pattern.sigma_squared, pattern.loadings
        )

    @cached_property
    def expected(self) -> FloatArray:
        return read_only(np.diff(self.ladder.cumulative, axis=1, prepend=0.0))

    def errors(self, groups: IntArray, n_groups: int, weights: FloatArray) -> ErrorCovariance:
        if np.isnan(self.pattern.sigma_squared).any():
            return super().errors(groups, n_groups, weights)
        return self.ladder.errors(groups, n_groups, np.where(self.future, weights, 0.0))

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Lognormal factors, then each cumulative amount as a gamma given the one before."""
        ladder = self.ladder
        factors, amounts = self._draw_factors(size, rng), np.tile(ladder.base[:, None], size)
        place = (self.future.cumsum() - 1).reshape(self.future.shape)
        payments = np.zeros((int(self.future.sum()), size))
        for step, variance in enumerate(ladder.sigma_squared):
            rows = np.flatnonzero(ladder.last_known <= step)
            before = amounts[rows]
            amounts[rows] = after = signed_gamma(
                before * factors[step], variance * np.abs(before), rng
            )
            due = self.future[rows, step + 1]
            payments[place[rows[due], step + 1]] = (after - before)[due]
        return payments.T

    def _draw_factors(self, size: int, rng: np.random.Generator) -> FloatArray:
        """A row for each step. A factor keeps its sign.

        Along a decay it is the payments that are lognormal: a product of many lognormal growth
        rates that move together would have far more than the estimated variance.
        """
        factors, loadings = self.ladder.factors[:, None], self.ladder.loadings
        normal, curve = rng.standard_normal((loadings.shape[1], size)), self.pattern.on_curve
        relative = np.divide(loadings, factors, out=np.zeros_like(loadings), where=factors != 0)
        drawn = _lognormal(factors, loadings, normal)
        if curve.any():
            reached = factors[curve].cumprod(axis=0)
            errors = np.diff(reached * relative[curve].cumsum(axis=0), axis=0, prepend=0.0)
            payments = _lognormal(np.diff(reached, axis=0, prepend=1.0), errors, normal)
            paid = 1 + payments.cumsum(axis=0)
            drawn[curve] = paid / (paid - payments)
        return drawn


def _lognormal(means: FloatArray, loadings: FloatArray, normal: FloatArray) -> FloatArray:
    """Draws with the given means, and the variances of `loadings @ normal`."""
    relative = np.divide(loadings, means, out=np.zeros_like(loadings), where=means != 0)
    return means * lognormal_ratios(relative @ normal, (relative**2).sum(axis=1, keepdims=True))
