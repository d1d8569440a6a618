"""Where the past ends, in a grid whose future may be filled with zeros or repeated values."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.errors import InputError
from reserving.io import thresholds
from reserving.io.build.amounts import Amounts, with_months
from reserving.io.build.dated import as_of_date
from reserving.io.build.placement import in_one_date_order, place_entries
from reserving.io.detect.candidate import Candidate
from reserving.io.options import ReadOptions
from reserving.io.parse.labels import plain
from reserving.io.parse.measures import LOSSES, measure_named
from reserving.io.parse.number_columns import rough_numbers
from reserving.io.thresholds import is_most
from reserving.notes import Notes
from reserving.spelling import spell
from reserving.text import plural
from reserving.triangle.labels.parsing import DATE_ORDERS, readings, standard_label
from reserving.triangle.segments import FULL_SQUARE

_DATE = r" ([\w ./-]+(?:, \d{4})?)"
_AS_AT = re.compile(rf"\bas (?:at|of){_DATE}", re.IGNORECASE)
_AT = re.compile(rf"\b(?:at|per|zum|au|al){_DATE}", re.IGNORECASE)
"""This gives the valuation only in a title that names the amounts."""


class Valuation(NamedTuple):
    last: int
    """The last calendar period whose cells count."""
    common: int | None
    """That at which all segments are valued; None if a triangle's own shape is to show it."""
    shares_axes: bool
    """Whether the axes may reach beyond a triangle's own origins and developments."""


