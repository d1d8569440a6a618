"""A table of policies, cells or claims, from any file that a triangle can come from."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray
from reserving.errors import InputError, listing
from reserving.io.detect.book import Book
from reserving.io.detect.choice import require_format_options_used
from reserving.io.detect.columns import is_numeric
from reserving.io.detect.headers import Header, any_header, headers
from reserving.io.detect.records import Records
from reserving.io.detect.repeated_rows import check_copies, total_rows
from reserving.io.detect.unread_sheets import note_unread
from reserving.io.formats.cells import ERROR_VALUE, column_letters
from reserving.io.formats.column import Column
from reserving.io.formats.sheet import Sheet
from reserving.io.options import ReadOptions
from reserving.io.parse.number_columns import NumberReader, shown_mark
from reserving.io.parse.numbers import is_number
from reserving.notes import Notes
from reserving.spelling import either, spell
from reserving.tabular import columns

_CODE = re.compile(r"0[0-9]+|[0-9]{16,}|[A-Za-z]+[0-9]+|[0-9]+[A-Za-z]+")
"""What a number would not keep: leading zeros, more digits than a float holds, or the R of R11."""
_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,14})(\.0)?")


class TableRequest(NamedTuple):
    path: str | PathLike[str]
    sheet: str | None = None
    numeric: Collection[str] = ()
    labels: Collection[str] = ()

    def spelled_among(self, names: Sequence[str]) -> "TableRequest":
        numeric, labels = (
            [columns.spelled_among(name, names) for name in wanted]
            for wanted in (self.numeric, self.labels)
        )
        return TableRequest(self.path, self.sheet, numeric, labels)


def read_table(
    path: str | PathLike[str],
    *,
    sheet: str | None = None,
    numeric: Collection[str] = (),
    labels: Collection[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table with a header row. The index is the row number in the file.

    A column is numbers if all its cells are, and text otherwise; codes such as 007 and R11 are
    text. The file's checksum and the notes on it reach the fit through the frame's `attrs`.

    Parameters
    ----------
    path
        A workbook, a text file or a Parquet file.
    sheet
        The sheet of a workbook to read.
    numeric
        Columns in which a cell that is not a number is an error.
    labels
        Columns that stay text, unless they are all plain whole numbers.
    decimal
        The decimal mark, "." or ",", where the numbers leave doubt.
    encoding
        That of a text file, such as "cp1250". By default it is detected.

    Examples
    --------
    >>> rs.datasets.canadian_motor().to_csv("cells.csv", index=False)
    >>> rs.read_table("cells.csv", numeric=["Cost"]).shape
    (20, 6)
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"read_table takes the name of a file, not {type(path).__name__}.")
    numeric, labels = ([each] if isinstance(each, str) else each for each in (numeric, labels))
    request = TableRequest(path, sheet, numeric, labels)
    return read_tables([request], decimal=decimal, encoding=encoding)[0]


def read_tables(requests: Sequence[TableRequest], **options: Any) -> list[pd.DataFrame]:
    """Tables that are read with the same options, which are refused only if none needs them."""
    books = [
        Book(each.path, ReadOptions(sheet=each.sheet, **options), only_sheet=each.sheet)
        for each in requests
    ]
    require_format_options_used(books)
    return [_frame(book, request) for book, request in zip(books, requests, strict=True)]


def _frame(book: Book, request: TableRequest) -> pd.DataFrame:
    wanted, notes = [*request.numeric, *request.labels], Notes()
    records, request = _records(book, request, notes)
    sheet, names = records.sheet, records.names
    records = _without_furniture(records, notes)
    levels = [
        k
        for k, name in enumerate(names)
        if name in request.labels or not (name in request.numeric or is_numeric(records.columns[k]))
    ]
    numeric = [column for k, column in enumerate(records.columns) if k not in levels]
    records = records.only(~total_rows(records, records.columns, numeric, notes))
    records = records.filled_down(levels if sheet.merged else (), notes, guess=False)
    check_copies(records, (column.codes for column in records.columns), notes)
    amounts = (
        c for name, c in zip(names, records.columns, strict=True) if name not in request.labels
    )
    elsewhere = shown_mark([cell for column in amounts for cell in column.sample.cells])[0]
    arrays = {}
    for index, (name, column) in enumerate(zip(names, records.columns, strict=True)):
        if name or (column.filled.any() and not sheet.namer):
            name = name or f"(column {column_letters(records.header.left + index)})"
            numbers = NumberReader(book.options.decimal, shown=elsewhere)
            arrays[index, name] = _typed(records, index, request, numbers)
            notes += (note.about(f"{sheet.file}, column {name!r}") for note in numbers.notes)
    # Parquet has no row for its header.
    rows = pd.Index(records.rows + (0 if sheet.namer else 1), name="row")
    table = pd.DataFrame(dict(enumerate(arrays.values())), rows, copy=False)
    table = table.set_axis([name for _, name in arrays], axis="columns")
    columns.record(table, filter(None, [book.source]), dict.fromkeys(notes))
    for name in wanted:
        columns.column(table, name)
    return table


def _records(book: Book, request: TableRequest, notes: Notes) -> tuple[Records, TableRequest]:
    """The rows under the header, and the request in the letter case of that header."""
    wanted = {*request.numeric, *request.labels}
    sheet = book.require_sheet(request.sheet) if request.sheet else _sheet_with(book, wanted)
    header = next(headers(sheet)) if sheet.namer else any_header(sheet, wanted)
    request, named = request.spelled_among(header.names), Records.under(sheet, header)
    named.require_aligned([k for k, name in enumerate(header.names) if name in request.numeric])
    notes += sheet.notes_on(named.area())
    if header.row > min(sheet.head):
        text = f"the header is in row {header.row + 1}. What is above it is not read."
        notes.add("above-header", f"{sheet.place()}: {text}", sheet.place())
    if not request.sheet and sum(bool(each.head) for each in book.sheets) > 1:
        text = f"The table was read from {sheet.place()}."
        notes.routine("source", text, sheet.place(), brief=f"sheet '{sheet.name}'")
        note_unread(book, [sheet], named, notes)
    left, right = sheet.used_columns[0], sheet.used_columns[-1]
    if right - left + 1 == len(header.names):
        return named, request
    names = [""] * (header.left - left) + header.names
    names += [""] * (right - left + 1 - len(names))
    return Records.under(sheet, Header(header.row, left, names)), request


def _sheet_with(book: Book, wanted: set[str]) -> Sheet:
    """The only visible sheet that has as many of the wanted columns as any."""
    visible = [sheet for sheet in book.sheets if sheet.head and not sheet.hidden] or book.sheets
    scores = [max((h.n_named(wanted) for h in headers(s)), default=0) for s in visible]
    fits = [sheet for sheet, score in zip(visible, scores, strict=True) if score == max(scores)]
    if len(fits) == 1 and not fits[0].hidden:
        return fits[0]
    names = listing((repr(sheet.name) for sheet in fits), 20)
    raise InputError(f"{book.file} shows no one table. Choose with {spell('sheet')}: {names}.")


def _without_furniture(records: Records, notes: Notes) -> Records:
    """Leave out empty rows, repeats of the header, and remarks under the table."""
    place, unused = records.sheet.place(), np.zeros(len(records), dtype=bool)
    filled = records.filled_counts()
    headings = sum(
        column.matching(re.escape(name)).astype(int)
        for name, column in zip(records.names, records.columns, strict=True)
    )
    repeated, remark = (filled > 0) & (headings == filled), unused.copy()
    if len(full := np.flatnonzero(filled > 1)):
        for column in records.columns:
            below = column.only(slice(full[-1] + 1, None))
            remark[full[-1] + 1 :] |= below.where(lambda c: isinstance(c, str) and not is_number(c))
    for rows, what in ((repeated, "repeat the header"), (remark & ~repeated, "hold only a remark")):
        if rows.any():
            text = f"{place}: rows that {what} are not read: {listing(records.rows[rows] + 1)}."
            notes.add("unused-rows", text, place)
    kept = (filled > 0) & ~repeated & ~remark
    if not kept.any():
        raise InputError(f"{place} has no rows under its header. Check the file.")
    return records.only(kept)


def _typed(records: Records, index: int, request: TableRequest, numbers: NumberReader) -> Any:
    """A column as numbers or as text. Parquet's columns have their types, and keep them."""
    name, column, sheet = records.names[index], records.columns[index], records.sheet
    is_text = column.text is not None or pd.api.types.infer_dtype(column.values) == "string"
    if sheet.namer and not (is_text and name in request.numeric):
        errors = column.matching(ERROR_VALUE)
        return pd.Series(column.values).mask(errors).array if errors.any() else column.values

    def place(row: int) -> str:
        return records.placer(index)(row) + ("" if sheet.namer else f" (column {name!r})")

    values = None
    if name in request.numeric:
        values = numbers.read(column, place, sheet.separator)[0]
    elif not any(_stays_text(cell, name in request.labels) for cell in column.cells):
        with suppress(InputError):
            values = numbers.read(column, place, sheet.separator)[0]
            _check_codes(column, values, numbers.notes)
    if values is None:
        numbers.notes.clear()
        texts = [None if cell is None else columns.label(cell) for cell in column.cells]
        texts = [None if text and re.fullmatch(ERROR_VALUE, text) else text for text in texts]
        return pd.array(texts, "string").take(column.codes)
    is_whole = ((values == values.round()) & (np.abs(values) < 1e15)).all() and not sheet.namer
    return values.astype(np.int64) if is_whole else values


def _stays_text(cell: object, is_label: bool) -> bool:
    return isinstance(cell, str) and bool(
        not _WHOLE.fullmatch(cell) if is_label else _CODE.fullmatch(cell)
    )


def _check_codes(column: Column, values: FloatArray, notes: Notes) -> None:
    """Nobody has said that the column is numbers, and as codes 1.1 and 1.10 are two."""
    by_cell, spellings = np.zeros(len(column.cells)), dict[float, str]()
    by_cell[column.codes] = values
    for code in np.flatnonzero(pd.Index(by_cell).duplicated(keep=False) & ~np.isnan(by_cell)):
        cell = column.cells[code]
        if isinstance(cell, str) and not _WHOLE.fullmatch(cell):
            if (first := spellings.setdefault(by_cell[code], cell)) == cell:
                continue
            where = either(python="in labels=", command="among the factors")
            text = (
                f"{first!r} and {cell!r} are read as the same number. If they are different codes"
            )
            notes.warn("codes-as-numbers", f"{text}, list the column {where}.")
            return
