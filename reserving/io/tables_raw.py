"""The header and the raw cells of a table in a text file or a worksheet."""

import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from reserving.core.arrays import IntArray
from reserving.errors import InputError, listing
from reserving.io.delimited import Dialect, sniff
from reserving.io.load import load_sheets
from reserving.io.numbers import rough_number
from reserving.io.sheets import Cell, Sheet, column_letters, trimmed

_HEAD = 100
Head = Mapping[int, Mapping[int, Cell]]


class RawColumn(NamedTuple):
    """A column's distinct cells, and which of them each row has. None is an empty cell."""

    position: int
    name: str
    codes: IntArray
    cells: list[Cell | None]

    def where(self, chosen: Iterable[bool]) -> np.ndarray:
        """The rows whose cell is among the chosen ones."""
        return np.fromiter(chosen, bool, len(self.cells))[self.codes]


@dataclass(frozen=True, eq=False)
class RawTable:
    """The rows under the header, counted from 0. `sheet` names their places."""

    sheet: Sheet
    rows: IntArray
    columns: list[RawColumn]
    notes: list[str]


def raw_text(path: Path, wanted: Collection[str], encoding: str | None) -> RawTable:
    dialect = sniff(path, encoding=encoding)
    with _text(path, dialect) as text:
        try:
            reader = csv.reader(text, delimiter=dialect.separator, skipinitialspace=True)
            lines = list(islice(reader, _HEAD))
        except csv.Error:
            raise _unclosed(path) from None
    head = {
        row: cells
        for row, fields in enumerate(lines, dialect.skip_lines)
        if (cells := {i: cell for i, field in enumerate(fields) if (cell := _cell(field))})
    }
    sheet = Sheet(path.name, None, {}, separator=dialect.separator)
    header = _header_row(sheet, head, wanted)
    fields = _fields(path, dialect, max(map(len, lines))).iloc[header + 1 - dialect.skip_lines :]
    columns = []
    for position in range(fields.shape[1]):
        codes, texts = pd.factorize(fields[position].to_numpy(), use_na_sentinel=False)
        found: list[Cell | None] = [_cell(each) for each in texts]
        name = _name(head[header], position)
        columns.append(RawColumn(position, name, np.asarray(codes, np.intp), found))
    rows = header + 1 + np.arange(len(fields))
    _require_named(sheet, rows, columns[max(head[header]) + 1 :])
    return RawTable(sheet, rows, columns, [*dialect.notes, *_skipped(sheet, head, header)])


def _text(path: Path, dialect: Dialect) -> io.TextIOWrapper:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    binary = gzip.GzipFile(path) if zipped else path.open("rb")
    text = io.TextIOWrapper(binary, dialect.encoding)
    for _ in range(dialect.skip_lines):
        text.readline()
    return text


