"""Writers of triangles in the formats and styles that people use, for the reader's tests."""

import csv
import struct
from calendar import monthrange
from datetime import date
from zipfile import ZipFile

import numpy as np

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def month_end(year, month):
    return date(year, month, monthrange(year, month)[1])


# For each length in months, ways to label the period that starts in year y and month m.
PERIOD_STYLES = {
    12: [
        lambda y, m: y,
        lambda y, m: f"AY {y}",
        lambda y, m: f"AY{y % 100:02}",
        lambda y, m: date(y, 1, 1),
        lambda y, m: f"31.12.{y}",
    ],
    6: [lambda y, m: f"{y}H{m // 6 + 1}", lambda y, m: f"S{m // 6 + 1} {y}"],
    3: [
        lambda y, m: f"{y}Q{m // 3 + 1}",
        lambda y, m: f"Q{m // 3 + 1} {y}",
        lambda y, m: f"{m // 3 + 1}Q{y % 100:02}",
        lambda y, m: f"{y}-T{m // 3 + 1}",
        lambda y, m: month_end(y, m + 2),
        lambda y, m: f"{month_end(y, m + 2):%m/%d/%Y}",
    ],
    1: [
        lambda y, m: f"{y}-{m:02}",
        lambda y, m: 100 * y + m,
        lambda y, m: f"{MONTHS[m - 1]}-{y % 100:02}",
        lambda y, m: f"{m:02}/{y}",
        lambda y, m: f"{month_end(y, m):%d %b %Y}",
    ],
}
FISCAL_STYLES = [
    lambda y, m: f"{y}/{(y + 1) % 100:02}",
    lambda y, m: f"{y}-{y + 1}",
    lambda y, m: f"FY{y % 100:02}",
]


def period_labels(style, first_month, months, count):
    starts = (divmod(first_month + k * months, 12) for k in range(count))
    return [style(year, month + 1) for year, month in starts]


def as_text(value, thousands=",", decimal=".", negative="-{}", dress="{}", places=2):
    digits = f"{abs(value):,.{places}f}".translate({ord(","): thousands, ord("."): decimal})
    return (negative if value < 0 else "{}").format(dress.format(digits))


def wide_rows(values, origins=None, developments=None, corner="Accident year"):
    origins = range(2015, 2015 + len(values)) if origins is None else origins
    developments = range(1, len(values[0]) + 1) if developments is None else developments
    cells = [[None if each != each else each for each in row] for row in np.array(values, object)]
    return [[corner, *developments], *([o, *row] for o, row in zip(origins, cells, strict=True))]


def write_csv(path, rows, separator=",", encoding="utf-8"):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    return path


def cells_of(rows):
    """Rows as a list of lists, or as {(row, column): value}."""
    if isinstance(rows, dict):
        return dict(sorted(rows.items()))
    return {(i, j): c for i, row in enumerate(rows) for j, c in enumerate(row) if c is not None}


def write_book(path, sheets, hidden=()):
    """Write {name: rows} in the format of the path's suffix. Text with '#' in front is an error."""
    writer = {".xls": _xls, ".ods": _ods, ".xlsb": write_xlsb}.get(path.suffix, _xlsx)
    writer(path, {name: cells_of(rows) for name, rows in sheets.items()}, hidden)
    return path


def _is_error(cell):
    return isinstance(cell, str) and cell in ("#N/A", "#REF!")


def _xlsx(path, sheets, hidden):
    import xlsxwriter

    with xlsxwriter.Workbook(
        path, {"default_date_format": "dd/mm/yyyy", "in_memory": True}
    ) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for (i, j), cell in cells.items():
                if _is_error(cell):
                    sheet.write_formula(i, j, "=NA()", None, cell)
                else:
                    sheet.write(i, j, cell)


def _xls(path, sheets, hidden):
    import xlwt

    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for (i, j), cell in cells.items():
            if _is_error(cell):
                sheet.row(i).set_cell_error(j, {"#N/A": 42, "#REF!": 23}[cell])
            else:
                sheet.write(i, j, cell, *[dated] * isinstance(cell, date))
    book.save(path)


