"""A calibrated forecast with a tail after it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray, read_only, sum_by
from reserving.errors import FitError
from reserving.models.calibrated.tail import TailGrowth
from reserving.models.forecasts import future_cells
from reserving.models.projection import Projection, Tables
from reserving.models.residuals import FittedCells
from reserving.msep import ErrorCovariance
from reserving.risk.reestimation import DrawWithCase
from reserving.risk.sampling import Sampler
from reserving.risk.variates import signed_gamma
from reserving.triangle import Triangle

_MOST_CELLS = 3_500


@dataclass(frozen=True, eq=False)
class TailProjection(Projection):
    """A tail cell is growth of its origin's whole amount, and a share of any case reserve left.

    `inner` may have one column more than the triangle: the case reserves that are left.
    """

    inner: Projection
    triangle: Triangle
    tail: TailGrowth

    def __post_init__(self) -> None:
        if (n_cells := self.inner.future.sum()) > _MOST_CELLS:
            raise FitError(
                f"The calibrated model takes a tail after at most {_MOST_CELLS:,} future cells, "
                f"and there are {n_cells:,}. Sum the triangle to a coarser grain."
            )

    @cached_property
    def future(self) -> BoolArray:
        width = self.triangle.shape[1] + len(self.tail.growth)
        return read_only(future_cells(self.triangle, width))

    def _wholes(self, to_come: FloatArray) -> FloatArray:
        """Each origin's amount before the tail, from grids of its future cells."""
        wholes: FloatArray = self.triangle.latest + to_come.sum(axis=-1)
        return wholes

    def _tail_cells(self, to_come: FloatArray, growth: FloatArray) -> FloatArray:
        left = to_come[..., self.triangle.shape[1] :].sum(axis=-1, keepdims=True)
        cells: FloatArray = left * self.tail.shares + self._wholes(to_come)[..., None] * growth
        return cells

    @cached_property
    def expected(self) -> FloatArray:
        inner = self.inner
        later = self._tail_cells(inner.expected * inner.future, self.tail.growth)
        return read_only(np.hstack((inner.expected[:, : self.triangle.shape[1]], later)))

    @cached_property
    def _cell_errors(self) -> ErrorCovariance:
        return self.inner.cell_errors()

    def errors(self, groups: IntArray, n_groups: int, weights: FloatArray) -> ErrorCovariance:
        tail, (n_origins, width) = self.tail, self.triangle.shape
        places = (groups[:, width:] * n_origins + np.arange(n_origins)[:, None]).ravel()

        def of_tail(by_period: FloatArray, power: int = 1) -> FloatArray:
            """Σ weight^power × that over the tail's cells, by group and origin."""
            values = (weights[:, width:] ** power * by_period).ravel()
            return sum_by(places, values, n_groups * n_origins).reshape(n_groups, n_origins)

        rows, columns = np.nonzero(self.inner.future)
        slopes = of_tail(tail.growth)[:, rows] + of_tail(tail.shares)[:, rows] * (columns >= width)
        inside = np.flatnonzero(columns < width)
        at = rows[inside], columns[inside]
        slopes[groups[at], inside] += weights[at]
        estimation, process = (slopes @ each @ slopes.T for each in self._cell_errors)
        wholes = self._wholes(self.inner.expected * self.inner.future)
        of_factor = of_tail(tail.error * tail.shares) @ wholes
        noise = np.diag(of_tail(tail.variances, 2) @ np.abs(wholes))
        return ErrorCovariance(estimation + np.outer(of_factor, of_factor), process + noise)

    def _with_tail(self, draws: FloatArray, rng: np.random.Generator) -> FloatArray:
        tail, to_come = self.tail, np.zeros((len(draws), *self.inner.future.shape))
        to_come[:, self.inner.future] = draws
        total = np.full((len(draws), 1, 1), tail.growth.sum())
        change = _scattered(total, np.full_like(total, tail.error**2), rng) - total
        means = self._tail_cells(to_come, tail.growth + change * tail.shares)
        later = _scattered(means, np.abs(self._wholes(to_come))[..., None] * tail.variances, rng)
        amounts = np.concatenate((to_come[..., : self.triangle.shape[1]], later), axis=-1)
        return amounts[:, self.future]

    def sampler(self) -> Sampler:
        inner = self.inner.sampler()
        return Sampler.of_cells(
            self.future, lambda size, rng: self._with_tail(inner.draw(size, rng), rng)
        )

    def draw_with_case(self, next_year: BoolArray) -> DrawWithCase | None:
        if (inner := self.inner.draw_with_case(next_year)) is None:
            return None

        def draw(size: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
            payments, case = inner(size, rng)
            return self._with_tail(payments, rng), case

        return draw

    def fitted_cells(self) -> FittedCells:
        return self.inner.fitted_cells()

    def tables(self) -> Tables:
        return self.inner.tables()


def _scattered(mean: FloatArray, variance: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Gamma where the mean is clear of zero. Where it is not, normal, so either sign can come."""
    normal = mean + np.sqrt(variance) * rng.standard_normal(mean.shape)
    return np.where(mean**2 > variance, signed_gamma(mean, variance, rng), normal)
