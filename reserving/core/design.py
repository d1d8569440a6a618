"""What the solver needs of a design matrix X, and designs that never form it."""

from collections.abc import Sequence
from itertools import combinations
from typing import Protocol

import numpy as np

from reserving.core.arrays import FloatArray, IntArray, sum_by
from reserving.core.linalg import Cholesky, Information


class Design(Protocol):
    """A design matrix X of full column rank, known by its products."""

    n_rows: int
    n_columns: int

    def predict(self, coefficients: FloatArray) -> FloatArray:
        """Xβ, for one vector β or for each column of a matrix."""

    def project(self, values: FloatArray) -> FloatArray:
        """Xᵀv."""

    def project_by(self, values: FloatArray, groups: IntArray, n_groups: int) -> FloatArray:
        """Xᵀv over the rows of each group: one column for each group."""

    def gram(self, weights: FloatArray) -> FloatArray:
        """XᵀWX."""

    def factorise(self, weights: FloatArray) -> Information:
        """XᵀWX, ready to solve with."""

    def row_variances(self, covariance: FloatArray) -> FloatArray:
        """The diagonal of X C Xᵀ."""


def leverages(design: Design, weights: FloatArray, information: Information) -> FloatArray:
    """The diagonal of the hat matrix, W^½ X (XᵀWX)⁻¹ Xᵀ W^½."""
    return np.clip(weights * design.row_variances(information.inverse()), 0.0, 1.0)


def least_squares(design: Design, values: FloatArray, weights: FloatArray) -> FloatArray:
    """The coefficients that come closest to the values."""
    return design.factorise(weights).solve(design.project(weights * values))


def to_dense(design: Design) -> FloatArray:
    """X itself, for a user who asks to see it."""
    return design.predict(np.eye(design.n_columns))


class FactorDesign:
    """An intercept, then a column for every level of each factor but its level 0."""

    def __init__(self, n_rows: int, codes: Sequence[IntArray], sizes: Sequence[int]) -> None:
        self.n_rows = n_rows
        self.codes = tuple(codes)
        self.sizes = tuple(sizes)
        self.blocks: list[slice] = []
        self.n_columns = 1
        for size in self.sizes:
            self.blocks.append(slice(self.n_columns, self.n_columns + size - 1))
            self.n_columns += size - 1

    def predict(self, coefficients: FloatArray) -> FloatArray:
        trailing = coefficients.shape[1:]
        total = np.full((self.n_rows, *trailing), coefficients[0])
        for codes, block in zip(self.codes, self.blocks, strict=True):
            total += np.concatenate((np.zeros((1, *trailing)), coefficients[block]))[codes]
        return total

    def project(self, values: FloatArray) -> FloatArray:
        result = np.empty(self.n_columns)
        result[0] = values.sum()
        for codes, size, block in zip(self.codes, self.sizes, self.blocks, strict=True):
            result[block] = sum_by(codes, values, size)[1:]
        return result

    def project_by(self, values: FloatArray, groups: IntArray, n_groups: int) -> FloatArray:
        result = np.empty((self.n_columns, n_groups))
        result[0] = sum_by(groups, values, n_groups)
        for codes, size, block in zip(self.codes, self.sizes, self.blocks, strict=True):
            result[block] = cross_table(codes, size, groups, n_groups, values)[1:]
        return result

    def gram(self, weights: FloatArray) -> FloatArray:
        margins = self.project(weights)
        result = np.diag(margins)
        result[0] = result[:, 0] = margins
        for a, b in combinations(range(len(self.codes)), 2):
            table = cross_table(self.codes[a], self.sizes[a], self.codes[b], self.sizes[b], weights)
            result[self.blocks[a], self.blocks[b]] = table[1:, 1:]
            result[self.blocks[b], self.blocks[a]] = table[1:, 1:].T
        return result

    def factorise(self, weights: FloatArray) -> Information:
        return Cholesky(self.gram(weights))

    def row_variances(self, covariance: FloatArray) -> FloatArray:
        own = 2 * covariance[0] + covariance.diagonal()
        own[0] = covariance[0, 0]
        total = self.predict(own)
        for a, b in combinations(range(len(self.codes)), 2):
            table = np.zeros((self.sizes[a], self.sizes[b]))
            table[1:, 1:] = covariance[self.blocks[a], self.blocks[b]]
            total += 2 * table[self.codes[a], self.codes[b]]
        return total


class MappedDesign:
    """X·M: another design whose coefficients are tied together by the matrix M.

    Grouped or smoothed effects and trends are of this form.
    """

    def __init__(self, base: Design, mapping: FloatArray) -> None:
        self.base = base
        self.mapping = mapping
        self.n_rows = base.n_rows
        self.n_columns = mapping.shape[1]

    def predict(self, coefficients: FloatArray) -> FloatArray:
        return self.base.predict(self.mapping @ coefficients)

    def project(self, values: FloatArray) -> FloatArray:
        return self.mapping.T @ self.base.project(values)

    def project_by(self, values: FloatArray, groups: IntArray, n_groups: int) -> FloatArray:
        return self.mapping.T @ self.base.project_by(values, groups, n_groups)

    def gram(self, weights: FloatArray) -> FloatArray:
        return self.mapping.T @ self.base.gram(weights) @ self.mapping

    def factorise(self, weights: FloatArray) -> Information:
        return Cholesky(self.gram(weights))

    def row_variances(self, covariance: FloatArray) -> FloatArray:
        return self.base.row_variances(self.mapping @ covariance @ self.mapping.T)


def cross_table(
    rows: IntArray, n_rows: int, columns: IntArray, n_columns: int, values: FloatArray
) -> FloatArray:
    """Sum of the values under each pair of codes."""
    return sum_by(rows * n_columns + columns, values, n_rows * n_columns).reshape(n_rows, n_columns)
