"""Numbers as people write them: 1,234.5, 1.234,5, 1 234, 1'234, (1,234), € 12, 12-."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.errors import InputError, require_choice
from reserving.io.sheets import NO_VALUE, Cell

Mark = Literal[".", ","]
Place = Callable[[int], str]

_NOT_AVAILABLE = frozenset(
    {"", ".", "..", "...", "…", "na", "n/a", "n.a.", "n.a", "nan", "<na>", "null", "none", "\\n"}
    | {"#n/a", "#na", "#nv", "#n/d", "#n/b", "#i/t", "#saknas!", "#puuttuu!", "#н/д"}
    | {"xxx", "xxxx"}
)
_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺₪₫₱฿₦₴円元]|S?Fr\.?|[Kk]r\.?|zł|Kč|Ft|Rs\.?|Rp|RM|R|lei|"
    r"USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|INR|ZAR|BRL|MXN|SGD|HKD|"
    r"KRW|TRY|ILS|AED|SAR|MYR|THB|IDR|RUB|NGN|KES)"
)
_DASH = re.compile(rf"{_CURRENCY}? *[-–—−‒]{{1,3}} *{_CURRENCY}?")
_DRESSED = re.compile(
    rf"(?P<before>(?:[-+( ]|{_CURRENCY})*)"
    r"(?P<digits>[.,]?[0-9](?:[0-9., ']*[0-9])?[.,]?)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    rf"(?P<after>(?:[-) ]|{_CURRENCY})*)"
)
_SIGNS = {("", ""): 1, ("+", ""): 1, ("-", ""): -1, ("", "-"): -1, ("(", ")"): -1}
_SAME = str.maketrans("−–—‒’‘ʼ´`", "----'''''")
_PLAIN = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?")
_LONGEST = 60


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    thousands = rf"[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    lakhs = "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else ""
    return re.compile(rf"(?:[0-9]*|{thousands}{lakhs})(?:[{mark}][0-9]*)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def is_dash(cell: object) -> bool:
    """A dash alone, which accounting formats show for zero."""
    return isinstance(cell, str) and len(cell) < 12 and _DASH.fullmatch(cell) is not None


def is_currency(text: str) -> bool:
    return re.fullmatch(_CURRENCY, text) is not None


def is_blank(cell: object) -> bool:
    """Empty, a dash, or a way of writing "not available"."""
    return cell is None or (
        isinstance(cell, str) and (cell.lower() in _NOT_AVAILABLE or is_dash(cell))
    )


def parse_number(text: str, decimal: str) -> float | None:
    """The value of a text with this decimal mark, or None if it is not a number."""
    if len(text) > _LONGEST:
        return None
    if not text.isascii():
        if any(unicodedata.category(each) == "No" for each in text):  # 12² is not 122.
            return None
        text = unicodedata.normalize("NFKC", text).translate(_SAME)
    found = _DRESSED.fullmatch(re.sub(r"(?<=[0-9])[.,]--?$", "", text).removeprefix("'"))
    if not found or not _GRAMMARS[decimal].fullmatch(found["digits"]):
        return None
    before, after = (re.sub(r"[^-+()]", "", found[side]) for side in ("before", "after"))
    if (before, after) not in _SIGNS:
        return None
    digits = re.sub(rf"[^0-9{decimal}]", "", found["digits"]).replace(",", ".")
    value = _SIGNS[before, after] * float(digits + (found["exponent"] or ""))
    return value if math.isfinite(value) else None


def rough_number(cell: object, mark: str = ".") -> float | None:
    """A cell's value under this decimal mark, or else the other: enough to tell it from words."""
    if isinstance(cell, int | float):
        return cell
    if not isinstance(cell, str):
        return None
    if mark == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    value = parse_number(cell, mark)
    return parse_number(cell, "," if mark == "." else ".") if value is None else value


def decimal_mark(
    cells: Sequence[Cell | None],
    place: Place,
    *,
    separator: str | None = None,
    notes: list[str] | None = None,
    elsewhere: Mark | None = None,
) -> Mark:
    """The decimal mark that the cells show. `elsewhere` is one that the same file has shown."""
    shown, doubtful = shown_mark(cells)
    if shown or not doubtful:
        return shown or "."
    if elsewhere:
        return elsewhere
    texts = [str(cells[index]) for index in doubtful]
    used = {"." if "." in text else "," for text in texts}
    mark: Mark
    if len(used) == 1 and _only_thousands_fit(cells, texts):
        mark = "," if used == {"."} else "."
        reason = "the numbers under 1,000 have no decimals"
    elif len(used) == 1 and separator == ",":
        mark, reason = ".", "commas separate the fields"
    else:
        point, comma = (parse_number(texts[0], each) for each in ".,")
        raise InputError(
            f"{place(doubtful[0])}: '{texts[0]}' is {point:g} with a decimal point and {comma:g} "
            "with a decimal comma, and no other number shows which is meant. "
            "Give --decimal point or --decimal comma."
        )
    if notes is not None:
        notes.append(
            f"'{texts[0]}' was read as {parse_number(texts[0], mark):g}, and the others likewise, "
            f"because {reason}. If that is wrong, give --decimal "
            f"{'comma' if mark == '.' else 'point'}."
        )
    return mark


