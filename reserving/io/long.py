"""Long tables: a row for each cell of the triangle, or for each single payment."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Self

import numpy as np

from reserving.core.arrays import FloatArray, IntArray
from reserving.errors import InputError, listing
from reserving.io import words
from reserving.io.axes import Labels
from reserving.io.axis import is_label, plain
from reserving.io.columns import axis_columns, find_column, named_column, value_columns
from reserving.io.headers import find_header, texts_above
from reserving.io.numbers import is_blank, rough_number
from reserving.io.options import ReadOptions
from reserving.io.runs import kinds
from reserving.io.sheets import Area, Cell, Sheet, quoted
from reserving.io.table import Records, Side, Table
from reserving.text import plural
from reserving.triangle.labels import readings

_SAMPLE = 60
_SINGLE_PAYMENTS = (
    "If the rows are single payments with dates, sum them with --grain year, quarter or month."
)


@dataclass(eq=False, kw_only=True)
class LongTable(Table):
    header: list[str]
    rows: list[int]
    origin: int
    development: int
    value: int
    """These three are positions in the header."""

    @property
    def layout(self) -> str:
        origin, development = self.header[self.origin], self.header[self.development]
        return f"long, with origins in '{origin}' and developments in '{development}'"

    @property
    def choice(self) -> dict[str, str]:
        return {"value": self.header[self.value]}

    def column(self, index: int) -> list[Cell | None]:
        return list(map(self.sheet.columns.get(self.area.left + index, {}).get, self.rows))

    def with_value(self, index: int) -> Self:
        name = self.header[index]
        titles = [name, *self.titles[1:]]
        return replace(self, value=index, titles=titles, measure=words.measure(name))

    def records(self) -> Records:
        def place(column: int) -> Any:
            return lambda index: self.sheet.place(self.rows[index], self.area.left + column)

        return Records(
            Labels.of("origin", self.column(self.origin), place(self.origin)),
            Labels.of("development", self.column(self.development), place(self.development)),
            self.column(self.value),
            place(self.value),
        )

    def sides(self) -> list[Side]:
        return [
            Side(name, self.sheet, [], [])
            for index, name in enumerate(self.header)
            if name and index not in (self.origin, self.development, self.value)
        ]

    def side(self, name: str) -> Side:
        """One of the sides, with its cells."""
        column = self.area.left + self.header.index(name)
        origins: list[Hashable] = list(self.column(self.origin))
        return Side(name, self.sheet, origins, [(row, column) for row in self.rows])

    def repeat_advice(self, first: int, second: int) -> str:
        """The way out when two rows are for the same cell."""
        flags = []
        for index, name in enumerate(self.header):
            cells = [self.sheet.get(self.rows[k], self.area.left + index) for k in (first, second)]
            if name and cells[0] != cells[1] and words.role(name) in (None, "identifier"):
                flags += [f"--where {quoted(f'{name}={cells[0]}')}"] * (index != self.value)
        if not flags:
            return f"Remove one of them. {_SINGLE_PAYMENTS}"
        return (
            f"If the table holds several triangles, pick one, as with {' '.join(flags[:4])}. "
            f"{_SINGLE_PAYMENTS}"
        )


def find_long(sheet: Sheet, options: ReadOptions) -> list[LongTable]:
    """A sheet's long table, once for each of the columns that could hold the amounts."""
    found = find_header(sheet, options)
    if found is None:
        return []
    top, left, header = found
    origin, development = axis_columns(header, options, sheet.place())
    axes = [sheet.columns[left + index] for index in (origin, development)]
    if not all(_mostly_labels(cells, top) for cells in axes) and not options.names_columns:
        return []

    def is_numeric(index: int) -> bool:
        cells = (c for row, c in sheet.columns.get(left + index, {}).items() if row > top)
        sample = list(islice((cell for cell in cells if not is_blank(cell)), _SAMPLE))
        numbers = (rough_number(cell) is not None or str(cell)[0] in "#=" for cell in sample)
        return 2 * sum(numbers) > len(sample)

    names = (options.counts, options.exposure, *(options.where or ()))
    taken = [origin, development, *(find_column(header, n, sheet.place()) for n in names if n)]
    if options.value:
        values = [named_column(header, options.value, sheet.place())]
    else:
        values = value_columns(header, [each for each in taken if each is not None], is_numeric)
    notes: list[str] = []
    rows = _data_rows(sheet, top, [left + i for i in (origin, development, *values)], notes)
    if not values or not rows or _is_summary_by_origin(axes, rows, options):
        return []
    rows = _matching(sheet, left, header, rows, options)
    titles = [str(cell) for cell in (options.where or {}).values()] + texts_above(sheet, top)
    table = LongTable(
        sheet=sheet,
        area=Area(top, left, rows[-1], left + len(header) - 1),
        titles=["", *titles],
        development_title=header[development],
        notes=notes,
        header=header,
        rows=rows,
        origin=origin,
        development=development,
        value=values[0],
    )
    return [table.with_value(index) for index in values]


