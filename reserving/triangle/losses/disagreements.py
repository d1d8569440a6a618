"""Notes on what disagrees between the aligned triangles of one book."""

from collections.abc import Iterator, Mapping

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray
from reserving.notes import Note
from reserving.text import amount
from reserving.triangle.measures import MeasureName
from reserving.triangle.triangle import Triangle

_ROUNDING = 1e-9
_PRINTED = 1e-4
"""Figures that were rounded one by one may miss their sum by this share, or by 1 if whole."""
_OTHER_UNIT = 50
"""No origin that has reached the last period has incurred this many times what it has paid."""
_OTHER_BASIS = 2
"""Beyond this many times, incurred given as increments beside cumulative paid looks cumulative."""


def disagreements(triangles: Mapping[MeasureName, Triangle]) -> Iterator[Note]:
    paid, incurred, case = triangles.get("paid"), triangles.get("incurred"), triangles.get("case")
    reported, closed = triangles.get("reported"), triangles.get("closed")
    if paid and incurred:
        yield from _part_above_whole(paid, incurred, "so the case reserves are negative there")
        yield from _amounts_unlike(paid, incurred)
        yield from _latest_unknown(paid, incurred)
        if case:
            yield from _sum_off(paid, case, incurred)
    if reported and closed:
        yield from _part_above_whole(closed, reported, "so the open claims are negative there")
        if "open" in triangles:
            yield from _sum_off(closed, triangles["open"], reported)
    if paid and incurred and reported and closed:
        reserved = _exceeds(incurred.cumulative, paid.cumulative) & _latest_cells(paid)
        if (odd := reserved & (reported.cumulative == closed.cumulative)).any():
            cells = paid.periods.cell_names(odd)
            text = f"There are case reserves but no open claims at {cells}."
            yield Note("case-without-open-claims", text, cells)


def _exceeds(first: FloatArray, second: FloatArray) -> BoolArray:
    return first - second > _ROUNDING * np.abs(first)


def _latest_cells(triangle: Triangle) -> BoolArray:
    """Each origin's last cell up to the valuation."""
    columns = np.arange(triangle.shape[1])
    mask: BoolArray = columns == (~triangle.future).sum(axis=1, keepdims=True) - 1
    return mask


def _part_above_whole(part: Triangle, whole: Triangle, meaning: str) -> Iterator[Note]:
    above = _exceeds(part.cumulative, whole.cumulative)
    if not above.any():
        return
    now = above & _latest_cells(part)
    cells = part.periods.cell_names(now if now.any() else above)
    code = f"{part.measure}-above-{whole.measure}"
    text = f"{part.words.amounts} exceed the {whole.words.amounts} at {cells}, {meaning}."
    if above.sum() > _exceeds(whole.cumulative, part.cumulative).sum():
        yield Note.warning(code, f"the {text} Check that the two are not swapped.", cells)
    elif now.any():
        yield Note.warning(code, f"the latest {text}", cells)
    else:
        yield Note(code, f"Earlier {text}", cells)


def _amounts_unlike(paid: Triangle, incurred: Triangle) -> Iterator[Note]:
    if np.allclose(paid.cumulative, incurred.cumulative, rtol=_ROUNDING, atol=0, equal_nan=True):
        yield Note.warning(
            "paid-equals-incurred",
            "paid and incurred are equal in every cell, so there are no case reserves. Check that "
            "one triangle was not given twice.",
        )
    mature = ~np.isnan(paid.cumulative[:, -1] + incurred.cumulative[:, -1])
    settled, known = paid.cumulative[mature, -1].sum(), incurred.cumulative[mature, -1].sum()
    may_be_summed_twice = paid.given_cumulative and not incurred.given_cumulative
    if known > (_OTHER_BASIS if may_be_summed_twice else _OTHER_UNIT) * settled > 0:
        yield Note.warning(
            "measures-far-apart",
            f"at the last development period, incurred is {known / settled:,.0f} times paid. Check "
            "that the two are in one unit, and are both cumulative or both incremental.",
        )
    if paid.exposure is not None and incurred.exposure is not None:
        differs = np.abs(paid.exposure - incurred.exposure) > _PRINTED * paid.exposure
        if differs.any():
            origins = paid.periods.named("origin", differs)
            yield Note.warning(
                "exposures-differ",
                f"paid and incurred come with different exposures for {origins}. Each is fitted "
                "with its own.",
                origins,
            )


def _latest_unknown(*amounts: Triangle) -> Iterator[Note]:
    for triangle in amounts:
        if (stale := np.asarray(triangle.not_in_latest.any(axis=1))).any():
            origins = triangle.periods.named("origin", stale)
            yield Note.warning(
                "latest-incomplete",
                f"cells are missing from the {triangle.words.past} to date of {origins}, so the "
                "case reserves, as incurred less paid, are off by what those cells hold.",
                origins,
            )


def _sum_off(part: Triangle, balance: Triangle, whole: Triangle) -> Iterator[Note]:
    grids = np.array([each.cumulative for each in (part, balance, whole)])
    gap = np.abs(part.cumulative + balance.cumulative - whole.cumulative)
    rounded = whole.measure == "incurred" and not np.nan_to_num(grids % 1).any()
    if (off := gap > np.maximum(_PRINTED * np.abs(whole.cumulative), float(rounded))).any():
        cells = part.periods.cell_names(off)
        yield Note.warning(
            "measures-do-not-add-up",
            f"the {part.words.amounts} and the {balance.words.amounts} miss the "
            f"{whole.words.amounts} by up to {amount(gap[off].max())}: {cells}. The "
            f"{balance.words.amounts} are taken as {whole.measure} less {part.measure}.",
            cells,
        )