def shown_mark(cells: Sequence[Cell | None]) -> tuple[Mark | None, list[int]]:
    """The mark that most telling cells need, and the cells that either mark would fit."""
    points = commas = 0
    doubtful = []
    for index, cell in enumerate(cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if point is not None and comma is not None:
                doubtful += [index] * (point != comma)
            else:
                points, commas = points + (point is not None), commas + (comma is not None)
                if max(points, commas) == 50:
                    break
    return None if not points + commas else "." if points >= commas else ",", doubtful


def _only_thousands_fit(cells: Sequence[Cell | None], doubtful: list[str]) -> bool:
    """No format writes 557 beside 1.230 if the dot is decimal: it would be 557.000, or 1.23."""
    bare = [
        abs(value)
        for cell in cells
        if isinstance(cell, str) and "." not in cell and "," not in cell
        if (value := parse_number(cell, "."))
    ]
    if not bare or max(bare) >= 1000:
        return False
    padded = any(re.search(r"[.,][0-9]{2}0", text) for text in doubtful)
    return padded or (len(bare) >= 2 and len(doubtful) >= 10)


def require_no_lost_thousands(cells: Sequence[Cell | None], place: Place) -> None:
    """Excel in another country's settings turns 1.234 into a fraction, but leaves 1.234.567."""
    stored = [(index, cell) for index, cell in enumerate(cells) if isinstance(cell, float)]
    fraction = next((index for index, cell in stored if round(cell, 2) != cell), None)
    if fraction is None or any(abs(cell) >= 1000 or round(cell, 3) != cell for _, cell in stored):
        return
    for cell in cells:
        if isinstance(cell, str) and abs(rough_number(cell) or 0) >= 1000:
            raise InputError(
                f"{place(fraction)} holds the number {cells[fraction]}, while amounts such as "
                f"'{cell}' are text. Its thousands mark may have been taken for a decimal mark. "
                "Import the data again, or give --decimal to take the cells as they are."
            )


def checked_mark(decimal: str | None) -> Mark | None:
    """The mark that an option names."""
    if decimal is None:
        return None
    require_choice("decimal", decimal, ("point", "comma", ".", ","))
    return "." if decimal in ("point", ".") else ","


def parse_numbers(
    cells: Sequence[Cell | None],
    place: Place,
    *,
    decimal: str | None = None,
    separator: str | None = None,
    notes: list[str] | None = None,
) -> FloatArray:
    """Cells as floats, with NaN for blanks. `place` names a cell from its index."""
    mark = checked_mark(decimal) or decimal_mark(cells, place, separator=separator, notes=notes)
    plain = _PLAIN.fullmatch if mark == "." else str.isdecimal
    values: list[float | None] = []
    currency = None
    for index, cell in enumerate(cells):
        if cell is None or isinstance(cell, int | float):
            values.append(cell)
        elif isinstance(cell, str) and plain(cell):
            values.append(float(cell))
        elif is_blank(cell):
            values.append(None)
        elif isinstance(cell, str) and (value := parse_number(cell, mark)) is not None:
            values.append(value)
            if sign := re.search(_CURRENCY, cell):
                currency = currency or sign[0]
                if _currency_code(sign[0]) != _currency_code(currency):
                    raise InputError(
                        f"{place(index)}: '{cell}' is not in {currency}, as the amounts before "
                        "it are. Convert them all to one currency."
                    )
        else:
            raise InputError(f"{place(index)}: {not_a_number(cell, mark)}")
    numbers = np.array(values, dtype=np.float64)
    for infinite in np.flatnonzero(np.isinf(numbers))[:1]:
        raise InputError(f"{place(int(infinite))} is infinite. Correct it, or clear it.")
    return numbers


def _currency_code(sign: str) -> str:
    codes = {"€": "EUR", "£": "GBP", "$": "USD", "US$": "USD", "Fr": "CHF", "SFr": "CHF"}
    return codes.get(sign.rstrip("."), sign.rstrip(".").upper())


def not_a_number(cell: Cell, mark: str = ".") -> str:
    """Why a cell cannot be used, and the way out."""
    text = str(cell)
    if cell == NO_VALUE or text.startswith("="):
        return (
            "the formula has no stored value. Open the file in Excel or LibreOffice, let it "
            "calculate, and save it."
        )
    if text.startswith("#"):
        return f"the cell holds the error {text}. Correct it, or clear it to mark it missing."
    if rough_number(cell) is not None:
        return (
            f"'{text}' is not a number with a decimal {'point' if mark == '.' else 'comma'}. "
            "Write all the numbers in one way, or give --decimal."
        )
    shown = text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
    return f"'{shown}' is not a number. Correct it, or clear it to mark it missing."