def _mostly_labels(cells: dict[int, Cell], top: int) -> bool:
    sample = [cell for row, cell in islice(cells.items(), 2 * _SAMPLE) if row > top]
    return 2 * sum(map(is_label, sample)) > len(sample)


def _is_summary_by_origin(
    axes: list[dict[int, Cell]], rows: list[int], options: ReadOptions
) -> bool:
    """One row for each origin, with its age, is a table of results."""
    if options.names_columns or options.grain or len(rows) > 1000:
        return False
    return len({axes[0].get(row) for row in rows}) == len(rows)


def _data_rows(sheet: Sheet, top: int, columns: list[int], notes: list[str]) -> list[int]:
    """The rows below the header, less units, totals, repeated headers and footnotes."""
    origins, developments, *values = (sheet.columns.get(column, {}) for column in columns)
    rows = set(origins).union(developments, *values)
    totals: set[int] = set()
    for cells in (origins, developments):
        texts = {c for c in set(cells.values()) if isinstance(c, str) and not readings(c)}
        summaries = {text for text in texts if words.is_summary(text)}
        totals.update(row for row, cell in cells.items() if cell in summaries and row > top)
    unlabelled = [row for row in rows if row not in origins and row not in developments]
    for row in unlabelled:
        texts = {str(cells[row]) for cells in sheet.columns.values() if row in cells}
        if row > top and any(map(words.is_summary, texts)):
            totals.add(row)
        elif row > top:
            break  # It is refused later, by its place.
    has_units = not any(
        kinds(cell := cells.get(top + 1)) or rough_number(cell) is not None
        for cells in (origins, developments, *values)
    )
    if totals:
        notes.append(f"{plural(len(totals), 'row')} of totals in the table went unused.")
    return [
        row
        for row in sorted(rows - totals)
        if row > top + has_units
        and origins.get(row, row) != origins.get(top)
        and (row in developments or any(row in cells for cells in values))
    ]


def _matching(
    sheet: Sheet, left: int, header: list[str], rows: list[int], options: ReadOptions
) -> list[int]:
    for name, wanted in (options.where or {}).items():
        cells = sheet.columns[left + named_column(header, name, sheet.place())]
        present = dict.fromkeys(cells.get(row, "") for row in rows)
        same = {cell for cell in present if words.same_name(plain(wanted), plain(cell))}
        if not same:
            raise InputError(
                f"{sheet.place()}: no row has {name}={wanted}. Use one of: {listing(present, 12)}."
            )
        rows = [row for row in rows if cells.get(row, "") in same]
    return rows


def by_origin(origins: Sequence[Hashable], rows: IntArray, values: FloatArray) -> FloatArray:
    """The one exposure of each origin, from a column that repeats it."""
    known = ~np.isnan(values)
    weights = np.full(len(origins), np.nan)
    weights[rows[known]] = values[known]
    for odd in np.flatnonzero(known & (weights[rows] != values))[:1]:
        raise InputError(
            f"Origin {origins[rows[odd]]} has two exposures, {values[odd]:g} and "
            f"{weights[rows[odd]]:g}. Give each origin one."
        )
    return weights
