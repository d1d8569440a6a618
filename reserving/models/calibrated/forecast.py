"""The predictive distribution: its exact moments, and draws from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reserving.core import tweedie
from reserving.core.arrays import BoolArray, FloatArray, IntArray, read_only, sum_by
from reserving.core.linalg import Cholesky
from reserving.core.threads import one_blas_thread
from reserving.models.calibrated.effects import Effects, SparseDesign
from reserving.models.calibrated.posterior import Node
from reserving.msep.variances import ErrorCovariance

_PAIRS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Forecast:
    """An equal mixture of nodes. At each, cells' means are jointly lognormal, and given those
    means a cell is a Tweedie payment less a Tweedie recovery.

    The lognormal is centred so that its mean is the fitted value, as a Poisson rate's posterior
    mean is. So uncertainty widens the range without raising the reserve.
    """

    effects: Effects
    nodes: tuple[Node, ...]
    recovery_ratios: FloatArray

    @property
    def future(self) -> BoolArray:
        return self.effects.cells.triangle.future

    @cached_property
    def _open(self) -> BoolArray:
        """Future cells of the origins that have business."""
        return self.future & self.effects.cells.active[:, None]

    @cached_property
    def _design(self) -> SparseDesign:
        return self.effects.design(self._open)

    @cached_property
    def _columns(self) -> IntArray:
        return np.nonzero(self._open)[1]

    @cached_property
    def _ahead(self) -> IntArray:
        """Each open cell's diagonal, from 0 for the next."""
        triangle = self.effects.cells.triangle
        return triangle.periods.calendar[self._open] - triangle.valuation - 1

    @cached_property
    def _payments(self) -> FloatArray:
        """Expected payments before recoveries, in the cells' unit: a grid for each node."""
        design = self.effects.design(np.ones_like(self.future))
        linear = design.predict(np.array([node.effects for node in self.nodes]).T).T
        means = np.exp(linear.reshape(-1, *self.future.shape) + self.effects.offset)
        return np.where(self.effects.cells.active[:, None], means, 0.0)

    @cached_property
    def expected(self) -> FloatArray:
        net = self._payments.mean(axis=0) * (1 - self.recovery_ratios)
        return read_only(self.effects.cells.unit * net)

    def _log_variances(self, node: Node) -> FloatArray:
        return self._design.row_variances(node.covariance) + node.shocks.diagonal()[self._ahead]

    @one_blas_thread
    def errors(self, groups: IntArray, n_groups: int, weights: FloatArray) -> ErrorCovariance:
        """Estimation error is that of the effects and of θ. Shocks to come are process error."""
        groups, weights = groups[self._open], weights[self._open] * self.effects.cells.unit
        power, ratios = self.effects.priors.power, self.recovery_ratios[self._columns]
        members = (groups[:, None] == np.arange(n_groups)) * (weights * (1 - ratios))[:, None]
        means = self._payments[:, self._open]
        sums = means @ members
        sums -= sums.mean(axis=0)
        estimation, process = sums.T @ sums, np.zeros((n_groups, n_groups))
        noise = np.zeros(len(groups))
        for node, mean in zip(self.nodes, means, strict=True):
            amounts = members * mean[:, None]
            for rows, known, to_come in self._relative_covariances(node):
                estimation += amounts[rows].T @ (known @ amounts)
                process += amounts[rows].T @ (to_come @ amounts)
            convexity = np.exp(power * (power - 1) / 2 * self._log_variances(node))
            noise += node.dispersion[self._columns] * mean**power * convexity
        process += np.diag(sum_by(groups, weights**2 * (1 + ratios**power) * noise, n_groups))
        return ErrorCovariance(estimation / len(self.nodes), process / len(self.nodes))

    def _relative_covariances(self, node: Node) -> Iterator[tuple[slice, FloatArray, FloatArray]]:
        """Cov(μ, μ')/(Eμ·Eμ') from the effects, and what shocks add, for a few rows at a time."""
        design = self._design
        cross, shocks = design.predict(node.covariance).T, np.expm1(node.shocks)[:, self._ahead]
        cross = np.ascontiguousarray(cross)
        height = max(_PAIRS_AT_ONCE // max(design.n_rows, 1), 1)
        for start in range(0, design.n_rows, height):
            rows = slice(start, start + height)
            known = np.expm1(design.part(rows).predict(cross))
            yield rows, known, (known + 1) * shocks[self._ahead[rows]]

    def scenarios(self, size: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Draws of the open cells' mean payments, in the cells' unit, and of their φ."""
        chosen = rng.integers(len(self.nodes), size=size)
        means, dispersions = np.empty((2, size, self._design.n_rows))
        for index, (node, payments) in enumerate(zip(self.nodes, self._payments, strict=True)):
            rows = np.flatnonzero(chosen == index)
            known, to_come = (
                Cholesky(covariance).lower @ rng.standard_normal((len(covariance), len(rows)))
                for covariance in (node.covariance, node.shocks)
            )
            linear = (self._design.predict(known) + to_come[self._ahead]).T
            means[rows] = payments[self._open] * np.exp(linear - self._log_variances(node) / 2)
            dispersions[rows] = node.dispersion[self._columns]
        return means, dispersions

    @one_blas_thread
    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """A row for each simulated run-off, and a column for each future cell, row by row."""
        means, dispersions = self.scenarios(size, rng)
        power, tiny = self.effects.priors.power, np.finfo(float).tiny
        paid, recovered = (
            tweedie.draw(np.maximum(mean, tiny), dispersions, power, rng)
            for mean in (means, means * self.recovery_ratios[self._columns])
        )
        draws = np.zeros((size, int(self.future.sum())))
        draws[:, self._open[self.future]] = self.effects.cells.unit * (paid - recovered)
        return draws
