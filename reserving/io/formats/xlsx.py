"""The cells of an xlsx or xlsm workbook, streamed from its XML.

openpyxl needs two passes to tell an empty cell from a formula with no value, and calamine fills in
the whole rectangle up to a stray cell and drops error values. Reading the XML avoids all three.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element, iterparse

from reserving.io.formats.cells import (
    NO_VALUE,
    Area,
    Cell,
    Lines,
    as_cell,
    column_number,
    same_name,
    whole,
)
from reserving.io.formats.dates import is_date_style, serial_date
from reserving.io.formats.package import Package
from reserving.io.formats.sheet import Sheet, require_few_cells

_TRUE = ("1", "true")
_column_number = cache(column_number)


def load_xlsx(package: Package, file: str, only: str | None) -> list[Sheet]:
    """Every worksheet. With `only`, the sheets of other names are left empty."""
    workbook, sheets = _XlsxReader(package, file), []
    for entry in workbook.root.findall("{*}sheets/{*}sheet"):
        name, hidden = _unescaped(entry.attrib["name"]), entry.get("state", "visible") != "visible"
        link = next((value for key, value in entry.items() if key.endswith("}id")), "")
        if part := package.worksheets.get(link):
            wanted = only is None or same_name(only, name)
            sheets.append(workbook.sheet(name, part, hidden) if wanted else Sheet(file, name, {}))
    return sheets


def _unescaped(text: str) -> str:
    """XML cannot hold control characters, so a line break may be written _x000A_."""
    if "_x" not in text:
        return text
    text = re.sub(r"_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text)
    return text.replace("\r", "").encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _text(item: Element) -> Cell | None:
    runs = [each for child in item if not child.tag.endswith("}rPh") for each in child.iter()]
    return as_cell(_unescaped("".join(each.text or "" for each in runs if each.tag.endswith("}t"))))


class _XlsxReader:
    def __init__(self, package: Package, file: str) -> None:
        self.package, self.file = package, file
        self.root, parts = package.tree(package.workbook), package.parts
        texts = self._elements(parts["sharedStrings"], "}si") if "sharedStrings" in parts else ()
        self.strings = [_text(item) for item in texts]
        self.dated = self._date_styles(parts["styles"]) if "styles" in parts else set()
        self.from_1904 = self._is_set("workbookPr", "date1904")
        # XlsxWriter stores 0 for a formula, and asks for a calculation on opening.
        self.uncalculated = self._is_set("calcPr", "fullCalcOnLoad")

    def _is_set(self, tag: str, setting: str) -> bool:
        return any(each.get(setting) in _TRUE for each in self.root.findall(f"{{*}}{tag}"))

    def _elements(self, part: str, *tags: str) -> Iterator[Element]:
        with self.package.open(part) as content:
            for _, element in iterparse(content):
                if element.tag.endswith(tags):
                    yield element
                    element.clear()

    def _date_styles(self, part: str) -> set[str]:
        styles = self.package.tree(part)
        own = styles.findall("{*}numFmts/{*}numFmt")
        codes = {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in own}
        numbers = (int(each.get("numFmtId", 0)) for each in styles.findall("{*}cellXfs/{*}xf"))
        return {str(k) for k, number in enumerate(numbers) if is_date_style(number, codes)}

    def sheet(self, name: str, part: str, hidden: bool) -> Sheet:
        columns: Lines = defaultdict(dict)
        row, count, hides_rows, formulas, merged = -1, 0, False, [], []
        for line in self._elements(part, "}row", "}mergeCell"):
            if area := Area.parse(line.get("ref", "")):
                merged.append(area)
            row, column = int(line.get("r", row + 2)) - 1, -1
            space, is_hidden = line.tag.removesuffix("row"), line.get("hidden") in _TRUE
            for element in line:
                place = element.get("r")
                column = _column_number(place.rstrip("0123456789")) if place else column + 1
                if len(element) and (cell := self._cell(element, space)) is not None:
                    columns[column][row] = cell
                    count += 1
                    hides_rows |= is_hidden
                    if self.uncalculated and element.find(space + "f") is not None:
                        formulas.append((row, column))
            require_few_cells(self.file, count)
        if all(columns[j][i] in (0, NO_VALUE) for i, j in formulas):
            for i, j in formulas:
                columns[j][i] = NO_VALUE
        return Sheet(
            self.file,
            name,
            dict(columns),
            hidden=hidden,
            merged=merged,
            unsure_zeros=[(i, j) for i, j in formulas if columns[j][i] == 0],
            hides_rows=hides_rows,
        )

    def _cell(self, element: Element, space: str) -> Cell | None:
        kind, text = element.get("t", "n"), element.findtext(space + "v")
        if kind == "inlineStr" and (item := element.find(space + "is")) is not None:
            return _text(item)
        if not text:
            calculated = kind == "str" and text is not None
            return None if calculated or element.find(space + "f") is None else NO_VALUE
        if kind == "n":
            is_date = element.get("s") in self.dated
            return serial_date(float(text), self.from_1904) if is_date else whole(float(text))
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return "TRUE" if text in _TRUE else "FALSE"
        return as_cell(_unescaped(text))
