"""A design of factors, interactions and numeric terms that works from integer codes."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from reserving.core.arrays import FloatArray, IntArray, sum_by
from reserving.core.linalg import Cholesky, Information

_LARGEST_JOINT = 512
"""Levels of a joint factor. The table of two such factors then still fits the processor's cache."""


class Block(NamedTuple):
    """`size` columns. Each row has its value (or 1) in the column of its code (or the only one)."""

    codes: NDArray[Any] | None
    size: int
    values: FloatArray | None

    def times(self, coefficients: FloatArray) -> FloatArray:
        picked = coefficients[0] if self.codes is None else coefficients.take(self.codes)
        return picked if self.values is None else picked * self.values

    def weighted(self, weights: FloatArray) -> FloatArray:
        return weights if self.values is None else weights * self.values

    def sums(self, weights: FloatArray) -> FloatArray:
        if self.codes is not None:
            return sum_by(self.codes, self.weighted(weights), self.size)
        return np.array([weights.sum() if self.values is None else weights @ self.values])

    def crossed(self, other: "Block") -> "Block":
        """The columns of this block times the codes of the other, with the other's values."""
        codes = other.codes if self.codes is None else self.codes
        if self.codes is not None and other.codes is not None:
            codes = self.codes * other.size
            codes += other.codes
        return Block(codes, self.size * other.size, other.values)


class BlockDesign:
    """The columns `kept` of some blocks side by side.

    XᵀWX takes a pass over the rows for each pair of blocks. So small factors are first joined into
    one whose levels are their combinations, and a sparse map takes its sums back to the columns.
    """

    def __init__(self, n_rows: int, blocks: Sequence[Block], kept: IntArray | None = None) -> None:
        self.n_rows = n_rows
        starts = np.cumsum([0, *(block.size for block in blocks)])
        self.parts: list[tuple[Block, slice]] = []
        rows, columns, end = [], [], 0
        for members in _groups(blocks, min(_LARGEST_JOINT, int(n_rows**0.5))):
            joint = _join([blocks[i] for i in members])
            self.parts.append((joint, slice(end, end + joint.size)))
            levels = np.indices([blocks[i].size for i in members]).reshape(len(members), -1)
            rows.append(np.tile(end + np.arange(joint.size), len(members)))
            columns.append((starts[members][:, None] + levels).ravel())
            end += joint.size
        at = np.concatenate(rows), np.concatenate(columns)
        mapping: Any = sparse.csc_array((np.ones(len(at[0])), at), shape=(end, int(starts[-1])))
        self.mapping = mapping if kept is None else mapping[:, kept]
        self.n_columns: int = self.mapping.shape[1]

    @cached_property
    def _transposed(self) -> Any:
        return self.mapping.T

    def predict(self, coefficients: FloatArray) -> FloatArray:
        if coefficients.ndim > 1:
            return np.column_stack([self.predict(each) for each in coefficients.T])
        effects = self.mapping @ coefficients
        total = np.zeros(self.n_rows)
        for block, at in self.parts:
            total += block.times(effects[at])
        return total

    def project(self, values: FloatArray) -> FloatArray:
        sums = np.concatenate([block.sums(values) for block, _ in self.parts])
        return np.asarray(self._transposed @ sums)

    def project_by(self, values: FloatArray, groups: IntArray, n_groups: int) -> FloatArray:
        by = Block(groups, n_groups, None)
        sums = [block.crossed(by).sums(block.weighted(values)) for block, _ in self.parts]
        return np.asarray(self._transposed @ np.concatenate(sums).reshape(-1, n_groups))

    def gram(self, weights: FloatArray) -> FloatArray:
        half = np.zeros((self.mapping.shape[0],) * 2)
        for i, (first, rows) in enumerate(self.parts):
            weighted = first.weighted(weights)
            np.fill_diagonal(half[rows, rows], first.sums(weighted) / 2)
            for second, columns in self.parts[i + 1 :]:
                half[rows, columns] = first.crossed(second).sums(weighted).reshape(first.size, -1)
        mapped: FloatArray = self._transposed @ (self._transposed @ half).T
        return mapped + mapped.T

    def factorise(self, weights: FloatArray) -> Information:
        return Cholesky(self.gram(weights))

    def row_variances(self, covariance: FloatArray) -> FloatArray:
        spread = self.mapping @ (self.mapping @ covariance).T
        total = np.zeros(self.n_rows)
        for block, at in self.parts:
            total += block.weighted(block.times(spread.diagonal()[at]))
        for (first, rows), (second, columns) in combinations(self.parts, 2):
            total += first.weighted(first.crossed(second).times(2 * spread[rows, columns].ravel()))
        return total


def _groups(blocks: Sequence[Block], limit: int) -> list[list[int]]:
    """The blocks to join: each factor, largest first, goes to the first group with room."""
    groups: list[list[int]] = []
    sizes: list[int] = []
    plain = [i for i, block in enumerate(blocks) if block.values is None]
    for i in sorted(plain, key=lambda i: -blocks[i].size):
        fits = (g for g, size in enumerate(sizes) if size * blocks[i].size <= max(limit, size))
        group = next(fits, len(groups))
        if group == len(groups):
            groups.append([])
            sizes.append(1)
        groups[group].append(i)
        sizes[group] *= blocks[i].size
    return groups + [[i] for i in range(len(blocks)) if i not in plain]


def _join(blocks: Sequence[Block]) -> Block:
    first = blocks[0]
    codes = None if first.codes is None else first.codes.astype(np.intp, copy=False)
    joint = Block(codes, first.size, first.values)
    for block in blocks[1:]:
        joint = joint.crossed(block)
    return joint
