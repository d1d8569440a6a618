"""From the rows of many triangles to each one's grid, on axes that are settled once for all."""

from dataclasses import replace
from typing import Any

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray
from reserving.errors import InputError
from reserving.files import InputFile
from reserving.io.amounts import Numbers, past_values, read_amounts
from reserving.io.claims import summed
from reserving.io.grains import calendar_of, steps_of
from reserving.io.layout import Layout
from reserving.io.long import LongTable, by_origin
from reserving.io.reading import past_cells, table_basis
from reserving.io.segments_rows import Rows
from reserving.io.sheets import Area, Lines
from reserving.triangle import Triangle
from reserving.triangle.segments import Segment


class Grids:
    """The sum of all segments is read like any one triangle; that gives axes, basis and past."""

    def __init__(self, rows: Rows, source: InputFile | None) -> None:
        self.rows, self.options, self.source = rows, rows.options, source
        self.notes: list[str] = []
        table = _sum_of(rows)
        self.total = read_amounts(table, self.options, Numbers(self.options))
        notes = self.total.layout.notes
        if self.total.is_summed:
            notes = (_summed_note(self), *(note for note in notes if note.startswith("Warning")))
        self.notes += notes
        single = self.total.is_summed and self._are_single_payments()
        self.cumulative = table_basis(self.options, table, self.total, single, self.notes)
        self.steps = steps_of(self.total.layout, self.total.grid)
        self.calendar = calendar_of(self.total.grid.shape, self.steps)
        self.past, given = past_cells(self.options, table, self.total, self.cumulative, self.notes)
        self.is_dense = self.total.is_summed or self.options.blank_is_zero
        """Whether a cell with no row is zero."""
        self.valuation = given if given is not None else int(self.calendar[self.past].max())
        if given is None and not self.is_dense:
            self.valuation = self._usual_valuation()
        self.counts_rows = (
            single
            and not (self.cumulative or "counts" in rows.measures)
            and self.options.counts is None
        )
        if self.counts_rows:
            self.notes.append(
                "Each row with an amount was counted as one payment. See --no-counts."
            )

    def _usual_valuation(self) -> int:
        """The diagonal that half of the segments reach, so that one stray row moves no other."""
        layout, reached = self.total.layout, []
        cells = layout.rows, layout.columns
        diagonals = np.where((layout.columns >= 0) & self.past[cells], self.calendar[cells], -1)
        for blocks in filter(None, self.rows.blocks):
            pairs = [block["pair"][~np.isnan(block["value"])] for block in blocks]
            reached.append(int(diagonals[np.concatenate(pairs)].max(initial=-1)))
        return sorted(reached)[len(reached) // 2]

    def _are_single_payments(self) -> bool:
        """Segments that fill the pairs of dates are finer triangles, and their rows no payments."""
        origins, dates = self.total.records.origins, self.total.records.developments
        for blocks in filter(None, self.rows.blocks):
            pairs = np.concatenate([block["pair"] for block in blocks])
            cells = len(set(origins.codes[pairs])) * len(set(dates.codes[pairs]))
            if len(set(pairs)) < len(pairs):
                return True
            if len(pairs) > 10 and 4 * len(pairs) > cells:
                return False
        return True

    def segment(self, number: int) -> Segment:
        if number in self.rows.failures:
            raise InputError(self.rows.failures[number])
        records, whole = self.rows.of(number), self.total.layout
        pairs = records["pair"]
        layout = replace(whole, rows=whole.rows[pairs], columns=whole.columns[pairs])
        self._require_usable(records, layout)
        notes: list[str] = []
        dashes_or_values = np.where(records["value_dash"], 0.0, records["value"])
        known = ~np.isnan(layout.grid(dashes_or_values)) & self.past
        if not known.any():
            raise InputError("It has no amounts up to the valuation. Check its rows.")
        reached = int(self.calendar[known].max())
        if reached > self.valuation:
            notes.append(
                "Warning: it runs on past the diagonal at which most of the triangles end, and is "
                "valued there. To value all at one date, give --as-of."
            )
        valuation = max(reached, self.valuation)
        rows, columns = self._extent(known, valuation)
        past = np.zeros_like(known)
        past[rows, columns] = (self.calendar <= valuation)[rows, columns]
        payments = self._grid(records, "value", layout, past, notes)[rows, columns]
        counts = exposure = None
        if "counts" in self.rows.measures:
            counts = self._grid(records, "counts", layout, past, [])[rows, columns]
        elif self.counts_rows:
            paid = (np.nan_to_num(records["value"]) != 0).astype(float)
            counts = summed(layout, paid)[rows, columns]
        if "exposure" in self.rows.measures:
            used = (layout.columns >= 0) & past[layout.rows, layout.columns]
            exposure = by_origin(layout.origins, layout.rows[used], records["exposure"][used])[rows]
        triangle = Triangle(
            payments,
            self.cumulative,
            counts,
            origins=layout.origins[rows],
            developments=layout.developments[columns],
            origin_months=layout.origin_months or self.steps[0],
            development_months=layout.development_months or self.steps[1],
            valuation=None
            if reached > self.valuation
            else valuation + 1 - rows.start * self.steps[0],
            notes=notes,
            source=self.source,
        )
        if not layout.origin_months:
            triangle = triangle._with(periods=replace(triangle.periods, months=None))
        return Segment(triangle, exposure)

    def _extent(self, known: BoolArray, valuation: int) -> tuple[slice, slice]:
        """A segment's own origins and developments."""
        rows, columns = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))
        first = int(rows[0])
        if not self.is_dense:
            return slice(first, int(rows[-1]) + 1), slice(0, int(columns[-1]) + 1)
        past = self.calendar <= valuation
        return slice(first, int(past[:, 0].sum())), slice(0, int(past[first].sum()))

    def _grid(
        self, records: Any, name: str, layout: Layout, past: BoolArray, notes: list[str]
    ) -> FloatArray:
        if self.total.is_summed:
            return summed(layout, np.nan_to_num(records[name]))
        dashes = layout.grid(records[f"{name}_dash"].astype(float)) == 1
        amounts = self.total._replace(layout=layout, grid=layout.grid(records[name]), dashes=dashes)
        return past_values(amounts, past, self.cumulative, self.options, notes)

    def _require_usable(self, records: Any, layout: Layout) -> None:
        stream, column = self.rows.stream, self.rows.columns.value
        if self.total.is_summed:
            blank = np.isnan(records["value"]) & ~records["value_dash"] & (layout.columns >= 0)
            if blank.any() and not self.options.blank_is_zero:
                raise InputError(
                    f"{stream.place(records['line'][blank][0], column)}: the amount is missing, so "
                    "its period cannot be summed. Fill it in, or give --blank-is-zero."
                )
        elif (layout.columns >= 0).any() and (twins := layout.repeated()):
            first, second = records["line"][list(twins)]
            origin, development = layout.rows[twins[0]], layout.columns[twins[0]]
            raise InputError(
                f"{stream.place(second, column)}: origin {layout.origins[origin]}, development "
                f"{layout.developments[development]} appears twice, here and in "
                f"{stream.sheet.cell(int(first), stream.left + column)}. Add the column that tells "
                "the two apart to --by. To sum single payments with dates, give --grain."
            )


