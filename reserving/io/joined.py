"""Labels that stand in two cells: a year, and its quarter or month."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import lru_cache

from reserving.io.axis import plain
from reserving.io.sheets import Sheet
from reserving.triangle.labels import MONTH_NUMBERS, readings

_PART_OF_YEAR = re.compile(r"[qt] ?[1-4]|[1-4] ?q|[hs] ?[12]", re.IGNORECASE)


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
            columns[year_place[1]].pop(year_place[0], None)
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
        if (cell := sheet.get(*place)) is not None:
            years[line] = plain(cell) if "year" in readings(plain(cell)) else None
        if years.get(line) and along & places:
            yield (i, j), place, years[line]
