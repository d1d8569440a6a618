"""Numbers and users' text, made fit to print."""

import math
import unicodedata

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def decimals_for(magnitude: float) -> int:
    """Decimals that show about four digits of an amount, whatever the currency unit."""
    if not math.isfinite(magnitude) or magnitude == 0:
        return 0
    return min(max(3 - math.floor(math.log10(abs(magnitude))), 0), 12)


def amount(value: float, decimals: int | None = None) -> str:
    """An amount with thousands separators; a dash if it is undefined."""
    if math.isnan(value):
        return "-"
    if decimals is None:
        decimals = 0 if float(value).is_integer() else decimals_for(value)
    return f"{value:z,.{decimals}f}"


def plural(count: int, noun: str) -> str:
    """'1 cell' or '3 cells'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: object) -> str:
    """Text with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(
        repr(character)[1:-1] if unicodedata.category(character) == "Cc" else character
        for character in str(text)
    )


def inert(text: str) -> str:
    """Text for a CSV field, with an apostrophe in front if a spreadsheet would run it."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
