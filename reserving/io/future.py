"""Where the past ends, in a grid whose future may be filled with zeros or repeated values."""

import re
from collections.abc import Hashable

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.errors import InputError
from reserving.io.axis import plain
from reserving.io.grains import calendar_of
from reserving.io.layout import Layout
from reserving.text import plural
from reserving.triangle.labels import (
    DATE_ORDERS,
    LENGTHS,
    Period,
    days_in,
    readings,
    standard_label,
)


def idle(grid: FloatArray, cumulative: bool) -> BoolArray:
    """Cells that add nothing: zeros, and cumulative values that repeat the one before."""
    repeated = np.diff(grid, axis=1, prepend=np.nan) == 0
    found: BoolArray = (grid == 0) | (repeated & cumulative)
    return found


def blank_future(
    grid: FloatArray, calendar: IntArray, cumulative: bool, notes: list[str]
) -> BoolArray:
    """The cells that only fill the space beyond the latest diagonal."""
    known = ~np.isnan(grid)
    # Cumulative amounts do not all drop to zero for good.
    paid_before = np.logical_or.accumulate(np.nan_to_num(grid) != 0, axis=1)
    emptied = (grid == 0) & paid_before & cumulative
    moving = known & ~idle(grid, cumulative)
    if not moving.any():
        return np.zeros_like(known)
    last_moving, last_known = int(calendar[moving].max()), int(calendar[known].max())
    beyond = calendar > last_moving
    first_emptied = int(calendar[emptied & beyond].min(initial=last_known + 1))
    later = calendar >= first_emptied
    if (emptied & later).any(axis=1).sum() > 2 and not np.nan_to_num(grid[later]).any():
        latest = first_emptied - 1
    elif known[beyond & (calendar <= last_known)].all() and not known[-1, -1]:
        latest = last_known
    else:
        latest = max(last_moving, int(calendar[known.any(axis=1), 0].max()))
    filler: BoolArray = known & (calendar > latest)
    if filler.any():
        what = "Zeros or dashes" if not grid[filler].any() else "Repeated values"
        newest = calendar == latest
        # The newest origin's first cell vouches for a diagonal, and so do many payments on it.
        sure = newest[:, 0].any() or 2 * moving[newest].sum() > newest.sum()
        notes.append(
            f"{'' if sure else 'Warning: '}{what} in {plural(int(filler.sum()), 'cell')} beyond "
            "the latest diagonal were read as the future. If they were observed, give --as-of."
        )
    if latest > last_moving and (known & (calendar == latest)).sum() > 2:
        notes.append(
            "Warning: nothing at all is paid on the latest diagonal. If it only holds the place "
            "of a period still to come, give the true valuation with --as-of."
        )
    return filler


def as_of_date(as_of: Hashable, date_order: str | None) -> Period | None:
    """The last day of a valuation given as a date or a period."""
    found = readings(plain(as_of))
    dates = {
        found[order] for order in DATE_ORDERS if order in found and order == (date_order or order)
    }
    if len(dates) > 1:
        raise InputError(f"--as-of {as_of} can be read in two ways. Write it as 2024-12-31.")
    for style in ("month", "quarter", "half", "year"):
        if style in found:
            month = found[style].month + LENGTHS[style] - 1
            return Period(month, days_in(month))
    return dates.pop() if dates else None


def as_of_diagonal(
    as_of: Hashable, layout: Layout, steps: tuple[int, int], date_order: str | None
) -> int:
    """The last calendar period that ends by the valuation."""
    texts, label = [str(each) for each in layout.origins], plain(as_of)
    if str(label) in texts and not set(readings(label)) & set(DATE_ORDERS):
        return (texts.index(str(label)) + 1) * steps[0] - 1
    last = layout.origins[-1]
    if layout.first_month is None and isinstance(label, int) and isinstance(last, int):
        period = (len(texts) + label - last) * steps[0] - 1
    elif (end := as_of_date(as_of, date_order)) and layout.first_month and layout.origin_months:
        period = (end.month - layout.first_month) // (layout.origin_months // steps[0])
    else:
        raise InputError(
            f"--as-of {as_of} cannot be placed on this triangle's calendar. Give the label of the "
            f"origin at whose end it is valued, such as {last}."
        )
    if period < 0:
        raise InputError(
            f"--as-of {as_of} is before the first origin, {texts[0]}. Give a later one."
        )
    return period


def valuation_warnings(titles: list[str], layout: Layout, past: BoolArray) -> list[str]:
    """A title's "as at" date, where it is not the end of the latest diagonal."""
    if not (layout.first_month and layout.origin_months and layout.development_months):
        return []
    months = calendar_of(layout.shape, (layout.origin_months, layout.development_months))
    latest = layout.first_month + int(months[past].max())
    for title in titles:
        found = re.search(r"\bas (?:at|of) ([\w ./-]+(?:, \d{4})?)", title, re.IGNORECASE)
        dates = (
            [readings(found[1].strip(" .")).get(order) for order in DATE_ORDERS] if found else []
        )
        if any(dates) and all(each.month != latest for each in dates if each):
            return [
                f"Warning: the title says '{title}', but by its labels the latest diagonal runs to "
                f"the end of {standard_label(latest, 1)}. If it is shorter than the others, it "
                "distorts the reserve: leave it out with --as-of."
            ]
    return []
