"""A wide table: labels along the top and down the side, and amounts between them."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray, IntArray
from reserving.errors import InputError, listing
from reserving.io.detect.candidate import Candidate, Entries, Labels, Side, sums_by_label
from reserving.io.formats.cells import NO_VALUE, Area
from reserving.io.formats.column import Column
from reserving.io.formats.sheet import Sheet
from reserving.io.parse.numbers import not_a_number, rough_number
from reserving.notes import Notes
from reserving.spelling import spell


@dataclass(eq=False, kw_only=True)
class WideTable(Candidate):
    rows: dict[int, Hashable]
    columns: dict[int, Hashable]
    """The label of each row and column of amounts."""
    header_row: int
    label_column: int
    transposed: bool = False
    could_be_turned: bool = False
    """Whether nothing but custom says that the rows are the origins."""
    is_labelled: bool = True
    is_guess: bool = False
    """Whether it has no labels, and only its outline sets it apart from the rest of the sheet."""
    increments: "WideTable | None" = None
    totals: "WideTable | None" = None
    """Other blocks that hold this one's increments, or its running totals."""
    picked_by: dict[str, Any] = field(default_factory=dict)
    """The options that pick its rows, if they take turns with another table's."""
    # What `surroundings.survey` finds:
    named_lines: dict[tuple[str, str], int] = field(default_factory=dict)
    """Other lines of numbers, by "row" or "column" and by their name."""
    faults: list[str] = field(default_factory=list)

    @property
    def layout(self) -> str:
        return f"wide, with a {'column' if self.transposed else 'row'} for each origin"

    @property
    def choice(self) -> dict[str, Any]:
        return self.picked_by if self.unfiltered else {"range": str(self.area)}

    @property
    def body(self) -> Area:
        return Area(min(self.rows), min(self.columns), max(self.rows), max(self.columns))

    @property
    def origins(self) -> list[Hashable]:
        return list((self.columns if self.transposed else self.rows).values())

    @property
    def developments(self) -> list[Hashable]:
        return list((self.rows if self.transposed else self.columns).values())

    def within(self, area: Area) -> Self | None:
        """The part in a range, which need not hold the labels."""
        rows = {i: label for i, label in self.rows.items() if area.top <= i <= area.bottom}
        columns = {j: label for j, label in self.columns.items() if area.left <= j <= area.right}
        if not rows or not columns:
            return None
        top = self.area.top if min(rows) == min(self.rows) else min(rows)
        left = self.area.left if min(columns) == min(self.columns) else min(columns)
        notes = Notes(note for note in self.notes if note.code != "beside-triangle")
        for name, lines, kept in (("rows", self.rows, rows), ("columns", self.columns, columns)):
            if cut := listing((label for line, label in lines.items() if line not in kept), 4):
                notes.add("outside-range", f"The range leaves out the {name} labelled {cut}.")
        part = Area(top, left, max(rows), max(columns))
        return replace(self, area=part, rows=rows, columns=columns, notes=notes)

    def rough_grid(self, mark: str = ".") -> FloatArray:
        """The amounts with a row for each origin, good enough to compare tables by."""
        lines = [self.sheet.columns.get(j, {}) for j in self.columns]
        cells = [[rough_number(line.get(i), mark) for i in self.rows] for line in lines]
        return np.array(cells, dtype=float) if self.transposed else np.array(cells, dtype=float).T

    def rough_sums(self) -> "pd.Series[float]":
        return sums_by_label(np.nansum(self.rough_grid(), axis=1), self.origins)

    def entries(self) -> Entries:
        if self.faults:
            raise InputError(self.faults[0])
        rows, columns = list(self.rows), list(self.columns)
        column_of, row_of = np.indices((len(columns), len(rows))).reshape(2, -1)
        down = Column.of(self.rows.values()), row_of, [(i, self.label_column) for i in rows]
        across = (
            Column.of(self.columns.values()),
            column_of,
            [(self.header_row, j) for j in columns],
        )
        return Entries(
            self._labels("origin", *(across if self.transposed else down)),
            self._labels("development", *(down if self.transposed else across)),
            Column.of(c for j in columns for c in map(self.sheet.columns.get(j, {}).get, rows)),
            lambda k: self.sheet.place(rows[row_of[k]], columns[column_of[k]]),
        )

    def _labels(
        self, name: str, column: Column, line_of: IntArray, places: list[tuple[int, int]]
    ) -> Labels:
        labels = Labels.of(
            name, column.only(line_of), lambda k: self.sheet.place(*places[line_of[k]])
        )
        if NO_VALUE in labels.distinct:
            raise labels.fault(not_a_number(NO_VALUE), NO_VALUE)
        return labels

    def labels(self) -> list[Hashable]:
        return self.origins + self.developments

    def sides(self) -> list[Side]:
        sides = []
        for (kind, name), line in self.named_lines.items():
            if (kind == "row") == self.transposed:
                places = [(line, k) for k in self.columns]
                places = places if self.transposed else [(k, line) for k in self.rows]
                sides.append(side_at(name, self.sheet, places, self.origins))
        return sides

    def is_same(self, other: Candidate) -> bool:
        return self.options == other.options if self.picked_by else super().is_same(other)

    def seen_from(self, other: Candidate) -> str:
        return self.title if self.picked_by else super().seen_from(other)

    def way_round(self, faulty: IntArray) -> str:
        """A range, if the faulty entries are in the last columns or rows."""
        columns, rows = (set(each.tolist()) for each in np.divmod(faulty, len(self.rows)))
        for edge, lines, bad in (("right", self.columns, columns), ("bottom", self.rows, rows)):
            sound = list(lines)[: min(bad, default=0)]
            if not self.unfiltered and len(sound) > 1 and len(sound) + len(bad) == len(lines):
                return way_to_range(self.area._replace(**{edge: sound[-1]}))
        return ""


def way_to_range(area: Area) -> str:
    return f"To read the triangle without it, give {spell('range', str(area))}."


def side_at(
    name: str, sheet: Sheet, places: list[tuple[int, int]], origins: list[Hashable]
) -> Side:
    column, area = Column.of(sheet.get(*each) for each in places), Area(*min(places), *max(places))
    return Side(name, sheet, area, column, lambda k: sheet.place(*places[k]), origins)
