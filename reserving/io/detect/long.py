"""Long tables: a row for each cell of one or many triangles, or for each single payment."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, IntArray
from reserving.io import thresholds
from reserving.io.detect.candidate import Candidate, Entries, Labels, Side, Unused, sums_by_label
from reserving.io.detect.columns import is_numeric
from reserving.io.detect.headers import AXIS_ROLES, may_hold_codes, role
from reserving.io.detect.records import Records
from reserving.io.formats.cells import Cell
from reserving.io.parse.labels import is_label, kinds
from reserving.io.parse.measures import LOSSES, Measure, measure_named
from reserving.io.parse.number_columns import rough_numbers
from reserving.io.parse.numbers import is_number
from reserving.spelling import spell


@dataclass(eq=False, kw_only=True)
class LongTable(Candidate):
    records: Records
    origin: int
    development: int
    value: int
    keys: list[int] | None = None
    """Positions in the header. `keys` split it into segments, and are None for one triangle."""
    kind: int | None = None
    """The column that says which measure a row has. It is empty in the rows of the others."""

    @property
    def layout(self) -> str:
        origin, development = self.records.names[self.origin], self.development_title
        return f"long, with origins in '{origin}' and developments in '{development}'"

    @property
    def choice(self) -> dict[str, Any]:
        return {"value": self.records.names[self.value]}

    @property
    def others(self) -> list[int]:
        used = (self.origin, self.development, self.value)
        return [k for k, name in enumerate(self.records.names) if name and k not in used]

    def names(self) -> tuple[list[str], str]:
        """Beside the name of the column, other words can only say which losses it holds."""
        sheet, name = self.sheet.name or "", self.titles[0]
        unheard = measure_named(name) is Measure.AMOUNT and measure_named(sheet) not in LOSSES
        losses = [title for title in self.titles[1:] if measure_named(title) in LOSSES]
        return [name, *losses], "" if unheard and measure_named(sheet) else sheet

    def with_value(self, index: int) -> Self:
        return replace(self, value=index, titles=[self.records.names[index], *self.titles[1:]])

    def of_kinds(self, index: int, kinds: list[str]) -> Self:
        """With every row, so that the axes stay the same, but with the amounts of these alone."""
        records, kept = self.records, self.records.columns[index].where(kinds.__contains__)
        for k in (index, self.value):
            records = records.with_column(k, records.columns[k].emptied(~kept))
        return replace(self, records=records, kind=index)

    @property
    def has_other_measure(self) -> BoolArray:
        """The rows that are there for another measure, and may leave this one empty."""
        names, columns = self.records.names, self.records.columns
        if self.kind is not None:
            return ~columns[self.kind].filled
        others = (columns[k].filled for k in self.others if role(names[k]) in LOSSES)
        return np.asarray(np.any([np.zeros(len(self.records), bool), *others], axis=0))

    def is_same(self, other: Candidate) -> bool:
        is_long = isinstance(other, LongTable)
        return is_long and super().is_same(other) and self.titles[0] == other.titles[0]

    def seen_from(self, other: Candidate) -> str:
        return self.titles[0] if self.sheet.name == other.sheet.name else super().seen_from(other)

    def only(self, kept: BoolArray) -> Self:
        return replace(self, records=self.records.only(kept))

    def picked(self, kept: BoolArray) -> Self:
        """Some of the rows, which keep the valuation of all that are labelled as they are."""
        table, whole = self.only(kept), self.unfiltered or self
        if not kept.any() or table.records is self.records or not isinstance(whole, LongTable):
            return table
        alike = np.ones(len(whole.records), dtype=bool)
        for index in (self.origin, self.development):
            column, kind = whole.records.columns[index], kinds(table.records.columns[index][0])
            alike &= np.array([kinds(cell) == kind for cell in column.cells])[column.codes]
        return replace(table, unfiltered=whole.only(alike))

    def rough_sums(self) -> "pd.Series[float]":
        origins, amounts = self.records.columns[self.origin], self.records.columns[self.value]
        sums = np.bincount(origins.codes, np.nan_to_num(rough_numbers(amounts))).astype(float)
        return sums_by_label(sums, origins.cells)

    def entries(self) -> Entries:
        columns, placer = self.records.columns, self.records.placer
        return Entries(
            Labels.of("origin", columns[self.origin], placer(self.origin)),
            Labels.of("development", columns[self.development], placer(self.development)),
            columns[self.value],
            placer(self.value),
        )

    def labels(self) -> list[Cell | None]:
        return [c for k in (self.origin, self.development) for c in self.records.columns[k].cells]

    def sides(self) -> list[Side]:
        table = self.records
        return [
            Side(table.names[k], self.sheet, table.area(k, k), table.columns[k], table.placer(k))
            for k in self.others
        ]

    def unused(self) -> list[Unused]:
        table, used = self.records, (self.origin, self.development, self.value)
        return self.set_aside + [
            Unused(str(table.area(k, k)), table.names[k], "another column of the table")
            for k, column in enumerate(table.columns)
            if k not in used and any(map(is_number, column.cells))
        ]

    @cached_property
    def kinds_of_row(self) -> dict[int, list[str]]:
        """The words of each other column that has only a few."""
        found = {}
        for index in self.others:
            column = self.records.columns[index]
            if all(c.distinct_count <= thresholds.MOST_KINDS + 1 for c in (column.sample, column)):
                cells = dict.fromkeys(cell for cell in column.cells if cell is not None)
                texts = [c for c in cells if isinstance(c, str) and not is_number(c)]
                if len(cells) <= thresholds.MOST_KINDS:
                    found[index] = [text for text in texts if text.isalpha() or not is_label(text)]
        return found

    @cached_property
    def splitters(self) -> list[int]:
        """The other columns that could tell triangles apart: no measures, and no serial numbers."""
        names, columns = self.records.names, self.records.columns
        return [
            index
            for index in self.others
            if may_hold_codes(names[index]) or not is_numeric(columns[index])
            if role(names[index]) not in AXIS_ROLES
            if columns[index].distinct_count * thresholds.ROWS_PER_SEGMENT <= len(self.records)
        ]

    def way_round(self, faulty: IntArray) -> str:
        """A column whose values part the faulty rows from the sound ones."""
        sound = np.ones(len(self.records), dtype=bool)
        sound[faulty] = False
        if len(faulty) < 2 or not sound.any():
            return ""
        for index in self.splitters:
            codes = self.records.columns[index].codes
            if not np.isin(codes[faulty], codes[sound]).any():
                return self.way_to_split([index], int(sound.argmax()))
        return ""

    def way_to_split(self, indices: list[int], row: int) -> str:
        names, columns = self.records.names, self.records.columns
        if self.keys is not None:
            by = spell("by", [names[k] for k in (*self.keys, *indices)])
            return f"If the rows are of several triangles, split them with {by}."
        where = {names[k]: "" if (c := columns[k][row]) is None else c for k in indices}
        return f"If the table holds several triangles, pick one, as with {spell('where', where)}."
