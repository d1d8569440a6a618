"""A column of cells as floats, in the decimal mark that the file shows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reserving.core.arrays import BoolArray, FloatArray
from reserving.errors import InputError
from reserving.io import thresholds
from reserving.io.formats.cells import Cell, Placer
from reserving.io.formats.column import Column
from reserving.io.messages import EntryError
from reserving.io.options import DECIMAL_MARKS
from reserving.io.parse import numbers
from reserving.io.parse.numbers import parse_number, rough_number
from reserving.notes import Notes
from reserving.spelling import spell

_CURRENCY_CODES = {"€": "EUR", "£": "GBP", "$": "USD", "US$": "USD", "Fr": "CHF", "SFr": "CHF"}


@dataclass
class NumberReader:
    """Reads the columns of one file, and remembers its decimal mark."""

    decimal: str | None = None
    """The user's option."""
    notes: Notes = field(default_factory=Notes)
    shown: str | None = None

    def read(
        self, column: Column, place: Placer, separator: str | None = None
    ) -> tuple[FloatArray, BoolArray]:
        """The numbers, with NaN for blanks, and which of the blanks are dashes."""
        mark = DECIMAL_MARKS[self.decimal] if self.decimal else self._mark(column, place, separator)
        currency = next(filter(None, map(_currency, column.sample.cells)), None)
        values, dashes = _simple_numbers(column, mark, currency), np.zeros(len(column), dtype=bool)
        rows = np.flatnonzero(~np.isfinite(values))
        rest = column.only(rows)
        cells = rest.cells
        found = [parse_number(c, mark) if isinstance(c, str) else rough_number(c) for c in cells]
        if len(rows):  # Otherwise the column's own array serves, and takes no more memory.
            values = values.copy()
            values[rows] = np.array(found, dtype=float)[rest.codes]
        dashes[rows] = rest.where(numbers.is_dash)
        faulty = rows[~np.isfinite(values[rows]) & ~rest.where(numbers.is_blank)]
        if len(faulty):
            row = faulty[0]
            raise EntryError(f"{place(row)}: {numbers.not_a_number(column[row], mark)}", faulty)
        signs = [_currency(cell) for cell in cells]
        currency = currency or next(filter(None, signs), None)
        if others := [k for k, sign in enumerate(signs) if sign and _code(sign) != _code(currency)]:
            code = others[0]
            raise InputError(
                f"{place(rows[np.argmax(rest.codes == code)])}: '{cells[code]}' is not in "
                f"{currency}, as the amounts before it are. Convert them all to one currency."
            )
        return values, dashes

    def _mark(self, column: Column, place: Placer, separator: str | None) -> str:
        """That which most telling cells need; else that shown elsewhere; else a safe guess."""
        seen = column.sample
        if column.values.dtype == object or (not shown_mark(seen.cells)[0] and _has_marks(column)):
            seen = column

        def place_of(cell: Cell) -> str:
            return place(int(np.argmax(seen.codes == seen.cells.index(cell))))

        if fraction := _lost_thousands(seen.cells):
            raise InputError(
                f"{place_of(fraction)} holds the number {fraction}, while amounts in the thousands "
                "are text. Its thousands mark may have been taken for a decimal mark. Import the "
                f"data again, or give {spell('decimal')} to take the cells as they are."
            )
        mark, doubtful = shown_mark(seen.cells)
        if doubtful and not mark:
            mark = self.shown or self._guess(seen.cells, doubtful, place_of(doubtful[0]), separator)
        if mark == "," and not self.shown:
            self.notes.routine(
                "decimal-comma",
                "The numbers were read with a decimal comma.",
                brief="decimal comma",
            )
        self.shown = self.shown or mark
        return mark or "."

    def _guess(
        self, cells: Sequence[Cell | None], doubtful: list[str], place: str, separator: str | None
    ) -> str:
        used, first = {"." if "." in text else "," for text in doubtful}, doubtful[0]
        if len(used) == 1 and _only_thousands_fit(cells, doubtful):
            mark, reason = "," if used == {"."} else ".", "the numbers under 1,000 have no decimals"
        elif len(used) == 1 and separator == ",":
            mark, reason = ".", "commas separate the fields"
        else:
            point, comma = (parse_number(first, each) for each in ".,")
            raise InputError(
                f"{place}: '{first}' is {point:g} with a decimal point and {comma:g} with a "
                "decimal comma, and no other number shows which is meant. "
                f"Give {spell('decimal', 'point')} or {spell('decimal', 'comma')}."
            )
        text = (
            f"'{first}' was read as {parse_number(first, mark):g}, and the others likewise, "
            f"because {reason}. If that is wrong, give "
            f"{spell('decimal', 'comma' if mark == '.' else 'point')}."
        )
        self.notes.add("decimal-guessed", text, place)
        return mark