def _summed_note(grids: Grids) -> str:
    """The reader's own note counts pairs of dates, and not rows."""
    layout = grids.total.layout
    pairs = np.concatenate([block["pair"] for blocks in grids.rows.blocks for block in blocks])
    late = int((layout.columns[pairs] < 0).sum())
    note = f"The rows were summed {layout.notes[0].partition('were summed ')[2]}"
    return f"{note} Rows dated after that went unused: {late:,}." if late else note


def _sum_of(rows: Rows) -> LongTable:
    """A table with a row for each pair of labels, which names the place where it first stands."""
    size, stream = len(rows.pairs), rows.stream
    totals, seen, lines = np.zeros(size), np.zeros(size, dtype=bool), np.full(size, 2**62)
    for segment in (number for number, blocks in enumerate(rows.blocks) if blocks):
        records = rows.of(segment)
        known = records[~np.isnan(records["value"])]
        np.add.at(totals, known["pair"], known["value"])
        np.minimum.at(lines, records["pair"], records["line"].astype(np.int64))
        seen[known["pair"]] = True
    columns: Any = [*zip(*rows.pairs, strict=True)]
    blank = "-" if rows.options.grain else None  # Each segment answers for its own blanks.
    columns.append(
        [total if has else blank for total, has in zip(totals.tolist(), seen, strict=True)]
    )
    cells: Lines = {
        j: {i: cell for i, cell in enumerate(column) if cell is not None}
        for j, column in enumerate(columns)
    }
    sources = rows.columns[:3]
    header = [stream.header[index] for index in sources]

    def namer(row: int, column: int) -> str:
        return stream.sheet.cell(int(lines[row]), stream.left + sources[column])

    return LongTable(
        sheet=replace(stream.sheet, columns=cells, namer=namer),
        area=Area(0, 0, size - 1, 2),
        titles=[header[2], *stream.titles],
        development_title=header[1],
        header=header,
        rows=list(range(size)),
        origin=0,
        development=1,
        value=2,
    )
