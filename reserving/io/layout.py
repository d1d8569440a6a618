"""The labels of a table's records, and the cell of the triangle that each falls in."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray, IntArray
from reserving.errors import InputError
from reserving.io import axis

Place = Callable[[int], str]


class Labels(NamedTuple):
    """A column of labels, as its distinct values and each record's index among them."""

    name: str
    distinct: list[Hashable]
    codes: IntArray
    place: Place

    @classmethod
    def of(cls, name: str, column: Any, place: Place | None = None) -> "Labels":
        place = place or (lambda index: f"Row {index + 1}")
        raw = np.array(column, dtype=object) if isinstance(column, list | tuple) else column
        codes, uniques = pd.factorize(raw)
        for index in np.flatnonzero(codes < 0)[:1]:
            raise InputError(f"{place(int(index))}: the {name} is empty. Fill it in.")
        merged: dict[Hashable, int] = {}
        numbers = [merged.setdefault(axis.plain(each), len(merged)) for each in uniques]
        return cls(name, list(merged), np.array(numbers, dtype=np.int64)[codes], place)

    def where(self, label: Hashable) -> str:
        return self.place(int(np.argmax(self.codes == self.distinct.index(label))))

    def spread(self, values: Sequence[float]) -> Any:
        """One value for each distinct label, as one for each record."""
        return np.array(values)[self.codes]


@dataclass(frozen=True)
class Layout:
    """The cell of each record. A record from before its origin has a negative column."""

    rows: IntArray
    columns: IntArray
    origins: tuple[Hashable, ...]
    developments: tuple[Hashable, ...]
    origin_months: int | None = None
    development_months: int | None = None
    first_month: int | None = None
    """The month, counted from year 0, at whose end the first cell is valued."""
    notes: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.origins), len(self.developments)

    def grid(self, values: FloatArray) -> FloatArray:
        grid = np.full(self.shape, np.nan)
        inside = (self.columns >= 0) & ~np.isnan(values)
        grid[self.rows[inside], self.columns[inside]] = values[inside]
        return grid

    def repeated(self) -> tuple[int, int] | None:
        """The first two records that share a cell."""
        inside = np.flatnonzero(self.columns >= 0)
        cells = self.rows[inside] * self.shape[1] + self.columns[inside]
        twins = inside[cells == cells[np.argmax(np.bincount(cells)[cells] > 1)]]
        return (int(twins[0]), int(twins[1])) if len(twins) > 1 else None
