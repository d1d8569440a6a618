"""The cells of an xlsb workbook, by Microsoft's specification [MS-XLSB].

calamine reads the format, but drops error values and fills in the rectangle up to a stray cell.
"""

from collections import defaultdict
from collections.abc import Iterator
from struct import pack, unpack_from

from reserving.io.formats.cells import Area, Cell, Lines, as_cell, error_text, whole
from reserving.io.formats.dates import is_date_style, serial_date
from reserving.io.formats.package import Package
from reserving.io.formats.sheet import Sheet, require_few_cells

# The types of record. A cell is a constant or a formula, whose value comes first.
_ROW, _SHARED_TEXT, _FORMAT, _STYLE, _CELL_STYLES = 0, 19, 44, 47, 617
_SETTINGS, _SHEET, _MERGED = 153, 156, 176
_SHORT_NUMBER, _NUMBERS, _ERRORS, _TRUTHS = 2, (2, 5, 9), (3, 11), (4, 10)
_SHARED, _RICH_TEXT = 7, 62
_CELLS = {*range(2, 12), _RICH_TEXT}
_HIDDEN_ROW = 1 << 28
"""The flag fDyZero, in the four bytes that start with a row's height."""


def load_xlsb(package: Package, file: str) -> list[Sheet]:
    workbook, sheets = list(_records(package, package.workbook)), []
    from_1904 = any(kind == _SETTINGS and body[0] & 1 for kind, body in workbook)
    shared = _records(package, package.parts.get("sharedStrings"))
    texts = [_text(body, 1) for kind, body in shared if kind == _SHARED_TEXT]
    dated = _date_styles(package)
    for entry in (body for kind, body in workbook if kind == _SHEET):
        link = _text(entry, 8)
        columns: Lines = defaultdict(dict)
        row, count, merged, is_hidden, hides_rows = 0, 0, [], False, False
        for kind, body in _records(package, package.worksheets.get(link)):
            if kind == _ROW:
                row, is_hidden = _integer(body, 0), bool(_integer(body, 8) & _HIDDEN_ROW)
                require_few_cells(file, count)
            elif kind == _MERGED:
                top, bottom, left, right = unpack_from("<4I", body)
                merged.append(Area(top, left, bottom, right))
            elif kind in _CELLS and (cell := _cell(kind, body, texts)) is not None:
                if kind in _NUMBERS and _integer(body, 4) & 0xFFFFFF in dated:
                    cell = serial_date(_number(kind, body), from_1904)
                columns[_integer(body, 0)][row] = cell
                count += 1
                hides_rows |= is_hidden
        if link in package.worksheets:
            name, hidden = _text(entry, 12 + 2 * len(link)), _integer(entry, 0) > 0
            sheets.append(
                Sheet(
                    file, name, dict(columns), hidden=hidden, hides_rows=hides_rows, merged=merged
                )
            )
    return sheets


def _records(package: Package, part: str | None) -> Iterator[tuple[int, bytes]]:
    """Each record is its type, its length and its body; the numbers take 7 bits to a byte."""
    content, at = package.open(part).read() if part else b"", 0
    while at < len(content):
        numbers = [0, 0]
        for index in (0, 1):
            for shift in (0, 7, 14, 21):
                numbers[index] |= (content[at] & 127) << shift
                at += 1
                if content[at - 1] < 128:
                    break
        yield numbers[0], content[at : at + numbers[1]]
        at += numbers[1]


def _date_styles(package: Package) -> set[int]:
    codes, formats = {}, list[int]()
    for kind, body in _records(package, package.parts.get("styles")):
        if kind == _FORMAT:
            codes[unpack_from("<H", body)[0]] = _text(body, 2)
        elif kind == _CELL_STYLES:  # Those before it are named styles, which no cell points to.
            formats = []
        elif kind == _STYLE:
            formats.append(unpack_from("<H", body, 2)[0])
    return {style for style, number in enumerate(formats) if is_date_style(number, codes)}


def _cell(kind: int, body: bytes, texts: list[str]) -> Cell | None:
    """The value follows 4 bytes of column and 4 of style."""
    if kind in _NUMBERS:
        return whole(_number(kind, body))
    if kind in _ERRORS:
        return error_text(body[8])
    if kind in _TRUTHS:
        return "TRUE" if body[8] else "FALSE"
    if kind == _SHARED:
        return as_cell(texts[_integer(body, 8)])
    return as_cell(_text(body, 9 if kind == _RICH_TEXT else 8))


def _number(kind: int, body: bytes) -> float:
    """A short one has a bit for "in hundredths", one for "integer", and 30 for the number."""
    if kind != _SHORT_NUMBER:
        return float(unpack_from("<d", body, 8)[0])
    bits = _integer(body, 8)
    number = bits >> 2 if bits & 2 else unpack_from("<d", pack("<ii", 0, bits & ~3))[0]
    return float(number) / (100 if bits & 1 else 1)


def _integer(body: bytes, at: int) -> int:
    return int(unpack_from("<i", body, at)[0])


def _text(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + 2 * _integer(body, at)].decode("utf-16-le", "replace")
