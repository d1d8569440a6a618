"""Labels that stand in two cells: a year, and its quarter or month."""

import re
from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from reserving.io import thresholds
from reserving.io.formats.cells import Cell, same_name
from reserving.io.formats.sheet import Sheet
from reserving.io.parse import words
from reserving.io.parse.labels import plain
from reserving.triangle.labels.parsing import MONTH_NUMBERS, readings, standard_label

_PART_OF_YEAR = re.compile(r"(?:[qt]|qtr|quarter) ?[1-4]|[1-4] ?q|[hs] ?[12]", re.IGNORECASE)


def with_numbered_parts(sheet: Sheet, kept: Collection[str]) -> Sheet:
    """Join columns such as 'Accident year' and 'Accident quarter', where that holds 1 to 4.

    Columns with names among `kept` stay as they are.
    """
    for row, cells in sheet.head.items():
        for j, name in cells.items():
            year = cells.get(j - 1)
            if not (isinstance(name, str) and isinstance(year, str) and name[-1].isalpha()):
                continue
            (subject, months), (whole, length) = words.unit_named(name), words.unit_named(year)
            free = not any(same_name(each, n) for each in kept for n in (name, year))
            if free and length == 12 and months in (1, 3) and subject in ("", whole):
                sheet = _numbered(sheet, row, j, months, name if subject else f"{year} and {name}")
    return sheet


def _numbered(sheet: Sheet, top: int, column: int, months: int, name: str) -> Sheet:
    """Unchanged, unless every number is a part of the year that stands beside or above it."""
    rows = sheet.rows_below(top)
    years, parts = sheet.column(column - 1, rows), sheet.column(column, rows)
    numbers = [plain(str(cell).lstrip("0") or 0) for cell in parts.cells]
    part = np.array([n if isinstance(n, int) else -1 for n in numbers], dtype=int)[parts.codes]
    joined = part >= 0
    starts = pd.Series(np.array(list(map(_january, years.cells)))[years.codes][joined]).ffill()
    if not joined.any() or 0 in part or part.max() > 12 // months or not (starts > 0).all():
        return sheet
    codes, firsts = pd.factorize(starts.to_numpy(int) + (part[joined] - 1) * months)
    labels, rest = (np.array(each.cells, dtype=object)[each.codes] for each in (parts, years))
    labels[joined] = np.array([str(standard_label(int(m), months)) for m in firsts], object)[codes]
    rest[joined] = None
    cells = dict(sheet.cells)
    for j in (column - 1, column):
        cells[j] = {i: line[j] for i, line in sheet.head.items() if i < top and j in line}
    cells[column][top] = name
    changed = {column - 1: pd.Series(rest, rows, object), column: pd.Series(labels, rows, object)}
    return replace(sheet, cells=cells, arrays=sheet.arrays | changed)


def _january(cell: Cell | None) -> float:
    """A year's first month; NaN for an empty cell, and 0 for any other."""
    found = readings(plain(cell))
    return np.nan if cell is None else found["year"].month if "year" in found else 0


def with_joined_labels(sheet: Sheet) -> Sheet:
    """Join 'Q1' or 'Jan' to the year left of it or above it, which merged cells give only once."""
    parts = [
        (i, j)
        for j, cells in sheet.columns.items()
        for i, cell in cells.items()
        if isinstance(cell, str) and len(cell) < 10 and _is_part_of_year(cell)
    ]
    if len(parts) < thresholds.FEWEST_IN_PATTERN:
        return sheet
    columns = {j: dict(cells) for j, cells in sheet.columns.items()}
    for down in (True, False):
        for (i, j), year_place, year in _years_of(sheet, parts, down):
            columns[j][i] = f"{sheet.get(i, j)} {year}"
            if down and year_place[1] == j:  # A pivot table's row for the year may hold its total.
                columns[j][i - 1] = f"{year} total"
            else:
                columns.get(year_place[1], {}).pop(year_place[0], None)
    return replace(sheet, cells=columns, arrays={})


@lru_cache(1 << 12)
def _is_part_of_year(text: str) -> bool:
    return _PART_OF_YEAR.fullmatch(text) is not None or text.lower() in MONTH_NUMBERS


def _years_of(
    sheet: Sheet, parts: list[tuple[int, int]], down: bool
) -> Iterator[tuple[tuple[int, int], tuple[int, int], Hashable]]:
    """Each part with its year, where the parts go down a column or else across a row."""
    places, years = set(parts), dict[int, Hashable]()
    for i, j in sorted(parts):
        place, line = ((i, j - 1), j) if down else ((i - 1, j), i)
        along = {(i - 1, j), (i + 1, j)} if down else {(i, j - 1), (i, j + 1)}
        if down and sheet.get(*place) is None and "year" in readings(plain(sheet.get(i - 1, j))):
            place = (i - 1, j)
        if (cell := sheet.get(*place)) is not None:
            years[line] = plain(cell) if "year" in readings(plain(cell)) else None
        if years.get(line) and along & places:
            yield (i, j), place, years[line]
