"""A long table handed out a few thousand rows at a time, so that its text is never held whole."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reserving.core.arrays import IntArray
from reserving.errors import InputError, listing
from reserving.io.book import Book
from reserving.io.delimited import Dialect, fields_of, sniff, unguarded
from reserving.io.frames import frame_cell
from reserving.io.headers import HEAD, find_header, header_with, texts_above
from reserving.io.load import is_workbook
from reserving.io.options import ReadOptions
from reserving.io.sheets import Cell, Lines, Sheet

CHUNK = 10_000


class Column(NamedTuple):
    """The distinct cells of a column in one chunk, and which of them each row has."""

    codes: IntArray
    cells: list[Cell | None]

    @classmethod
    def of(cls, values: Any) -> "Column":
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        return cls(np.asarray(codes), [_cell(each) for each in distinct.tolist()])

    def where(self, test: Callable[[Cell | None], bool]) -> Any:
        return np.array([test(cell) for cell in self.cells], dtype=bool)[self.codes]

    def only(self, kept: Any) -> "Column":
        codes, present = pd.factorize(self.codes[kept])
        return Column(np.asarray(codes), [self.cells[code] for code in present])


Chunk = tuple[IntArray, Callable[[int], Any]]
"""The rows' numbers, and a function from a position in the header to that column's values."""


@dataclass(frozen=True)
class Stream:
    sheet: Sheet
    """It names places, and need not hold the cells."""
    left: int
    header: list[str]
    titles: list[str]
    chunks: Callable[[], Iterator[Chunk]]

    def place(self, row: int, column: int) -> str:
        return self.sheet.place(int(row), self.left + column)


def _cell(value: object) -> Cell | None:
    cell = frame_cell(value)
    if isinstance(cell, str):
        return unguarded(cell) if cell.startswith("=") else cell or None
    return cell


def open_table(source: Path | pd.DataFrame, names: Sequence[str], options: ReadOptions) -> Stream:
    """The table whose header has these names."""
    if isinstance(source, pd.DataFrame):
        return _frame(source)
    if is_workbook(source):
        return _worksheet(Book(source, options, names), names)
    if options.sheet or options.range:
        raise InputError(f"{source.name} is a text file. Leave out --sheet and --range.")
    return _text(source, sniff(source, encoding=options.encoding), names)


def _no_header(place: str, sheets: list[Sheet], names: Sequence[str]) -> InputError:
    found = next(filter(None, (find_header(sheet, ReadOptions()) for sheet in sheets)), None)
    advice = (
        f"Its columns: {listing(filter(None, found[2]), 20)}."
        if found
        else "For triangles that stand on sheets or side by side, leave out --by."
    )
    return InputError(f"{place} has no table with the columns {listing(names)}. {advice}")


def _frame(frame: pd.DataFrame) -> Stream:
    labels = frame.index
    if any(name is not None and name not in frame.columns for name in labels.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [str(name) for name in frame.columns]

    def chunks() -> Iterator[Chunk]:
        for start in range(0, len(frame), CHUNK):
            part = frame.iloc[start : start + CHUNK]
            yield start + np.arange(len(part)), [values for _, values in part.items()].__getitem__

    def namer(row: int, column: int) -> str:
        return f"row {labels[row]}, column '{header[column]}'"

    return Stream(Sheet("The DataFrame", None, {}, namer=namer), 0, header, [], chunks)


def _worksheet(book: Book, names: Sequence[str]) -> Stream:
    named, area = book.pointed_at()
    sheets = [named] if named else [each for each in book.sheets if not each.hidden]
    sheets = [each.within(area) if area else each for each in sheets]
    found = [(each, start) for each in sheets if (start := header_with(each, names))]
    if not found:
        raise _no_header(book.file, sheets, names)
    if len(found) > 1:
        choices = listing(f"'{each.name}'" for each, _ in found)
        raise InputError(f"{book.file} has such a table on {choices}. Pick one with --sheet.")
    sheet, (top, left, header) = found[0]
    columns = [sheet.columns.get(left + index, {}) for index in range(len(header))]
    rows = sorted({row for cells in columns for row in cells if row > top})

    def values(index: int) -> Any:
        return np.array([columns[index].get(row) for row in rows], dtype=object)

    whole = [(np.array(rows), values)] if rows else []
    return Stream(sheet, left, header, texts_above(sheet, top), lambda: iter(whole))


def _text(path: Path, dialect: Dialect, names: Sequence[str]) -> Stream:
    head: Lines = {}
    for row, fields in enumerate(islice(fields_of(path, dialect), HEAD)):
        for column, field in enumerate(fields):
            if (cell := _cell(field)) is not None:
                head.setdefault(column, {})[row] = cell
    sheet = Sheet(path.name, None, head, separator=dialect.separator, notes=dialect.notes)
    if (found := header_with(sheet, names)) is None:
        raise _no_header(path.name, [sheet], names)
    top, left, header = found
    width = left + len(header)

    def chunks() -> Iterator[Chunk]:
        lines, start = islice(fields_of(path, dialect), top + 1, None), top + 1
        while part := list(islice(lines, CHUNK)):
            columns = [np.array(each, dtype=object) for each in zip_longest(*part, fillvalue="")]
            columns += [np.full(len(part), "", dtype=object)] * (width - len(columns))
            for beyond in columns[width:]:
                for row in np.flatnonzero(Column.of(beyond).where(bool))[:1]:
                    raise InputError(
                        f"{path.name}, row {start + row + 1}: there are more fields than names in "
                        f"the header. Put text that holds {dialect.separator!r} in quotes."
                    )
            yield start + np.arange(len(part)), columns[left:].__getitem__
            start += len(part)

    return Stream(sheet, left, header, texts_above(sheet, top), chunks)