def valued(
    table: Candidate,
    amounts: Amounts,
    segments: IntArray | None,
    options: ReadOptions,
    notes: Notes,
) -> tuple[Amounts, Valuation]:
    """Rows that were picked from a table may be moved onto its axes."""
    last, is_split = _last_diagonal(table, amounts, options, notes), segments is not None
    if options.as_of is not None or amounts.is_summed:
        return amounts, Valuation(last, last, is_split)
    if table.unfiltered and (
        found := _as_in_whole(table.unfiltered, amounts, last, options, notes)
    ):
        return found[0], Valuation(found[1], found[1], True)
    if segments is None or options.blank_is_zero:
        return amounts, Valuation(last, last if is_split else None, is_split)
    # The diagonal that half of the segments reach, so that one stray row moves no other.
    counted = ~np.isnan(amounts.values) & (amounts.diagonals <= last)
    reached = np.sort(reached_by(segments, np.where(counted, amounts.diagonals, -1)))
    return amounts, Valuation(last, int(reached[len(reached) // 2]), True)


def reached_by(segments: IntArray, diagonals: IntArray) -> IntArray:
    """The latest of each segment's diagonals."""
    reached = np.full(segments.max() + 1, -1, dtype=diagonals.dtype)
    np.maximum.at(reached, segments, diagonals)
    return reached


def idle(grid: FloatArray, cumulative: bool) -> BoolArray:
    """Cells that add nothing: zeros, and cumulative values that repeat the one before."""
    repeated = np.diff(grid, axis=-1, prepend=np.nan) == 0
    found: BoolArray = (grid == 0) | (repeated & cumulative)
    return found


def _last_diagonal(table: Candidate, amounts: Amounts, options: ReadOptions, notes: Notes) -> int:
    if amounts.is_summed:
        return amounts.placed.shape[1] - 1
    if options.as_of is not None:
        last, values = _as_of_diagonal(amounts, options, notes), amounts.values
        later = (amounts.diagonals > last) | ((amounts.diagonals < 0) & (values != 0))
        if count := int((later & ~np.isnan(values)).sum()):
            text = f"{plural(count, 'cell')} after {options.as_of} went unused."
            notes.add("after-valuation", text)
        return last
    grid, dashes = amounts.grid, amounts.dashes
    said = notes if (grid == 0).any() or not dashes.any() else Notes()
    dashed = amounts.total(np.where(dashes, 0, amounts.values)) if dashes.any() else grid
    last = _before_filler(dashed, amounts.calendar, amounts.cumulative, said)
    if last == amounts.calendar.max():
        text = (
            "every cell is filled, so nothing is left to reserve for. If the lower part is a "
            f"projection or came later, give the valuation with {spell('as_of')}."
        )
        notes.warn(FULL_SQUARE, text)
    if not options.timing and amounts.placed.short_diagonal != last:
        _check_dated_titles(table.titles, amounts, last, notes)
    return last


def _before_filler(grid: FloatArray, calendar: IntArray, cumulative: bool, notes: Notes) -> int:
    """The latest diagonal, less any whose cells only fill the space beyond it."""
    known = ~np.isnan(grid)
    # Cumulative amounts do not all drop to zero for good.
    paid_before = np.logical_or.accumulate(np.nan_to_num(grid) != 0, axis=1)
    emptied, moving = (grid == 0) & paid_before & cumulative, known & ~idle(grid, cumulative)
    last_known = int(calendar[known].max())
    last_moving = int(calendar[moving].max()) if moving.any() else last_known
    beyond = calendar > last_moving
    first_emptied = int(calendar[emptied & beyond].min(initial=last_known + 1))
    later = calendar >= first_emptied
    if (emptied & later).any(axis=1).sum() >= thresholds.FEWEST_IN_PATTERN and not np.nan_to_num(
        grid[later]
    ).any():
        latest = first_emptied - 1
    elif known[beyond & (calendar <= last_known)].all() and not known[-1, -1]:
        latest = last_known
    else:
        latest = max(last_moving, int(calendar[known.any(axis=1), 0].max()))
    filler, newest = known & (calendar > latest), calendar == latest
    if filler.any():
        what = "Repeated values" if grid[filler].any() else "Zeros or dashes"
        # The newest origin's first cell vouches for a diagonal, and so do many payments on it.
        sure = newest[:, 0].any() or is_most(moving[newest].sum(), newest.sum())
        text = (
            f"{what} in {plural(int(filler.sum()), 'cell')} beyond the latest diagonal were read "
            f"as the future. If they were observed, give {spell('as_of')}."
        )
        (notes.add if sure else notes.warn)("filled-future", text)
    if latest > last_moving and (known & newest).sum() >= thresholds.FEWEST_IN_PATTERN:
        text = (
            "nothing at all is paid on the latest diagonal. If it only holds the place of a "
            f"period still to come, give the true valuation with {spell('as_of')}."
        )
        notes.warn("empty-diagonal", text)
    return int(calendar[known & ~filler].max())


def _as_of_diagonal(amounts: Amounts, options: ReadOptions, notes: Notes) -> int:
    """The last calendar period that ends by the valuation."""
    as_of, date_order = options.as_of, options.date_order
    placed, step, given = amounts.placed, amounts.steps[0], spell("as_of", as_of)
    texts, label, last = [str(each) for each in placed.origins], plain(as_of), placed.origins[-1]
    if str(label) in texts and not set(readings(label)) & set(DATE_ORDERS):
        return (texts.index(str(label)) + 1) * step - 1
    if placed.first_month is None and isinstance(label, int) and isinstance(last, int):
        period = (len(texts) + label - last) * step - 1
    elif (end := as_of_date(as_of, date_order)) and placed.first_month and placed.origin_months:
        period, months = divmod(end.month - placed.first_month, placed.origin_months // step)
        is_newest = period + 1 == amounts.calendar[np.nan_to_num(amounts.grid) != 0].max(initial=0)
        short = options.latest_months if is_newest else None
        short = placed.latest_months if period + 1 == placed.short_diagonal else short
        if short and months >= short:
            period += 1
        elif months and is_newest and not short:
            text = (
                f"{given} falls within the latest diagonal, which was left out whole. If the "
                f"amounts on it are those at that date, add {spell('latest_months', months)}."
            )
            notes.warn("as-of-within-period", text)
    else:
        raise InputError(
            f"{given} cannot be placed on this triangle's calendar. Give the label of the origin "
            f"at whose end it is valued, as in {spell('as_of', last)}."
        )
    if period < 0:
        raise InputError(f"{given} is before the first origin, {texts[0]}. Give a later one.")
    return period


def _check_dated_titles(titles: list[str], amounts: Amounts, last: int, notes: Notes) -> None:
    """Warn of a title's "as at" date, where it is not the end of the latest diagonal."""
    placed = amounts.placed
    if not (placed.first_month and placed.origin_months and placed.development_months):
        return
    latest = placed.first_month + last * placed.origin_months // amounts.steps[0]
    for title in titles:
        found = _AS_AT.search(title) or (measure_named(title) in LOSSES and _AT.search(title))
        dates = readings(found[1].strip(" .")) if found else {}
        if (months := {dates[k].month for k in DATE_ORDERS if k in dates}) and latest not in months:
            text = (
                f"the title says '{title}', but by its labels the latest diagonal runs to the end "
                f"of {standard_label(latest, 1)}. If it is shorter than the others, give "
                f"{spell('latest_months')}, or leave it out with {spell('as_of')}. If every "
                f"valuation is at that time of year, give {spell('first_months')}."
            )
            notes.warn("dated-title", text)


def _as_in_whole(
    whole: Candidate, amounts: Amounts, last: int, options: ReadOptions, notes: Notes
) -> tuple[Amounts, int] | None:
    """Picked rows on the axes of the whole table, with its latest diagonal, if that is later.

    A line that paid nothing in the last period has no rows for it, but is valued with the rest.
    A running total has a row even then, so where those stop, their own valuation is.
    """
    try:
        entries = whole.entries()
        axes, values = (entries.origins, entries.developments), rough_numbers(entries.column)
        place = partial(place_entries, *axes, values, title=whole.development_title)
        placed = in_one_date_order(axes, options.date_order, Notes(), place)
        every = Amounts(values, np.zeros(len(values), dtype=bool), placed, entries=entries)
        every = with_months(every, whole, options, Notes())
    except InputError:  # The other rows have axes of their own, and say nothing of these.
        return None
    mine, theirs = amounts.placed, every.placed
    first = theirs.origins.index(mine.origins[0]) if mine.origins[0] in theirs.origins else 0
    height, width = mine.shape
    span = theirs.origins[first:][:height], theirs.developments[:width]
    # If no other row has the first development, the others count theirs from another number.
    counts_alone = (theirs.columns == 0).sum() == (mine.columns == 0).sum()
    if (mine.origins, mine.developments) != span or counts_alone:
        return None
    # One cell alone on a diagonal is a stray row.
    cells = np.bincount(every.calendar[~np.isnan(every.grid)])
    latest = _before_filler(every.grid, every.calendar, amounts.cumulative, Notes())
    latest = min(latest, int(np.flatnonzero(cells > 1).max(initial=0)))
    step = every.steps[0]
    if (quiet := latest - last - first * step) <= 0 or every.steps != amounts.steps:
        return None
    text = (
        f"the rows that were picked stop {plural(quiet, 'diagonal')} before the rest of the table"
    )
    may_be_quiet = not amounts.cumulative and quiet <= thresholds.QUIET_ORIGINS * step
    if not (options.blank_is_zero or may_be_quiet):
        way_out = f"If nothing was paid since, give {spell('blank_is_zero', True)}."
        notes.warn("own-valuation", f"{text}, and are valued where they stop. {way_out}")
        return None
    way_out = f"If they have a valuation of their own, give it with {spell('as_of')}."
    notes.warn("shared-valuation", f"{text}, and are valued with it. {way_out}")
    return amounts.moved(theirs, first + np.arange(height), np.arange(width)), latest