def _ods(path, sheets, hidden):
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.style import Style, TableProperties
    from odf.table import Table, TableCell, TableRow
    from odf.text import P

    book, unseen = OpenDocumentSpreadsheet(), Style(name="unseen", family="table")
    unseen.addElement(TableProperties(display="false"))
    book.automaticstyles.addElement(unseen)
    for name, cells in sheets.items():
        table, row, column = (
            Table(name=name, **{"stylename": unseen} if name in hidden else {}),
            -1,
            0,
        )
        for (i, j), cell in cells.items():
            if i > row + 1:
                table.addElement(TableRow(numberrowsrepeated=i - row - 1))
            if i > row:
                table.addElement(line := TableRow())
                row, column = i, 0
            if j > column:
                line.addElement(TableCell(numbercolumnsrepeated=j - column))
            if isinstance(cell, str):
                element = TableCell(valuetype="string")
                element.addElement(P(text=cell))
            elif isinstance(cell, date):
                element = TableCell(valuetype="date", datevalue=cell.isoformat())
            else:
                element = TableCell(valuetype="float", value=cell)
            line.addElement(element)
            column = j + 1
        book.spreadsheet.addElement(table)
    book.save(str(path))


def _record(kind, body=b""):
    numbers = ([n] if n < 128 else [n & 127 | 128, n >> 7] for n in (kind, len(body)))
    return b"".join(map(bytes, numbers)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb_cell(column, cell, texts):
    """In the shortest form that holds it, as Excel writes it. A tuple is a formula's value."""
    start = struct.pack("<II", column, 2 if isinstance(cell, date) else 1)
    cell = (cell - date(1899, 12, 30)).days if isinstance(cell, date) else cell
    if isinstance(cell, tuple):
        is_text = isinstance(cell[0], str)
        value = _wide(cell[0]) if is_text else struct.pack("<d", cell[0])
        return _record(8 if is_text else 9, start + value + bytes(10))
    if _is_error(cell):
        return _record(3, start + bytes([{"#N/A": 42, "#REF!": 23}[cell]]))
    if isinstance(cell, str):
        return _record(7, start + struct.pack("<I", texts.setdefault(cell, len(texts))))
    low, high = struct.unpack("<ii", struct.pack("<d", cell))
    if abs(cell) < 5e6 and round(cell * 100) / 100 == cell:
        if low or high & 3:
            high = round(cell * 100) << 2 | 3
        return _record(2, start + struct.pack("<i", high))
    return _record(5, start + struct.pack("<d", cell))


def _xlsb_styles():
    """A named style, then those of cells: general, an amount with a currency, and a date."""
    codes = {164: "#,### DKK", 165: "dd.mm.yyyy"}
    own = b"".join(_record(44, struct.pack("<H", k) + _wide(code)) for k, code in codes.items())
    styles = [_record(47, struct.pack("<HH", 0, k) + bytes(12)) for k in (14, 0, 164, 165)]
    content = _record(615, struct.pack("<I", 2)) + own + _record(616)
    content += _record(626, struct.pack("<I", 1)) + styles[0] + _record(627)
    return content + _record(617, struct.pack("<I", 3)) + b"".join(styles[1:]) + _record(618)


def write_xlsb(path, sheets, hidden=(), merged=(), hidden_rows=()):
    """The least that [MS-XLSB] asks of a workbook. No library writes the format."""
    entries, texts, parts = b"", {}, {}
    for k, (name, cells) in enumerate(sheets.items()):
        content, row = _record(129) + _record(148, bytes(16)) + _record(145), None
        for (i, j), cell in cells.items():
            if i != row:
                content += _record(
                    0, struct.pack("<I7xB5x", row := i, 16 if i in hidden_rows else 0)
                )
            content += _xlsb_cell(j, cell, texts)
        areas = b"".join(_record(176, struct.pack("<4I", *each)) for each in merged)
        parts[f"worksheets/sheet{k}.bin"] = "worksheet", content + _record(146) + areas
        state = struct.pack("<II", name in hidden, k + 1)
        entries += _record(156, state + _wide(f"rId{k}") + _wide(name))
    shared = b"".join(_record(19, b"\0" + _wide(text)) for text in texts)
    count = _record(159, struct.pack("<II", len(texts), len(texts)))
    parts["sharedStrings.bin"] = "sharedStrings", count + shared + _record(160)
    parts["styles.bin"] = "styles", _xlsb_styles()
    links = "".join(
        f'<Relationship Id="rId{k}" Type="relationships/{kind}" Target="{name}"/>'
        for k, (name, (kind, _)) in enumerate(parts.items())
    )
    with ZipFile(path, "w") as archive:
        for name, (_, content) in parts.items():
            archive.writestr(f"xl/{name}", content)
        book = _record(131) + _record(143) + entries + _record(144) + _record(157) + _record(132)
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
    return path
