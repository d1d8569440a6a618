"""What every model tells about its future payments, and the table made from it."""

from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray


class ErrorCovariance(NamedTuple):
    """Covariances of the prediction errors of several sums of future cells. NaN if unknown."""

    estimation: FloatArray
    process: FloatArray

    def standard_errors(self) -> FloatArray:
        """Estimation error, process error and √MSEP in columns: a row per sum, then their total."""
        variances = np.empty((len(self.estimation) + 1, 3))
        for column, covariance in enumerate(self):
            variances[:-1, column], variances[-1, column] = covariance.diagonal(), covariance.sum()
        variances[:, 2] = variances[:, 0] + variances[:, 1]
        return np.sqrt(np.maximum(variances, 0.0))


class Projection(Protocol):
    """A model's forecast on the grid of origins and development periods.

    The grid has the triangle's rows. Columns beyond the triangle's are a tail.
    """

    @property
    def expected(self) -> FloatArray:
        """The expected incremental payment of every cell, past and future."""

    @property
    def future(self) -> BoolArray:
        """The cells that make up the reserve."""

    def errors(self, groups: IntArray, n_groups: int, weights: FloatArray) -> ErrorCovariance:
        """Errors of Σ weight × payment over the future cells of each group.

        `groups` and `weights` are grids. A cell that belongs to no group has weight 0.
        """


@runtime_checkable
class Simulable(Protocol):
    """A projection that knows its own predictive distribution."""

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """A row for each simulated run-off, and a column for each future cell, row by row."""
