"""Which cells a log-link model can be fitted to, and a note on each that it cannot."""

from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray, Sample
from reserving.errors import ConvergenceError, FitError, InputError, listing
from reserving.text import amount, plural
from reserving.triangle import Triangle
from reserving.triangle.design import RowColumnDesign
from reserving.triangle.periods import Axis


@dataclass(frozen=True, eq=False)
class Selection:
    """The fitted cells, and the origins and development periods that have an effect."""

    triangle: Triangle
    rows: IntArray
    columns: IntArray
    has_row: BoolArray
    has_column: BoolArray
    exposure: FloatArray
    sample: Sample
    notes: tuple[str, ...]

    @cached_property
    def complete(self) -> bool:
        """Whether every origin and development period has an effect."""
        return bool(self.has_row.all() and self.has_column.all())

    def design_at(self, rows: IntArray, columns: IntArray) -> RowColumnDesign:
        """The row/column design for cells whose origin and development both have an effect."""
        if self.complete:
            return RowColumnDesign(rows, columns, self.triangle.shape)
        row_codes, column_codes = self.has_row.cumsum() - 1, self.has_column.cumsum() - 1
        shape = (int(row_codes[-1]) + 1, int(column_codes[-1]) + 1)
        return RowColumnDesign(row_codes[rows], column_codes[columns], shape)

    @property
    def covered(self) -> BoolArray:
        """Cells with a positive expected payment."""
        return self.has_row[:, None] & self.has_column

    def fail(self, error: ConvergenceError, way_out: str) -> NoReturn:
        """Raise a solver's error again, with the cell named."""
        place = ""
        if error.cell is not None:
            name = self.triangle.periods.cell_name(self.rows[error.cell], self.columns[error.cell])
            place = f", least of all at {name}"
        raise ConvergenceError(f"{error}{place}. {way_out}", error.cell) from None


def select(triangle: Triangle) -> Selection:
    """Every observed cell, less those of origins and development periods with no positive sum.

    Such a period's effect tends to minus infinity, so its expected payments are zero.
    """
    if not isinstance(triangle, Triangle):
        raise InputError(
            f"A model is fitted to a Triangle, not to a {type(triangle).__name__}. "
            "Build one with Triangle(...) or read_triangle(...)."
        )
    available = triangle.observed & ~triangle.excluded
    payments = np.where(available, triangle.incremental, 0.0)
    has_row, has_column = (np.ones(size, dtype=bool) for size in available.shape)
    fitted, notes = available, []
    # The usual case needs no search: only positive payments, and a first origin with every period.
    positive = (payments > 0).sum() == available.sum()
    if not (positive and available[0].all() and available.any(axis=1).all()):
        has_row, has_column = _positive_periods(payments)
        if not has_row.any():
            cause = "recoveries outweigh payments" if payments.any() else "every payment is zero"
            raise FitError(f"There is nothing to project: {cause}. Check that the data is right.")
        fitted = available & has_row[:, None] & has_column
        _require_linked(triangle, fitted, fitted & (payments != 0))
        notes += _left_out(triangle, "development", available.T, payments.T, has_column, has_row)
        notes += _left_out(triangle, "origin", available, payments, has_row, has_column)

    rows, columns = cells_of(fitted)
    exposure = np.ones(len(has_row)) if triangle.exposure is None else triangle.exposure
    weight = exposure[rows]
    counts = None if triangle.counts is None else triangle.counts[fitted]
    sample = Sample(payments[fitted] / weight, weight, counts)
    return Selection(triangle, rows, columns, has_row, has_column, exposure, sample, tuple(notes))


def cells_of(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """`np.nonzero`, several times as fast, with contiguous results."""
    flat = np.flatnonzero(mask)
    rows = flat // mask.shape[1]
    return rows, flat - rows * mask.shape[1]


def _positive_periods(payments: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Rows and columns that sum above zero, once those that do not are gone."""
    # A sum of payments and recoveries that cancel must not count as positive through rounding.
    net = payments - 1e-12 * np.abs(payments)
    has_row, has_column = np.ones(len(net), dtype=bool), np.ones(net.shape[1], dtype=bool)
    while True:
        has_column &= has_row @ net > 0
        kept = has_row & (net @ has_column > 0)
        if (kept == has_row).all():
            return has_row, has_column
        has_row = kept


def _left_out(
    triangle: Triangle,
    axis: Axis,
    available: BoolArray,
    payments: FloatArray,
    kept: BoolArray,
    kept_across: BoolArray,
) -> list[str]:
    """Notes on the periods of one axis that get no effect. The axis runs down the arrays."""
    labels = triangle.periods.labels(axis)
    has_future = triangle.future.any(axis=1 if axis == "origin" else 0)
    netted = ~kept & payments.any(axis=1)
    unseen = ~kept & ~netted & ~(available & kept_across).any(axis=1)
    zero = ~kept & ~netted & ~unseen

    def named(periods: BoolArray) -> str:
        return f"{axis} {listing((labels[i] for i in np.flatnonzero(periods)), 12)}"

    notes = []
    if netted.any():
        amounts = payments[netted]
        notes.append(
            f"Warning: {named(netted)} sums to zero or less, which a log link cannot follow. Its "
            f"{plural(int((amounts != 0).sum()), 'non-zero cell')} (net {amount(amounts.sum())}, "
            f"recoveries {amount(amounts[amounts < 0].sum())}) count as paid but are not fitted. "
            "Its future payments are taken as zero, with no error and no credit for recoveries."
        )
    if axis == "origin" and ((zero | unseen) & has_future).any():
        notes.append(
            f"Warning: {named((zero | unseen) & has_future)} gets no reserve, because nothing is "
            "known to be paid yet. If it has claims, reserve it from its exposure instead."
        )
    elif axis == "development" and (unseen & has_future).any():
        notes.append(
            f"Warning: no origin with payments has been observed at {named(unseen & has_future)}, "
            "so the reserve holds nothing for it. Add a tail if payments go on."
        )
    quiet = zero & ~has_future if axis == "origin" else zero
    if quiet.any():
        notes.append(
            f"Every payment of {named(quiet)} is zero. It is expected to stay so, with no error, "
            "and its cells do not count towards the degrees of freedom."
        )
    return notes


def _require_linked(triangle: Triangle, fitted: BoolArray, nonzero: BoolArray) -> None:
    """Refuse cells that leave the ratio of two origins infinite or unknown.

    The ratios are finite if every origin can be reached from every other, going from an origin to
    a development period by any fitted cell and back by a non-zero one, and the other way round.
    """
    has_row = fitted.any(axis=1)
    first = int(has_row.argmax())
    for outward, back in ((fitted, nonzero), (nonzero, fitted)):
        reached = np.arange(len(fitted)) == first
        while (further := back[:, outward[reached].any(axis=0)].any(axis=1) & ~reached).any():
            reached |= further
        for row in np.flatnonzero(has_row & ~reached)[:1]:
            origins = triangle.origins
            raise FitError(
                f"Origin {origins[row]} cannot be scaled against origin {origins[first]}: no chain "
                "of non-zero payments at the same development links them, so a development factor "
                "would divide by zero. Use a coarser grain, or leave these origins out."
            )
