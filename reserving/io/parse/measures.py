"""What a table measures. This is the one place that tells: from names, or else from falling."""

import re
from collections.abc import Sequence
from enum import StrEnum
from functools import lru_cache
from pathlib import PurePath
from typing import NamedTuple

from reserving.core.arrays import FloatArray
from reserving.io.formats.cells import ERROR_VALUE
from reserving.io.parse import words
from reserving.io.parse.trend import falls
from reserving.triangle.measures import MEASURES, MeasureName


class Measure(StrEnum):
    """A name that has the words of several is of the first."""

    IDENTIFIER = "identifier"
    EXPOSURE = "exposure"
    PREMIUM = "premium"
    PAYMENT_COUNTS = "payment counts"
    COUNTS = "counts"
    RATIOS = "ratios"
    PAID = "paid"
    INCURRED = "incurred"
    CASE = "outstanding"
    ULTIMATE = "ultimate"
    AMOUNT = "amount"
    REPORTED = "reported counts"
    CLOSED = "closed counts"
    OPEN = "open counts"

    def is_in(self, text: str) -> bool:
        return words.entry(self.name).are_in(text)


LOSSES = (Measure.PAID, Measure.INCURRED, Measure.CASE)
NOT_PAID = (Measure.INCURRED, Measure.CASE, Measure.ULTIMATE)
CLAIM_NUMBERS = (Measure.CLOSED, Measure.OPEN, Measure.REPORTED)
ALL_COUNTS = (*CLAIM_NUMBERS, Measure.PAYMENT_COUNTS, Measure.COUNTS)
NOT_LOSSES = (*ALL_COUNTS, Measure.EXPOSURE, Measure.PREMIUM)
_AS_TRIANGLE = {Measure[name.upper()]: name for name in MEASURES}
_VAGUE = (None, Measure.AMOUNT, Measure.IDENTIFIER)
"""These leave open what a table of amounts holds."""
_SIGNS = str.maketrans({"+": " plus ", "&": " and "})


@lru_cache(4096)
def measure_named(text: str) -> Measure | None:
    """What one title or name says that the numbers are."""
    text = re.sub(ERROR_VALUE, "", text).translate(_SIGNS)
    text = words.CALENDAR.cut_from(words.ORIGIN.cut_from(text))
    rest = words.LOSS_RATIO.cut_from(text)
    said = [each for each in Measure if each not in CLAIM_NUMBERS and each.is_in(rest)]
    # "Paid losses and earned premium" stands over claims; "Paid premium" does not.
    if {Measure.PAID, Measure.INCURRED} & set(said) and words.CLAIMS.are_in(text):
        said = [each for each in said if each not in (Measure.EXPOSURE, Measure.PREMIUM)]
    first = next(iter(said), None)
    if first is Measure.COUNTS or (first in _VAGUE and words.BARE_CLAIMS.are_all_of(text)):
        return next((state for state in CLAIM_NUMBERS if state.is_in(text)), first)
    if first in LOSSES and words.LEAVES_CASE.are_in(text):
        return Measure.CASE
    if first is Measure.PAID and words.ADDS_UP_TO_INCURRED.are_in(text):
        return Measure.INCURRED
    return Measure.RATIOS if first not in LOSSES and words.LOSS_RATIO.are_in(text) else first


def names_payments(kind: str) -> bool:
    """As 'Payment' does for a kind of row. 'Medical payments' and 'PD' are kinds of cover."""
    return words.PAID.are_all_of(kind) and not words.PD.are_all_of(kind)


def other_words(text: str) -> set[str]:
    """Those that say nothing of the measure, the basis or the axes."""
    measures = (each.name for each in (*LOSSES, *CLAIM_NUMBERS))
    for name in ("ORIGIN", "CALENDAR", "LAG", *measures, "GENERAL"):
        text = words.entry(name).cut_from(text)
    return {word for word in text.split() if words.stated_basis(word) is None}


class Told(NamedTuple):
    measure: Measure
    evidence: str
    """Completes "going by"."""
    is_sure: bool = True

    @property
    def includes_ibnr(self) -> bool:
        is_estimate = self.measure in (Measure.INCURRED, Measure.CASE)
        return is_estimate and words.WITH_IBNR.are_in(words.WITHOUT_IBNR.cut_from(self.evidence))

    @property
    def name(self) -> MeasureName | None:
        """What a triangle calls it. Amounts with IBNR are neither incurred nor case reserves."""
        return _AS_TRIANGLE.get(self.measure) if self.is_sure and not self.includes_ibnr else None


def told_by_titles(titles: Sequence[str]) -> Told | None:
    """What the nearest title says. One that says only "amounts" leaves their kind to the others."""
    said = [Told(measure, f"'{title}'") for title in titles if (measure := measure_named(title))]
    if said and said[0].measure in _VAGUE:
        said = [each for each in said if each.measure in LOSSES]
    return next(iter(said), None)


def tell_measure(
    titles: Sequence[str], sheet: str = "", file: str = "", totals: FloatArray | None = None
) -> Told | None:
    """From the titles or a column's name, else the sheet's name, else the file's, else falling.

    `totals` are the amounts, if they are known to be cumulative.
    """
    stem, unclear = PurePath(file).stem, (*_VAGUE, Measure.RATIOS)
    if (told := told_by_titles(titles)) and told.measure not in unclear:
        return told
    if (measure := measure_named(sheet)) and measure not in unclear:
        return Told(measure, f"the sheet's name, '{sheet}'")
    # A file is as often named for its purpose, as "reserves" or "case study" are.
    if (measure := measure_named(stem)) in (*LOSSES, *ALL_COUNTS):
        is_sure = measure is not Measure.CASE or words.SURELY_CASE.are_in(stem)
        if is_sure or (totals is None and "case" not in words.simplified(stem).split()):
            return Told(Measure(measure), "the file's name", is_sure)
    if totals is None:
        return None
    for text in (*titles, sheet, stem):
        leads = words.LEADING_INC.are_in(text)
        if leads or (text in (sheet, stem) and words.INC.are_in(text)):
            return Told(Measure.INCURRED, f"'{text}'", leads and text != stem)
    return Told(Measure.INCURRED, "how they fall", False) if falls(totals) else None
