"""Factorised information matrices."""

from typing import Protocol

import numpy as np
from scipy.linalg import blas, lapack

from reserving.core.arrays import FloatArray


class Information(Protocol):
    """XᵀWX in factorised form. Its inverse is the covariance of the coefficients."""

    def solve(self, right: FloatArray) -> FloatArray:
        """(XᵀWX)⁻¹ times a vector, or times each column of a matrix."""

    def covariance_of(self, gradients: FloatArray) -> FloatArray:
        """Gᵀ(XᵀWX)⁻¹G: the covariance of the functions of β whose gradients are G's columns."""

    def log_determinant(self) -> float:
        """log det XᵀWX."""

    def inverse(self) -> FloatArray:
        """(XᵀWX)⁻¹."""


class Cholesky:
    """A dense positive definite matrix. Raises `LinAlgError` for any other.

    LAPACK is called directly: on a small triangle scipy's argument checks cost more than the solve.
    """

    def __init__(self, matrix: FloatArray) -> None:
        self.lower: FloatArray = matrix
        if matrix.size:
            self.lower, status = lapack.dpotrf(matrix, lower=1)
            if status or not np.isfinite(self.lower[-1, -1]):
                raise np.linalg.LinAlgError("the information matrix is not positive definite")

    def solve(self, right: FloatArray) -> FloatArray:
        if not right.size:
            return right
        solution: FloatArray = lapack.dpotrs(self.lower, right, lower=1)[0]
        return solution

    def covariance_of(self, gradients: FloatArray) -> FloatArray:
        if gradients.size:
            gradients = blas.dtrsm(1.0, self.lower, gradients, lower=1)
        return gradients.T @ gradients

    def log_determinant(self) -> float:
        return 2 * float(np.log(self.lower.diagonal()).sum())

    def inverse(self) -> FloatArray:
        return self.solve(np.eye(len(self.lower)))


class Inflated:
    """Information whose inverse, the covariance, is multiplied by `factor`."""

    def __init__(self, base: Information, factor: float, size: int) -> None:
        self.base, self.factor, self.size = base, factor, size

    def solve(self, right: FloatArray) -> FloatArray:
        return self.factor * self.base.solve(right)

    def covariance_of(self, gradients: FloatArray) -> FloatArray:
        return self.factor * self.base.covariance_of(gradients)

    def log_determinant(self) -> float:
        return self.base.log_determinant() - self.size * float(np.log(self.factor))

    def inverse(self) -> FloatArray:
        return self.factor * self.base.inverse()
