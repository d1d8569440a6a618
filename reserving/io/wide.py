"""A wide table: labels along the top and down the side, and amounts between them."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.errors import InputError, listing
from reserving.io.layout import Labels
from reserving.io.numbers import not_a_number, rough_number
from reserving.io.sheets import NO_VALUE, Area
from reserving.io.table import Records, Side, Table


class Remark(NamedTuple):
    """Something odd at the edge of a table. It matters only if the user's range holds it."""

    row: int
    column: int
    text: str
    fatal: bool = False


@dataclass(eq=False, kw_only=True)
class WideTable(Table):
    rows: dict[int, Hashable]
    columns: dict[int, Hashable]
    """The label of each row and column of amounts."""
    header_row: int
    label_column: int
    transposed: bool = False
    could_be_turned: bool = False
    """Whether nothing but custom says that the rows are the origins."""
    remarks: list[Remark] = field(default_factory=list)
    beside: dict[str, int] = field(default_factory=dict)
    """Named columns of other numbers."""
    below: dict[str, int] = field(default_factory=dict)
    """Named rows of other numbers."""
    is_picked: bool = False
    """Whether its rows are picked by --where, so that no range holds it."""
    twin: "WideTable | None" = None
    """A block that holds the increments of this one."""

    @property
    def layout(self) -> str:
        return f"wide, with a {'column' if self.transposed else 'row'} for each origin"

    @property
    def choice(self) -> dict[str, str]:
        return {} if self.is_picked else {"range": str(self.area)}

    @property
    def body(self) -> Area:
        return Area(min(self.rows), min(self.columns), max(self.rows), max(self.columns))

    def within(self, area: Area) -> Self | None:
        """The part in a range, which need not hold the labels."""
        rows = {i: label for i, label in self.rows.items() if area.top <= i <= area.bottom}
        columns = {j: label for j, label in self.columns.items() if area.left <= j <= area.right}
        if not rows or not columns:
            return None
        remarks = [each for each in self.remarks if area.holds(each.row, each.column)]
        part = self.area._replace(bottom=max(rows), right=max(columns))
        part = part._replace(
            top=part.top if min(rows) == min(self.rows) else min(rows),
            left=part.left if min(columns) == min(self.columns) else min(columns),
        )
        notes = [
            f"The range leaves out the {name} labelled {listing(outside, 4)}."
            for name, lines, kept in (("rows", self.rows, rows), ("columns", self.columns, columns))
            if (outside := [label for line, label in lines.items() if line not in kept])
        ]
        return replace(
            self, area=part, rows=rows, columns=columns, remarks=remarks, notes=self.notes + notes
        )

    def rough_grid(self, mark: str = ".") -> FloatArray:
        """The amounts as they stand in the sheet, good enough to compare tables by."""
        lines = [self.sheet.columns.get(j, {}) for j in self.columns]
        cells = [[rough_number(line.get(i), mark) for i in self.rows] for line in lines]
        return np.array(cells, dtype=float).T

    def records(self) -> Records:
        for remark in (each for each in self.remarks if each.fatal):
            raise InputError(f"{self.sheet.place(remark.row, remark.column)}: {remark.text}")
        rows, columns = list(self.rows), list(self.columns)
        down = self._labels(self.rows, [(i, self.label_column) for i in rows], "row")
        across = self._labels(self.columns, [(self.header_row, j) for j in columns], "column")
        origins, developments = (across, down) if self.transposed else (down, across)
        return Records(
            origins._replace(name="origin"),
            developments._replace(name="development"),
            [cell for j in columns for cell in map(self.sheet.columns.get(j, {}).get, rows)],
            lambda k: self.sheet.place(rows[k % len(rows)], columns[k // len(rows)]),
        )

    def _labels(
        self, lines: dict[int, Hashable], places: list[tuple[int, int]], kind: str
    ) -> Labels:
        first: dict[Hashable, tuple[int, int]] = {}
        for label, place in zip(lines.values(), places, strict=True):
            if label == NO_VALUE:
                raise InputError(f"{self.sheet.place(*place)}: {not_a_number(NO_VALUE)}")
            if first.setdefault(label, place) != place:
                raise InputError(
                    f"{self.sheet.place(*place)}: '{label}' appears twice, here and in "
                    f"{self.sheet.cell(*first[label])}. Correct one, or merge the two {kind}s."
                    + " If a column tells several triangles apart, see --where."
                    * (kind == "row")
                )
        grid = np.indices((len(self.columns), len(self.rows)))
        codes = grid[1 if kind == "row" else 0].ravel()
        return Labels(kind, list(first), codes, lambda k: self.sheet.place(*places[codes[k]]))

    def sides(self) -> list[Side]:
        named = self.below if self.transposed else self.beside
        return [self.side(name, line) for name, line in named.items()]

    def side(self, name: str, line: int) -> Side:
        """The cells of a column, or of a row if transposed, that stand level with the origins."""
        if self.transposed:
            places = [(line, j) for j in self.columns]
            return Side(name, self.sheet, list(self.columns.values()), places)
        return Side(name, self.sheet, list(self.rows.values()), [(i, line) for i in self.rows])
