"""The cells of an xlsx or xlsm workbook, streamed from its XML.

openpyxl needs two passes to tell an empty cell from a formula with no value, and calamine fills in
the whole rectangle up to a stray cell and drops error values. Reading the XML avoids all three.
"""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from reserving.io.sheets import (
    NO_VALUE,
    Cell,
    Lines,
    Sheet,
    column_number,
    require_few_cells,
    trimmed,
    whole,
)

_DATE_FORMATS = {14, 15, 16, 17, 22, *range(27, 32), 34, 35, 36, *range(50, 59)}
_column_number = cache(column_number)


def load_xlsx(archive: ZipFile, file: str, only: str | None) -> list[Sheet]:
    """Every worksheet. With `only`, the sheets of other names are left empty."""
    book_part = next(
        part for kind, part in _links(archive, "").values() if kind == "officeDocument"
    )
    book, links = _tree(archive, book_part), _links(archive, book_part)
    parts = dict(links.values())
    strings = _strings(archive, parts["sharedStrings"]) if "sharedStrings" in parts else []
    dated = _date_styles(_tree(archive, parts["styles"])) if "styles" in parts else set()
    from_1904 = any(each.get("date1904") in ("1", "true") for each in book.findall("{*}workbookPr"))
    # XlsxWriter stores 0 for every formula, and asks for a calculation on opening.
    uncalculated = any(each.get("fullCalcOnLoad") == "1" for each in book.findall("{*}calcPr"))
    sheets = []
    for entry in book.findall("{*}sheets/{*}sheet"):
        name = entry.attrib["name"]
        link = next((value for key, value in entry.items() if key.endswith("}id")), "")
        kind, part = links.get(link, ("", ""))
        if kind == "worksheet":
            reader = _Reader(file, strings, dated, from_1904)
            if only is None or only.strip().casefold() == name.strip().casefold():
                reader.read(archive, part, uncalculated)
            hidden = entry.get("state", "visible") != "visible"
            note = f"Hidden or filtered rows of sheet '{name}' were read like the others."
            notes = (note,) if reader.hides_rows else ()
            sheets.append(Sheet(file, name, dict(reader.columns), hidden, notes=notes))
    return sheets


def serial_date(serial: float, from_1904: bool = False) -> Cell:
    """The date that Excel means by a number."""
    if not 1 <= serial < 2_900_000:
        return whole(serial)
    return (date(1904, 1, 1) if from_1904 else date(1899, 12, 30)) + timedelta(int(serial + 1e-8))


def _tree(archive: ZipFile, part: str) -> Element:
    with archive.open(part) as content:
        return parse(content).getroot()


def _links(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that this one points to."""
    folder, name = posixpath.split(part)
    return {
        link.attrib["Id"]: (
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in _tree(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    }


def _elements(archive: ZipFile, part: str, tag: str) -> Iterator[Element]:
    with archive.open(part) as content:
        for _, element in iterparse(content):
            if element.tag.endswith(tag):
                yield element
                element.clear()


def _text(item: Element) -> str:
    runs = [each for child in item if not child.tag.endswith("}rPh") for each in child.iter()]
    text = "".join(each.text or "" for each in runs if each.tag.endswith("}t"))
    return trimmed(text.replace("_x000D_", ""))


def _strings(archive: ZipFile, part: str) -> list[str]:
    return [_text(item) for item in _elements(archive, part, "}si")]


def _date_styles(styles: Element) -> set[str]:
    dated = {str(number): True for number in _DATE_FORMATS}
    for each in styles.findall("{*}numFmts/{*}numFmt"):
        code = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", each.get("formatCode", "")).lower()
        dated[each.attrib["numFmtId"]] = bool(re.search("y|d|mmm", code)) and "0" not in code
    formats = enumerate(styles.findall("{*}cellXfs/{*}xf"))
    return {str(index) for index, each in formats if dated.get(each.get("numFmtId", "0"))}


class _Reader:
    def __init__(self, file: str, strings: list[str], dated: set[str], from_1904: bool) -> None:
        self.file, self.strings, self.dated, self.from_1904 = file, strings, dated, from_1904
        self.columns: Lines = defaultdict(dict)
        self.hides_rows = False

    def read(self, archive: ZipFile, part: str, uncalculated: bool) -> None:
        row, count = -1, 0
        formulas = []
        for line in _elements(archive, part, "}row"):
            row, column = int(line.get("r", row + 2)) - 1, -1
            space, hidden = line.tag.removesuffix("row"), line.get("hidden") in ("1", "true")
            for element in line:
                name = element.get("r")
                column = _column_number(name.rstrip("0123456789")) if name else column + 1
                if len(element) and (cell := self._cell(element, space)) != "":
                    self.columns[column][row] = cell
                    count += 1
                    self.hides_rows |= hidden
                    if uncalculated and element.find(space + "f") is not None:
                        formulas.append((row, column))
            require_few_cells(self.file, count)
        if all(self.columns[column][row] in (0, NO_VALUE) for row, column in formulas):
            for row, column in formulas:
                self.columns[column][row] = NO_VALUE

    def _cell(self, element: Element, space: str) -> Cell:
        kind, text = element.get("t", "n"), element.findtext(space + "v")
        if kind == "inlineStr":
            return "".join(_text(item) for item in element.findall(space + "is"))
        if not text:
            calculated = kind == "str" and text is not None
            return "" if calculated or element.find(space + "f") is None else NO_VALUE
        if kind == "n":
            if element.get("s") in self.dated:
                return serial_date(float(text), self.from_1904)
            return whole(float(text))
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return "TRUE" if text == "1" else "FALSE"
        return trimmed(text)
