"""The rows that `--where` picks."""

from dataclasses import replace

from reserving.errors import InputError, listing
from reserving.io import words
from reserving.io.axis import plain
from reserving.io.blocks import find_wide
from reserving.io.columns import named_column
from reserving.io.headers import header_with
from reserving.io.options import ReadOptions
from reserving.io.sheets import Sheet
from reserving.io.wide import WideTable


def matching_rows(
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


def find_wide_where(sheet: Sheet, options: ReadOptions) -> list[WideTable]:
    """The triangle in those rows of a wide table that have the wanted values beside them."""
    where = options.where or {}
    if (found := header_with(sheet, list(where))) is None:
        return []
    top, left, header = found
    rows = sheet.rows()
    below = [row for row in rows if row > top]
    kept = [*range(top + 1), *matching_rows(sheet, left, header, below, options)]
    columns = {
        j: {k: cells[row] for k, row in enumerate(kept) if row in cells}
        for j, cells in sheet.columns.items()
    }

    def namer(row: int, column: int) -> str:
        return sheet.cell(kept[row], column)

    closed_up = replace(sheet, columns=columns, namer=namer)
    tables = find_wide(closed_up, transposed=options.transposed)
    if len(tables) > 1:
        raise InputError(
            f"{sheet.place()}: the rows that --where picks hold {len(tables)} triangles. Add "
            "--where for another column, or a --range that holds the header and one of them."
        )
    for table in tables:
        table.is_picked = True
    return tables