def rough_numbers(column: Column, mark: str = ".") -> FloatArray:
    """The numbers under this mark or else the other, and NaN for all else."""
    if (column.text is None or mark == ".") and column.plain_numbers is not None:
        return column.plain_numbers
    values = np.full(len(column), np.nan)
    if len(column) > thresholds.SAMPLE_ROWS:  # Most of a long column can be read at once.
        values = _simple_numbers(column, mark, None)
        with_other = _simple_numbers(column, "," if mark == "." else ".", None)
        values = np.where(np.isnan(values), with_other, values)
    rest = np.isnan(values)
    others = column.only(rest)
    values[rest] = np.array([rough_number(c, mark) for c in others.cells], float)[others.codes]
    return values


def _simple_numbers(column: Column, mark: str, currency: str | None) -> FloatArray:
    """The numbers that can be read for the whole column at once. The others are NaN."""
    if (column.text is None or mark == ".") and column.plain_numbers is not None:
        return column.plain_numbers
    if column.text is None:
        return np.full(len(column), np.nan)
    other = "," if mark == "." else "."
    text = pc.utf8_trim(column.text, " \xa0")
    if currency:
        sign = re.escape(currency)
        text = pc.replace_substring_regex(text, f"^{sign}[ \xa0]?|[ \xa0]?{sign}$", "")
    grouped = "|".join(rf"[1-9]\d?\d?(?:[{each}]\d\d\d)+" for each in f"{other} '\xa0")
    simple = pc.match_substring_regex(text, rf"^-?(?:\d{{1,30}}|{grouped})(?:[{mark}]\d{{1,30}})?$")
    text = pc.if_else(simple, text, None)
    for each in f"{other} '\xa0":
        text = pc.replace_substring(text, each, "")
    return np.asarray(pc.replace_substring(text, mark, ".").cast(pa.float64()))


def _has_marks(column: Column) -> bool:
    if column.text is None:
        return column.plain_numbers is None
    return any(pc.any(pc.match_substring(column.text, mark)).as_py() for mark in ".,")


def shown_mark(cells: Sequence[Cell | None]) -> tuple[str | None, list[str]]:
    """The mark that most telling cells need, and the cells that either mark would fit."""
    points, commas, doubtful = 0, 0, []
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if comma is None and point is not None:
                points += 1
            elif point is None and comma is not None:
                commas += 1
            elif point != comma:
                doubtful.append(cell)
            if abs(points - commas) == thresholds.TELLING_NUMBERS:
                break
    if not points + commas:
        return None, doubtful
    return ("." if points >= commas else ","), doubtful


def _only_thousands_fit(cells: Sequence[Cell | None], doubtful: list[str]) -> bool:
    """No format writes 557 beside 1.230 if the dot is decimal: it would be 557.000, or 1.23."""
    texts = (cell for cell in cells if isinstance(cell, str) and not set(cell) & {".", ","})
    bare = [abs(value) for text in texts if (value := parse_number(text, "."))]
    if not bare or max(bare) >= 1000:
        return False
    padded = any(re.search(r"[.,][0-9]{2}0", text) for text in doubtful)
    return padded or (len(bare) > 1 and len(doubtful) >= thresholds.THOUSANDS_EVIDENCE)


def _lost_thousands(cells: Sequence[Cell | None]) -> float | None:
    """Excel in another country's settings turns 1.234 into a fraction, but leaves 1.234.567."""
    stored = [cell for cell in cells if isinstance(cell, float)]
    if not stored or any(abs(cell) >= 1000 or round(cell, 3) != cell for cell in stored):
        return None
    large = any(isinstance(cell, str) and abs(rough_number(cell) or 0) >= 1000 for cell in cells)
    return next((cell for cell in stored if large and round(cell, 2) != cell), None)


def _currency(cell: Cell | None) -> str | None:
    found = isinstance(cell, str) and re.search(numbers.CURRENCY, cell)
    return found[0] if found and numbers.is_number(cell) else None


def _code(sign: str | None) -> str:
    sign = str(sign).rstrip(".")
    return _CURRENCY_CODES.get(sign, sign.upper())