def _fields(path: Path, dialect: Dialect, width: int) -> pd.DataFrame:
    with _text(path, dialect) as text:
        try:
            return pd.read_csv(
                text,
                sep=dialect.separator,
                header=None,
                names=list(range(width)),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except pd.errors.ParserError as error:
            if not (found := re.search(r"in line (\d+), saw (\d+)", str(error))):
                raise _unclosed(path) from None
            raise InputError(
                f"{path.name}, row {int(found[1]) + dialect.skip_lines}: {found[2]} fields, where "
                f"the first rows have {width}. Put text that holds {dialect.separator!r} in quotes."
            ) from None


def _unclosed(path: Path) -> InputError:
    return InputError(
        f"{path.name}: a quotation mark is never closed, or a field is far too long. Correct it."
    )


def _cell(field: object) -> str | None:
    text = trimmed(field) if isinstance(field, str) else ""
    guarded = text.startswith('="') and text.endswith('"')
    return (text[2:-1] if guarded else text) or None


def _require_named(sheet: Sheet, rows: IntArray, beyond: list[RawColumn]) -> None:
    """A field beyond the header means that some separator has shifted the row."""
    for column in beyond:
        if (filled := column.where(cell is not None for cell in column.cells)).any():
            raise InputError(
                f"{sheet.file}, row {rows[filled][0] + 1}: there are more fields than the header "
                f"has names. Name every column, and put text that holds {sheet.separator!r} in "
                "quotes."
            )


def raw_sheet(path: Path, wanted: Collection[str], name: str | None) -> RawTable:
    sheets = load_sheets(path, only=name)
    sheet = _choose(path, sheets, wanted, name)
    head = _head(sheet)
    header = _header_row(sheet, head, wanted)
    rows = sorted({row for cells in sheet.columns.values() for row in cells if row > header})
    columns = []
    for position, cells in sorted(sheet.columns.items()):
        found: dict[Cell | None, int] = {}
        codes = np.array([found.setdefault(cells.get(row), len(found)) for row in rows], np.intp)
        columns.append(RawColumn(position, _name(head[header], position), codes, list(found)))
    notes = [*sheet.notes, *_skipped(sheet, head, header)]
    if name is None and sum(bool(each.columns) for each in sheets) > 1:
        notes.append(f"The table was read from {sheet.place()}.")
    return RawTable(sheet, np.array(rows, np.intp), columns, notes)


def _choose(path: Path, sheets: list[Sheet], wanted: Collection[str], name: str | None) -> Sheet:
    """The named sheet, or the only visible one that has as many of the wanted columns as any."""
    if name is None:
        visible = [each for each in sheets if each.columns and not each.hidden]
        scores = [max(_matches(c, wanted) for c in _head(each).values()) for each in visible]
        fits = [each for each, score in zip(visible, scores, strict=True) if score == max(scores)]
    else:
        fits = [each for each in sheets if each.name == name]
    if len(fits) == 1:
        return fits[0]
    names = listing((repr(each.name) for each in fits or sheets), 20)
    if fits:
        raise InputError(f"{path.name} has several tables. Choose with --sheet: {names}.")
    what = "no table" if name is None else f"no sheet {name!r}"
    raise InputError(f"{path.name} has {what}. Its sheets are {names}.")


def _head(sheet: Sheet) -> Head:
    rows: dict[int, dict[int, Cell]] = {}
    for column, cells in sorted(sheet.columns.items()):
        for row, cell in islice(cells.items(), _HEAD):
            rows.setdefault(row, {})[column] = cell
    return dict(sorted(rows.items())[:_HEAD])


def _matches(cells: Mapping[int, Cell], wanted: Collection[str]) -> int:
    return len({_name(cells, position) for position in cells} & set(wanted))


def _header_row(sheet: Sheet, head: Head, wanted: Collection[str]) -> int:
    """The row with most wanted names, or else the first of words that is as wide as the table."""
    if not head:
        raise InputError(f"{sheet.place()} is empty. Give a table with a header row.")
    usual = max(Counter(map(len, head.values())).items(), key=lambda item: item[::-1])[0]
    wide = [row for row, cells in head.items() if len(cells) >= max(usual - 1, min(usual, 2))]
    best = max(wide, key=lambda row: _matches(head[row], wanted))
    if _matches(head[best], wanted):
        return best
    if sum(rough_number(cell) is None for cell in head[wide[0]].values()) * 2 < len(head[wide[0]]):
        raise InputError(
            f"{sheet.place()}, row {wide[0] + 1}: the table starts with numbers. Put a row with "
            "the names of the columns above it."
        )
    return wide[0]


def _name(header: Mapping[int, Cell], position: int) -> str:
    if position not in header:
        return f"(column {column_letters(position)})"
    return re.sub(r"\s*[\r\n]\s*", " ", str(header[position]))


def _skipped(sheet: Sheet, head: Head, header: int) -> list[str]:
    if min(head) == header:
        return []
    return [f"{sheet.place()}: the header is in row {header + 1}. What is above it is not read."]
