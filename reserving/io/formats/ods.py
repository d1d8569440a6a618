"""The cells of an OpenDocument spreadsheet, streamed so that empty stretches cost nothing."""

from collections import defaultdict
from datetime import date
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from reserving.io.formats.cells import NO_VALUE, Area, Cell, Lines, as_cell, whole
from reserving.io.formats.sheet import Sheet, require_few_cells

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_KIND = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def load_ods(archive: ZipFile, file: str) -> list[Sheet]:
    sheets = []
    hidden_styles = set()
    columns: Lines = defaultdict(dict)
    merged: list[Area] = []
    row, count, hides_rows = 0, 0, False
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == _TABLE + "table-row":
                repeats = int(element.get(_TABLE + "number-rows-repeated", 1))
                spans = _spans(element)
                if spans and element.get(_TABLE + "visibility", "visible") != "visible":
                    hides_rows = True
                for span, height, cell in spans:
                    if height > 1:
                        merged.append(Area(row, span[0], row + height - 1, span[-1]))
                    count += len(span) * repeats
                    require_few_cells(file, count)
                    for column in span:
                        columns[column].update(dict.fromkeys(range(row, row + repeats), cell))
                row += repeats
                element.clear()
            elif element.tag == _TABLE + "table":
                hidden = element.get(_TABLE + "style-name") in hidden_styles
                name = element.get(_TABLE + "name", "")
                sheets.append(
                    Sheet(
                        file,
                        name,
                        dict(columns),
                        hidden=hidden,
                        hides_rows=hides_rows,
                        merged=merged,
                    )
                )
                columns, merged, row, hides_rows = defaultdict(dict), [], 0, False
            elif element.tag == _STYLE + "style" and any(
                each.get(_TABLE + "display") == "false" for each in element
            ):
                hidden_styles.add(element.get(_STYLE + "name"))
    return sheets


def _spans(row: Element) -> list[tuple[range, int, Cell]]:
    """The filled cells of a row, each with the columns that repeat it and the rows it covers."""
    spans, column = [], 0
    for element in row:
        repeats = int(element.get(_TABLE + "number-columns-repeated", 1))
        if element.tag == _TABLE + "table-cell" and (cell := _cell(element)) is not None:
            height = int(element.get(_TABLE + "number-rows-spanned", 1))
            spans.append((range(column, column + repeats), height, cell))
        column += repeats
    return spans


def _cell(element: Element) -> Cell | None:
    kind = element.get(_KIND) or element.get(_OFFICE + "value-type")
    if element.get(_TABLE + "formula") in ("of:=TRUE()", "of:=FALSE()"):  # Stored as 1 and 0.
        kind = "boolean"
    if kind in ("float", "currency", "percentage") and element.get(_OFFICE + "value"):
        return whole(float(element.attrib[_OFFICE + "value"]))
    if kind == "date":
        return date.fromisoformat(element.attrib[_OFFICE + "date-value"][:10])
    paragraphs = element.findall(_TEXT + "p")
    if not paragraphs and kind != "string" and element.get(_TABLE + "formula"):
        return NO_VALUE
    for space in element.iter(_TEXT + "s"):
        space.text = " "
    text = "\n".join("".join(each.itertext()) for each in paragraphs)
    return as_cell(text or element.get(_OFFICE + "string-value", ""))
