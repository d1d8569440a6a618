"""Labels that stand in two cells: a year, and its quarter or month."""

import re
from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from functools import lru_cache

from reserving.io import words
from reserving.io.axis import plain
from reserving.io.headers import first_rows
from reserving.io.sheets import Cell, Sheet
from reserving.triangle.labels import MONTH_NUMBERS, readings, standard_label

_PART_OF_YEAR = re.compile(r"(?:[qt]|qtr|quarter) ?[1-4]|[1-4] ?q|[hs] ?[12]", re.IGNORECASE)


def with_numbered_parts(sheet: Sheet, kept: Collection[str]) -> Sheet:
    """Join columns such as 'Accident year' and 'Accident quarter', where that holds 1 to 4.

    Columns with names among `kept` stay as they are.
    """
    for row, cells in first_rows(sheet).items():
        for j, name in cells.items():
            year = cells.get(j - 1)
            if not (isinstance(name, str) and isinstance(year, str) and _divides(name, year)):
                continue
            months = words.unit_named(name)[1]
            free = not any(words.same_name(each, n) for each in kept for n in (name, year))
            if free and (joined := _numbered(sheet, row, j, months)):
                columns = {**sheet.columns, j: {**sheet.columns[j], **joined}}
                columns[j][row] = name if words.unit_named(name)[0] else f"{year} and {name}"
                columns[j - 1] = {
                    i: c for i, c in columns[j - 1].items() if i != row and i not in joined
                }
                sheet = replace(sheet, columns=columns)
    return sheet


def _divides(name: str, year: str) -> bool:
    if not name[-1].isalpha():
        return False
    (subject, months), (whole, length) = words.unit_named(name), words.unit_named(year)
    return length == 12 and months in (1, 3) and subject in ("", whole)


def _numbered(sheet: Sheet, top: int, column: int, months: int) -> dict[int, Cell]:
    """The label of each row; none unless every number is a part of the year beside or above it."""
    labels: dict[int, Cell] = {}
    year: Hashable = None
    for row, cell in sheet.columns[column].items():
        if row <= top or not isinstance(part := plain(str(cell).lstrip("0") or 0), int):
            continue
        year = plain(sheet.get(row, column - 1) or year)
        if not 1 <= part <= 12 // months or "year" not in (found := readings(year)):
            return {}
        labels[row] = str(standard_label(found["year"].month + (part - 1) * months, months))
    return labels


def with_joined_labels(sheet: Sheet) -> Sheet:
    """Join 'Q1' or 'Jan' to the year left of it or above it, which merged cells give only once."""
    parts = [
        (i, j)
        for j, cells in sheet.columns.items()
        for i, cell in cells.items()
        if isinstance(cell, str) and len(cell) < 10 and _is_part_of_year(cell)
    ]
    if len(parts) < 3:
        return sheet
    columns = {j: dict(cells) for j, cells in sheet.columns.items()}
    for down in (True, False):
        for (i, j), year_place, year in _years_of(sheet, parts, down):
            columns[j][i] = f"{sheet.get(i, j)} {year}"
            if down and year_place[1] == j:  # A pivot table's row for the year may hold its total.
                columns[j][i - 1] = f"{year} total"
            else:
                columns.get(year_place[1], {}).pop(year_place[0], None)
    return replace(sheet, columns=columns)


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
