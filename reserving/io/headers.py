"""The row of names over a long table, and the titles above it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from reserving.io import words
from reserving.io.axis import is_axis, is_label, plain
from reserving.io.numbers import rough_number
from reserving.io.options import ReadOptions
from reserving.io.sheets import Cell, Lines, Sheet

HEAD = 60
"""The number of rows in which a header is looked for."""


def first_rows(sheet: Sheet) -> Lines:
    heads = {j: dict(islice(cells.items(), HEAD)) for j, cells in sheet.columns.items()}
    return dict(islice(replace(sheet, columns=heads).rows().items(), HEAD))


def names_in(cells: dict[int, Cell]) -> list[str]:
    """A row as names, from its first cell to its last."""
    return [" ".join(str(cells.get(j, "")).split()) for j in range(min(cells), max(cells) + 1)]


def texts_above(sheet: Sheet, top: int) -> list[str]:
    lines = [cells.values() for row, cells in first_rows(sheet).items() if row < top]
    return [cell for line in lines[::-1] for cell in line if isinstance(cell, str)]


def header_with(sheet: Sheet, names: Sequence[str]) -> tuple[int, int, list[str]] | None:
    """The first row that has every name, its first column and its cells."""
    for row, cells in first_rows(sheet).items():
        if all(any(words.same_name(name, cell) for cell in cells.values()) for name in names):
            return row, min(cells), names_in(cells)
    return None


def find_header(sheet: Sheet, options: ReadOptions) -> tuple[int, int, list[str]] | None:
    """The row of names, its first column and the names."""
    given = [name for name in (options.origin, options.development, options.value) if name]
    rows = first_rows(sheet)
    for row, cells in rows.items():
        if len(cells) < 3 or max(cells) - min(cells) > 1000:
            continue
        left, header = min(cells), names_in(cells)
        if given and all(any(words.same_name(n, each) for each in header) for n in given):
            return row, left, _first_table(sheet, left, header, given)
        if 2 * sum(rough_number(cell) is not None for cell in cells.values()) > len(cells):
            continue
        labels = [plain(c) for c in cells.values() if is_label(c) and not str(c).isalpha()]
        if 2 * len(labels) > len(cells) or (len(labels) > 2 and is_axis(labels)):
            continue
        roles = [words.role(name) for name in header]
        named = any(words.same_name(name, each) for name in given for each in header)
        dated = ("origin" in roles) + ("development" in roles) + min(roles.count("period"), 1)
        below = [plain(cell) for cell in rows.get(row + 1, {}).values()]
        if (named or dated > 1) and not (len(below) > len(cells) and is_axis(below[-4:-1])):
            return row, left, _first_table(sheet, left, header, given)
    return None


def _first_table(sheet: Sheet, left: int, header: list[str], given: list[str]) -> list[str]:
    """The names without those of a table by origin, such as premiums, beyond an empty column."""
    for gap in range(3, len(header)):
        names, rest = header[:gap], header[gap:]
        if left + gap not in sheet.columns:
            roles = [{words.role(name) for name in each} for each in (names, rest)]
            wanted = all(any(words.same_name(n, each) for each in names) for n in given)
            if wanted and "origin" in roles[0] & roles[1] and "development" in roles[0] - roles[1]:
                return names
    return header
