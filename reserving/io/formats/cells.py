"""A cell as any format gives it, and the places of cells."""

import math
import re
import unicodedata
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from typing import NamedTuple, Self

import pandas as pd

Cell = int | float | str | date
"""Text is stripped and never empty. An error value is its text, such as "#N/A"."""
Lines = dict[int, dict[int, Cell]]
"""Cells by column and then by row, or the other way round, counted from 0 and in order."""
Placer = Callable[[int], str]
"""Names the place of a cell from its position in a list."""

NO_VALUE = "#NO STORED VALUE"
"""A formula that was never calculated."""
ERROR_VALUE = rf"#[A-Z][^ #]{{1,20}}[!?]|#N/[ADB]|#NV|#GETTING_DATA|#{{4,}}|Err:\d+|{NO_VALUE}"
"""What spreadsheets show in place of a value, in any version and language."""
INVISIBLE = " \t\r\n\xa0\u2007\u202f\u200b\u200e\u200f\u3000\ufeff"
_CORNER = r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,7})"


def as_cell(value: object) -> Cell | None:
    """None for whatever stands for an empty cell."""
    if isinstance(value, str):
        # Exports write ="007" to stop Excel from changing a text, and some a space before a quote.
        quoted = value[-1:] == '"' and re.fullmatch(r'(?: *=| +)"([^"]*)"', value)
        return (quoted[1] if quoted else value).strip(INVISIBLE) or None
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int):
        return value
    if isinstance(value, float | Real | Decimal):
        return None if math.isnan(value) else whole(float(value))
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    return str(value)


def as_seen(text: str) -> str:
    """Without what no reader can see: kinds of space, and characters with no width."""
    return re.sub(r"\s", " ", re.sub("[\xad\u200b\u200e\u200f\u2060\ufeff]", "", text))


def same_name(given: object, found: object) -> bool:
    first, second = (as_seen(unicodedata.normalize("NFC", str(each))) for each in (given, found))
    return first.casefold().split() == second.casefold().split()


def error_text(code: int) -> str:
    """The error value that Excel's binary formats store as this number."""
    texts = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}
    return texts.get(code, "#NUM!")


def whole(number: float) -> int | float:
    """2019.0 as 2019, since workbooks do not tell them apart."""
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


class Area(NamedTuple):
    """A rectangle of cells, its last row and column included."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, text: str) -> Self | None:
        found = re.fullmatch(f"{_CORNER}:{_CORNER}", text.replace(" ", "").upper())
        if not found:
            return None
        top, bottom = sorted(int(row) - 1 for row in found.group(2, 4))
        left, right = sorted(column_number(letters) for letters in found.group(1, 3))
        return cls(top, left, bottom, right)

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def overlaps(self, other: "Area") -> bool:
        corner = max(self.top, other.top), max(self.left, other.left)
        return self.holds(*corner) and other.holds(*corner)

    def grown(self, lines: int) -> "Area":
        return Area(self.top - lines, self.left - lines, self.bottom + lines, self.right + lines)

    def __str__(self) -> str:
        return f"{cell_name(self.top, self.left)}:{cell_name(self.bottom, self.right)}"


def column_letters(column: int) -> str:
    before, letter = divmod(column, 26)
    return (column_letters(before - 1) if before > 0 else "") + chr(ord("A") + letter)


def column_number(letters: str) -> int:
    return sum(26**k * (ord(each) - 64) for k, each in enumerate(reversed(letters.upper()))) - 1


def cell_name(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"
