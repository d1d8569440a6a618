"""The paid-incurred chain's forecast: cumulative amounts that are jointly lognormal."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.errors import FitError
from reserving.models.forecasts import GridProjection
from reserving.models.joint.together import CumulativeProjection, closing_case, on_grid
from reserving.models.ladder.pattern import Pattern
from reserving.msep import ErrorCovariance
from reserving.risk.reestimation import DrawWithCase
from reserving.risk.sampling import Sampler
from reserving.spelling import spell
from reserving.triangle import Triangle

_MOST_LOG_VARIANCE = 25.0
"""Above this, a lognormal's mean is over 250,000 times its median."""


@dataclass(frozen=True, eq=False)
class LognormalAmounts:
    """One triangle's future cumulative amounts, whose logs load on independent N(0, 1) errors."""

    triangle: Triangle
    future: BoolArray
    growth: FloatArray
    """The mean log of each amount over its origin's latest."""
    shared: FloatArray
    """The loadings on the parameters' errors."""
    own: FloatArray
    """Those on errors that each origin has to itself."""

    @cached_property
    def variances(self) -> FloatArray:
        return np.asarray((self.shared**2).sum(axis=1) + (self.own**2).sum(axis=1))

    @cached_property
    def cumulative(self) -> FloatArray:
        """The expected amounts, as a grid."""
        if (wild := on_grid(self.variances, self.future) > _MOST_LOG_VARIANCE).any():
            inside = wild[:, : self.triangle.shape[1]]
            cells = self.triangle.periods.cell_names(inside) if inside.any() else "the tail"
            raise FitError(
                f"The link ratios scatter too widely for a lognormal forecast of {cells}. Leave "
                f"out the extreme ones ({spell('drop_links')}), or use {spell('model', 'mack')}."
            )
        logs = on_grid(self.growth + self.variances / 2, self.future)
        return np.asarray(self.triangle.latest[:, None] * np.exp(logs))

    def with_tail(self, pattern: Pattern) -> "LognormalAmounts":
        """Developed on by the pattern's tail, whose errors are independent of all others."""
        rows, ends = np.nonzero(self.future)
        tail = np.s_[pattern.n_steps :]
        factors = pattern.factors[tail]
        reached = np.arange(len(factors)) < (ends - pattern.n_steps)[:, None]
        shared = reached @ (pattern.loadings[tail] / factors[:, None])
        # A step from C has the variance σ²·C, and so σ²/(C·f²) relative to its mean.
        sizes = np.abs(self.cumulative[rows, ends, None]) * factors.cumprod() * factors
        noise = np.log1p(pattern.sigma_squared[tail] / np.where(sizes > 0, sizes, np.inf))
        variances = (shared**2).sum(axis=1) + (reached * noise).sum(axis=1)
        return replace(
            self,
            growth=self.growth + reached @ np.log(factors) - variances / 2,
            shared=np.hstack((self.shared, shared)),
            own=np.hstack((self.own, reached * np.sqrt(noise))),
        )

    def increments(self, row: int, shared: FloatArray, own: FloatArray) -> FloatArray:
        """One origin's, from draws of the two kinds of error, which may be more than it needs."""
        cells, latest = np.nonzero(self.future)[0] == row, self.triangle.latest[row]
        logs = self.growth[cells, None] + self.shared[cells] @ shared[: self.shared.shape[1]]
        logs += self.own[cells] @ own[: self.own.shape[1]]
        return np.asarray(np.diff(latest * np.exp(logs), axis=0, prepend=latest).T)


@dataclass(frozen=True, eq=False, kw_only=True)
class LognormalProjection(GridProjection, CumulativeProjection):
    amounts: LognormalAmounts
    other: LognormalAmounts
    """Those of the triangle that is not projected, on the same errors."""

    def covariances(self, these: IntArray, those: IntArray) -> ErrorCovariance:
        amounts, rows = self.amounts, np.nonzero(self.future)[0]
        means = amounts.cumulative[self.future]
        products = np.outer(means[these], means[those])
        shared = amounts.shared[these] @ amounts.shared[those].T
        own = amounts.own[these] @ amounts.own[those].T * (rows[these, None] == rows[those])
        return ErrorCovariance(
            products * np.expm1(shared), products * np.exp(shared) * np.expm1(own)
        )

    def sampler(self) -> Sampler:
        def draw(size: int, rng: np.random.Generator) -> FloatArray:
            return np.asarray(self._draw([self.amounts], size, rng)[0])

        return Sampler.of_cells(self.future, draw)

    def draw_with_case(self, next_year: BoolArray) -> DrawWithCase:
        def draw(size: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
            both = self._draw([self.amounts, self.other], size, rng)
            triangles = self.triangle, self.other.triangle
            return both[0], closing_case(triangles, both, self.future, next_year)

        return draw

    def _draw(
        self, sides: list[LognormalAmounts], size: int, rng: np.random.Generator
    ) -> FloatArray:
        """Future increments, as (triangle, run-off, cell)."""
        rows = np.nonzero(self.future)[0]
        shared = rng.standard_normal((self.amounts.shared.shape[1], size))
        increments = np.zeros((len(sides), size, len(rows)))
        for row in np.unique(rows).tolist():
            own = rng.standard_normal((self.amounts.own.shape[1], size))
            increments[:, :, rows == row] = [each.increments(row, shared, own) for each in sides]
        return increments
