"""Where each table lies in a workbook, known before any formula is written."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from reserving.errors import InputError
from reserving.presentation import Remarks
from reserving.report.document import ReportTable, Section
from reserving.report.tables import full_caption
from reserving.spelling import either
from reserving.text import printable, width_of

CHART_ROWS = 17
PROSE_WIDTH = 44
_MOST_ROWS = 1_048_576
_SHORT_TABLE = 45
_NARROWEST, _WIDEST_LABEL, _WIDEST_TEXT, _TEXT_WIDTH = 10, 36, 72, 100


class Place(NamedTuple):
    """A table's sheet, the row of its title, and the row and column of its first value."""

    sheet: str
    start: int
    top: int
    left: int

    def last_column(self, table: ReportTable) -> int:
        return self.left + table.frame.shape[1] - 1

    def corners(self, table: ReportTable) -> tuple[int, int, int, int]:
        return self.top, self.left, self.top + len(table.frame) - 1, self.last_column(table)


@dataclass
class SheetLayout:
    tables: dict[ReportTable, Place] = field(default_factory=dict)
    remarks: dict[int, str] = field(default_factory=dict)
    charts: dict[ReportTable, tuple[int, int]] = field(default_factory=dict)
    """The row and column where a table's charts begin."""
    starts: list[int] = field(default_factory=list)
    """The first row of each block and chart, and then the row after the last."""


def lay_out(sheet: str, section: Section, row: int) -> SheetLayout:
    """Blocks one below another from `row`. Charts go below a short table, and beside a long one."""
    layout = SheetLayout()
    for block in section.blocks:
        if isinstance(block, Remarks) and block.lines:
            layout.starts.append(row)
            layout.remarks |= dict(enumerate(block.with_title(), row))
            row += len(block.with_title()) + 1
        elif isinstance(block, ReportTable):
            layout.starts.append(row)
            top = row + _rows_above_values(block)
            place = layout.tables[block] = Place(sheet, row, top, block.frame.index.nlevels)
            row = top + len(block.frame) + 1
            if block.charts and len(block.frame) <= _SHORT_TABLE:
                layout.starts.append(row)
                layout.charts[block] = row, 0
                row += CHART_ROWS * len(block.charts)
            elif block.charts:
                layout.charts[block] = top, place.last_column(block) + 2
    layout.starts.append(row)
    if row > _MOST_ROWS:
        raise InputError(
            f"The sheet '{sheet}' would need {row:,} rows, and Excel has {_MOST_ROWS:,}. Use "
            f"{either(python='to_csv of pandas', command='--format csv')} for a table of that "
            "length."
        )
    return layout


def _rows_above_values(table: ReportTable) -> int:
    """One each for the title, the caption and the headings, where the table has them."""
    has_headings = not table.headline
    return len([each for each in (table.title, full_caption(table), has_headings) if each])


@dataclass(frozen=True)
class Addresses:
    """The `CellAddresses` of one table, for formulas on the sheet `seen_from`."""

    places: Mapping[ReportTable, Place]
    seen_from: str
    table: ReportTable

    def of(self, table: ReportTable) -> "Addresses":
        return replace(self, table=table)

    def at(self, row: int, column: int | str, fix: str = "") -> str:
        sheet = self.places[self.table].sheet
        return ("" if sheet == self.seen_from else f"'{sheet}'!") + self._cell(row, column, fix)

    def span(self, top: int, left: int | str, bottom: int, right: int | str, fix: str = "") -> str:
        return f"{self.at(top, left, fix)}:{self._cell(bottom, right, fix)}"

    def _cell(self, row: int, column: int | str, fix: str) -> str:
        place = self.places[self.table]
        if isinstance(column, str):
            column = self.table.position(column)
        return str(xl_rowcol_to_cell(place.top + row, place.left + column, "r" in fix, "c" in fix))


def lines_needed(text: str, width: float) -> int:
    """Excel does not heighten a row for merged or stored text, so the lines are counted here."""
    if "\n" in text:
        return sum(lines_needed(line, width) for line in text.split("\n"))
    if width_of(text) <= width:
        return 1
    return len(textwrap.wrap(text, max(int(width * len(text) / width_of(text)), 1)))


def flush_left_columns(table: ReportTable) -> list[bool]:
    """Those of words. Among inputs and formulas, a word may stand in for a number."""
    if not table.always_live:
        return table.word_columns()
    last = table.frame.shape[1] - 1
    return [table.ends_in_prose and j == last for j in range(last + 1)]


def column_widths(layout: SheetLayout) -> list[float]:
    """Wide enough for every number, and together wide enough for a line of text."""
    widths: dict[int, float] = {}
    for table in layout.tables:
        for column, width in enumerate(_widths(table)):
            widths[column] = max(widths.get(column, _NARROWEST), width + 2.5)
    result = list(widths.values())
    for table, place in layout.tables.items():
        while table.ends_in_prose and sum(result[place.last_column(table) :]) < PROSE_WIDTH:
            result.append(_NARROWEST)
    while sum(result) < _TEXT_WIDTH or len(result) < 2:
        result.append(_NARROWEST)
    return result


def _widths(table: ReportTable) -> list[float]:
    frame, widths = table.frame, []
    for level, name in enumerate(frame.index.names):
        labels = [name or "", *frame.index.get_level_values(level).unique()]
        widths.append(min(max(width_of(printable(each)) for each in labels), _WIDEST_LABEL))
    for j, ((name, column), is_text) in enumerate(
        zip(frame.items(), table.word_columns(), strict=True)
    ):
        rows = range(len(column))
        if column.dtype.kind == "f" and len(column):
            values = np.nan_to_num(column.to_numpy(dtype=float), posinf=0, neginf=0)
            own_forms = {*table.row_forms, *(row for row, _ in table.cell_forms)}
            ends = {*own_forms, int(values.argmin()), int(values.argmax())}
            texts = [table.form(i, j).text(values[i]) for i in ends]
        else:
            texts = [
                table.form(i, j).text(each) for i, each in zip(rows, column.tolist(), strict=True)
            ]
        longest = max(map(width_of, texts), default=0)
        word = min(max(map(width_of, printable(name).split()), default=0), _WIDEST_LABEL)
        widths.append(max(min(longest + 2, _WIDEST_TEXT) if is_text else longest, word))
    if table.ends_in_prose:
        widths[-1] = 0
    return [1.08 * width for width in widths]
