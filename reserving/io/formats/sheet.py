"""A worksheet, text file or DataFrame as cells, able to name its own places."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np
import pandas as pd

from reserving.core.arrays import IntArray
from reserving.errors import InputError, listing
from reserving.io import thresholds
from reserving.io.formats.cells import Area, Cell, Lines, as_cell, cell_name
from reserving.io.formats.column import Column, narrow
from reserving.notes import Note, Notes

MAX_CELLS = 20_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Sheet:
    """Wide tables are read from its `rows` and `columns`, and long ones by `column`.

    Only the first two turn `arrays` into single cells, so a long table never is.
    """

    file: str
    name: str | None
    cells: Lines
    """By column. Only filled cells are stored, so a far-off one costs nothing."""
    arrays: dict[int, pd.Series] = field(default_factory=dict)
    """Whole columns, indexed by row, that go on below any `cells` of the same column."""
    hidden: bool = False
    hides_rows: bool = False
    """Whether any row that holds something is hidden or filtered out."""
    merged: Sequence[Area] = ()
    unsure_zeros: Sequence[tuple[int, int]] = ()
    """Formulas whose stored 0 may only hold the place of their value."""
    encoding: str | None = None
    separator: str | None = None
    field_counts: dict[int, int] = field(default_factory=dict)
    """Those of a text file's lines that have not one field for each of the `arrays`."""
    notes: tuple[Note, ...] = ()
    namer: Callable[[int, int], str] | None = None
    """Names a cell, where A1 would mean nothing to the user."""

    @cached_property
    def columns(self) -> Lines:
        require_few_cells(self.file, sum(each.count() for each in self.arrays.values()))
        return self._cells_up_to(None) if self.arrays else self.cells

    def with_percents_as_numbers(self) -> "Sheet":
        """'65%' as '65e-2', which reads as a number."""
        percent, number = r"^([-\d.,]*\d) ?%$", r"\1e-2"
        cells = {
            j: {i: re.sub(percent, number, c) if isinstance(c, str) else c for i, c in line.items()}
            for j, line in self.cells.items()
        }
        texts = {j: each for j, each in self.arrays.items() if each.dtype.kind in "OU"}
        arrays = {
            j: each.astype(object).replace(percent, number, regex=True) for j, each in texts.items()
        }
        return replace(self, cells=cells, arrays=self.arrays | arrays)

    @cached_property
    def rows(self) -> Lines:
        return _turned(self.columns)

    @cached_property
    def head(self) -> Lines:
        """The first of the `rows`."""
        rows = _turned(self._cells_up_to(thresholds.HEAD_ROWS))
        return dict(islice(rows.items(), thresholds.HEAD_ROWS))

    def _cells_up_to(self, count: int | None) -> Lines:
        columns = {j: dict(islice(cells.items(), count)) for j, cells in self.cells.items()}
        for j, array in self.arrays.items():
            values = array.array[:count].to_numpy(object).tolist()
            cells = zip(array.index[:count].tolist(), map(as_cell, values), strict=True)
            columns.setdefault(j, {}).update((i, cell) for i, cell in cells if cell is not None)
        return {j: cells for j, cells in columns.items() if cells}

    def get(self, row: int, column: int) -> Cell | None:
        cells = self.columns.get(column)
        return None if cells is None else cells.get(row)

    @property
    def used_columns(self) -> list[int]:
        return sorted({*self.cells, *self.arrays})

    def rows_below(self, top: int) -> IntArray:
        if self.arrays:
            rows = next(iter(self.arrays.values())).loc[top + 1 :].index
            if isinstance(rows, pd.RangeIndex):  # Which would keep a copy in 64 bits.
                return narrow(np.arange(rows.start, rows.stop, dtype=np.int32))
            return narrow(rows)
        return np.array(sorted({i for line in self.cells.values() for i in line if i > top}), int)

    def column(self, column: int, rows: IntArray) -> Column:
        """A column's cells in the rows that `rows_below` gives."""
        if (array := self.arrays.get(column)) is not None:
            return Column(array.array[len(array) - len(rows) :])
        return Column.of(map(self.cells.get(column, {}).get, rows.tolist()))

    def with_rows(self, rows: Lines) -> Self:
        return replace(self, cells=_turned(rows), arrays={})

    def without(self, columns: Collection[int]) -> Self:
        cells = {j: line for j, line in self.cells.items() if j not in columns}
        arrays = {j: line for j, line in self.arrays.items() if j not in columns}
        return replace(self, cells=cells, arrays=arrays)

    def within(self, area: Area) -> Self:
        kept = {j for j in self.used_columns if area.left <= j <= area.right}
        cells = {
            j: part
            for j in sorted(kept & set(self.cells))
            if (part := {i: c for i, c in self.cells[j].items() if area.top <= i <= area.bottom})
        }
        arrays = {j: a.loc[area.top : area.bottom] for j, a in self.arrays.items() if j in kept}
        return replace(self, cells=cells, arrays=arrays)

    def cell(self, row: int, column: int) -> str:
        return self.namer(row, column) if self.namer else f"cell {cell_name(row, column)}"

    def place(self, row: int | None = None, column: int = 0) -> str:
        """As in "claims.xlsx, sheet 'Paid', cell F7"."""
        parts = [self.file] if self.name is None else [self.file, f"sheet '{self.name}'"]
        return ", ".join(parts if row is None else [*parts, self.cell(row, column)])

    def notes_on(self, area: Area) -> list[Note]:
        """What whoever uses these cells has to know."""
        notes = Notes(self.notes)
        if self.hides_rows:
            text = f"Hidden or filtered rows of sheet '{self.name}' were read like the others."
            notes.add("hidden-rows", text, self.name)
        if zeros := [cell_name(*each) for each in self.unsure_zeros if area.holds(*each)]:
            text = (
                f"{self.place()}: the formulas in {listing(zeros)} were read as the 0 stored with "
                "them, but the workbook was never calculated. If they are not zero, open it in "
                "Excel or LibreOffice, let it calculate, and save it."
            )
            notes.warn("uncalculated-formulas", text, self.place())
        return notes


def _turned(lines: Lines) -> Lines:
    """Columns as rows, or rows as columns."""
    turned: Lines = {}
    for line in sorted(lines):
        for position, cell in lines[line].items():
            turned.setdefault(position, {})[line] = cell
    return dict(sorted(turned.items()))


def require_few_cells(file: str, count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"{file} has more than {MAX_CELLS:,} cells, which is the limit. "
            "Save the rows and columns that you need in a file of their own."
        )
