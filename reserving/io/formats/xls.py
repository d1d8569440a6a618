"""The cells of an xls workbook."""

import io
from collections import defaultdict
from pathlib import Path

from reserving.io.formats.cells import Area, Lines, as_cell, error_text
from reserving.io.formats.dates import is_date_style, serial_date
from reserving.io.formats.sheet import Sheet


def load_xls(path: Path) -> list[Sheet]:
    """Read with xlrd, which keeps error values, and rows no longer than they are."""
    import xlrd  # type: ignore[import-untyped]

    sheets = []
    content = path.read_bytes()
    settings = {"ragged_rows": True, "formatting_info": True, "logfile": io.StringIO()}
    with xlrd.open_workbook(file_contents=content, **settings) as book:
        own = {key: each.format_str for key, each in book.format_map.items() if each.format_str}
        dated = [is_date_style(style.format_key, own) for style in book.xf_list]
        for sheet in book.sheets():
            columns: Lines = defaultdict(dict)
            for row in filter(sheet.row_len, range(sheet.nrows)):
                for column, cell in enumerate(sheet.row(row)):
                    value = cell.value
                    is_number = cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE)
                    if is_number and dated[cell.xf_index]:
                        value = serial_date(value, bool(book.datemode))
                    elif cell.ctype == xlrd.XL_CELL_ERROR:
                        value = error_text(value)
                    elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                        value = "TRUE" if value else "FALSE"
                    if (value := as_cell(value)) is not None:
                        columns[column][row] = value
            merged = [Area(i, j, below - 1, j) for i, below, j, _ in sheet.merged_cells]
            hidden_rows = {row for row, settings in sheet.rowinfo_map.items() if settings.hidden}
            sheets.append(
                Sheet(
                    path.name,
                    sheet.name,
                    dict(columns),
                    hidden=bool(sheet.visibility),
                    hides_rows=any(hidden_rows & line.keys() for line in columns.values()),
                    merged=merged,
                )
            )
    return sheets
