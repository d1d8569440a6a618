"""The rows under a header, as columns. Payments, segments and policies are all read through it."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from reserving.core.arrays import BoolArray, IntArray
from reserving.errors import InputError
from reserving.io import thresholds
from reserving.io.detect.headers import Header, named_column
from reserving.io.formats.cells import Area, Placer
from reserving.io.formats.column import Column
from reserving.io.formats.sheet import Sheet
from reserving.notes import Notes


@dataclass(frozen=True, eq=False)
class Records:
    sheet: Sheet
    header: Header
    rows: IntArray
    columns: list[Column]
    """One for each name of the header."""

    @classmethod
    def under(cls, sheet: Sheet, header: Header) -> Self:
        rows = sheet.rows_below(header.row)
        columns = [sheet.column(header.left + k, rows) for k in range(len(header.names))]
        return cls(sheet, header, rows, columns)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[str]:
        return self.header.names

    def index(self, name: str) -> int:
        return named_column(self.names, name, self.sheet.place())

    def area(self, first: int = 0, last: int | None = None) -> Area:
        """That of the header and the rows, from one column to another."""
        top, left, names = self.header
        right = left + (len(names) - 1 if last is None else last)
        return Area(top, left + first, int(self.rows[-1]) if len(self) else top, right)

    def placer(self, index: int) -> Placer:
        return lambda k: self.sheet.place(int(self.rows[k]), self.header.left + index)

    def only(self, kept: BoolArray) -> Self:
        if kept.all():
            return self
        return replace(self, rows=self.rows[kept], columns=[c.only(kept) for c in self.columns])

    def with_column(self, index: int, column: Column) -> Self:
        return replace(self, columns=[*self.columns[:index], column, *self.columns[index + 1 :]])

    def filled_counts(self) -> IntArray:
        return np.asarray(np.sum([column.filled for column in self.columns], axis=0))

    def filled_down(self, indices: Iterable[int], notes: Notes, guess: bool) -> Self:
        """Labels that stand once for several rows, in merged cells or else, by a `guess`, alone."""
        records = self
        for index in (index for index in indices if not self.columns[index].filled.all()):
            column, merged = self.columns[index], np.zeros(len(self), dtype=bool)
            for area in self.sheet.merged:
                if area.left == self.header.left + index and area.top > self.header.row:
                    start, stop = np.searchsorted(self.rows, [area.top, area.bottom], "right")
                    merged[start:stop] = area.top in self.rows[start - 1 : start]
            inherits = ~column.filled & (merged | (guess and _is_grouped(column)))
            if inherits.any():
                sources = np.maximum.accumulate(np.where(inherits, 0, np.arange(len(self))))
                records = records.with_column(index, column.only(sources))
                name = self.names[index]
                text = f"Rows with an empty '{name}' were taken to have that of the row above."
                notes.add("filled-down", text, name)
        return records

    def require_aligned(self, amounts: Collection[int]) -> None:
        """A separator within a field shifts the rest of its row, and 1,234 would be read as 1."""
        sheet, (top, left, names) = self.sheet, self.header
        width, unnamed = sheet.field_counts.get(top, len(sheet.arrays)), left + len(names)
        beyond = [j for j in sheet.used_columns if sheet.separator and (j >= width or j == unnamed)]
        for j in beyond:
            for k in np.flatnonzero(sheet.column(j, self.rows).filled)[: thresholds.SAMPLE_ROWS]:
                row, split = int(self.rows[k]), self._split_number(k, amounts)
                if j >= width or split:
                    count = sheet.field_counts.get(row, len(sheet.arrays))
                    raise InputError(
                        f"{sheet.file}, row {row + 1}: there are more fields than names (header: "
                        f"{len(names)} names; row {row + 1}: {count} fields). {split}Put what "
                        f"holds {sheet.separator!r} in quotes, or give every column a name."
                    )

    def _split_number(self, k: int, amounts: Collection[int]) -> str:
        if self.sheet.separator != ",":
            return ""
        for index in amounts:
            column = self.header.left + index
            text = f"{self.columns[index][k]},{self.sheet.column(column + 1, self.rows)[k]}"
            if re.fullmatch(r"\D{0,4}[\d.]+,[\d.]+\)?", text):
                cell = self.sheet.cell(int(self.rows[k]), column)
                return f"See {cell}: with the next, {text} may be one number. "
        return ""


def _is_grouped(column: Column) -> bool:
    """Whether a label is never written out in two rows running, and many are left empty."""
    filled, codes = column.filled, column.codes
    repeated = filled[1:] & (codes[1:] == codes[:-1])
    sparse = (~filled).mean() >= thresholds.GROUPED_BLANKS
    return bool(filled[0] and sparse and not repeated.any() and filled.sum() > 1)
