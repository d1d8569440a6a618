"""Rows with two dates, summed to the grain that the user chose."""

from itertools import pairwise

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.errors import InputError
from reserving.io.axes import require_labels, style_of
from reserving.io.axis import periods_of, require_few_periods
from reserving.io.future import as_of_date
from reserving.io.grains import grain_name
from reserving.io.layout import Labels, Layout
from reserving.io.options import GRAINS, ReadOptions
from reserving.text import plural
from reserving.triangle.labels import LENGTHS, Period, days_in, standard_label

_LONG_WEEKEND = 4


def arrange_summed(
    origins: Labels, payments: Labels, date_order: str, options: ReadOptions
) -> Layout:
    """Rows after the valuation get a negative column."""
    origin_months = GRAINS[options.grain or "year"]
    months = GRAINS[options.development_grain or options.grain or "year"]
    if origin_months % months:
        raise InputError("--development-grain is longer than --grain. Make it the same or shorter.")
    occurred, _ = _periods(origins, date_order, origin_months)
    paid, length = _periods(payments, date_order, months)
    ends = [Period(each.month + length - 1, each.day or 31) for each in paid]
    _require_in_order(origins, payments, occurred, ends)
    end = _valuation(payments, ends, months, options, date_order)
    # Years end with the valuation, so that a valuation in June gives years from July.
    shift = (end.month + 1) % months
    if shift % max(_length(origins, date_order), length):
        raise InputError(
            f"--as-of {options.as_of} falls within a period of the table. Give its end."
        )
    kept = payments.spread([each <= end._replace(day=31) for each in ends])
    if not kept.any():
        raise InputError(f"No row is dated by {options.as_of}. Give a later --as-of.")
    starts = origins.spread([(each.month - shift) // origin_months for each in occurred])
    first, last = int(starts[kept].min()), int(starts[kept].max())
    start = first * origin_months + shift
    size = (end.month - start) // months + 1
    labels = [
        standard_label(start + k * origin_months, origin_months) for k in range(last - first + 1)
    ]
    require_few_periods("development", size, labels[0], standard_label(end.month, 1))
    columns = (
        payments.spread([each.month for each in ends]) - shift - starts * origin_months
    ) // months
    notes = [
        f"{plural(int(kept.sum()), 'row')} were summed to origins in {grain_name(origin_months)} "
        f"and developments in {grain_name(months)}, to the end of {standard_label(end.month, 1)}."
    ]
    if not kept.all():
        notes.append(f"{plural(int((~kept).sum()), 'row')} dated after that went unused.")
    notes += _early_origin_warnings(origins, starts, kept, origin_months)
    if end.month - max(ends).month > _longest_silence(ends):
        notes.append(
            f"Warning: the rows stop in {standard_label(max(ends).month, 1)}, and nothing was "
            f"taken to be paid from then to {options.as_of}. If the rows end early, the reserve is "
            "too low: give an earlier --as-of."
        )
    return Layout(
        np.where(kept, starts - first, 0),
        np.where(kept, columns, -1),
        tuple(labels),
        tuple(range(months, (size + 1) * months, months)),
        origin_months,
        months,
        start + months - 1,
        tuple(notes),
    )


def _longest_silence(dates: list[Period]) -> float:
    """The most months that could pass without a row, to judge by the usual time between rows."""
    months = sorted({each.month for each in dates})
    return 2 * float(np.median(np.diff(months))) if len(months) > 1 else 12


def _early_origin_warnings(
    origins: Labels, starts: IntArray, kept: BoolArray, months: int
) -> list[str]:
    used = np.unique(starts[kept])
    for gap in np.flatnonzero(np.diff(used) > max(len(used), 60 // months))[:1]:
        label = origins.distinct[origins.codes[np.argmax(starts == used[gap])]]
        return [
            f"Warning: {origins.where(label)}: the origin {label} is long before the next one. "
            "If it is mistyped, correct it."
        ]
    return []


def _require_no_stray_date(payments: Labels, ends: list[Period], months: int) -> None:
    """One date typed into the future would move the valuation, and erase most of the reserve."""
    paid = np.sort(payments.spread([each.month for each in ends]))
    tail = paid[-2 - len(paid) // 100 :]
    for gap in np.flatnonzero(np.diff(tail) > 3 * _longest_silence(ends))[:1]:
        last, stray = int(tail[gap]), int(tail[gap + 1])
        if stray // months > last // months:
            label = next(
                a for a, b in zip(payments.distinct, ends, strict=True) if b.month == stray
            )
            raise InputError(
                f"{payments.where(label)}: {label} is {stray - last} months after the other rows, "
                f"which stop in {standard_label(last, 1)}. Correct it, or give the valuation "
                "with --as-of."
            )


def _length(labels: Labels, date_order: str) -> int:
    style = style_of(labels, date_order)
    return 12 if style == "short" else LENGTHS.get(style or "", 1)


def _periods(labels: Labels, date_order: str, months: int) -> tuple[list[Period], int]:
    style, length = style_of(labels, date_order), _length(labels, date_order)
    if style is None:
        require_labels(labels)
    if months % length or style == "fiscal":
        raise InputError(
            f"{labels.place(0)}: the {labels.name}s are {'fiscal ' * (style == 'fiscal')}"
            f"{grain_name(length)}, which cannot be summed to {grain_name(months)}. "
            "Give a longer --grain, or none."
        )
    return periods_of(labels.distinct, style or ""), length


def _require_in_order(
    origins: Labels, payments: Labels, occurred: list[Period], paid: list[Period]
) -> None:
    months = origins.spread([each.month for each in occurred])
    early = np.flatnonzero(payments.spread([each.month for each in paid]) < months)
    for index in early[:1]:
        raise InputError(
            f"{payments.place(int(index))}: {payments.distinct[payments.codes[index]]} is before "
            f"the origin, {origins.distinct[origins.codes[index]]}. Correct the dates "
            f"of {plural(len(early), 'such row')}."
        )


def _valuation(
    payments: Labels, ends: list[Period], months: int, options: ReadOptions, date_order: str
) -> Period:
    """The end of the last period, which the rows must cover in full."""
    if options.as_of is not None:
        end = as_of_date(options.as_of, date_order)
        if end is None or not end.ends_month:
            raise InputError(
                f"--as-of {options.as_of} is not the end of a month. Write it as 2024-12-31."
            )
        if end.month >= max(ends).month + 12 + months:
            raise InputError(
                f"--as-of {options.as_of} is over a year after the last row. Give an earlier one."
            )
        return end
    _require_no_stray_date(payments, ends, months)
    last = max(ends)
    month = last.month // months * months + months - 1
    days = [each.month * 31 + each.day for each in sorted(set(ends))[-20:]]
    usual = np.median([later - earlier for earlier, later in pairwise(days)] or [0])
    left = (month - last.month) * 31 + days_in(month) - last.day
    # Dates that are all the first or the last of a month stand for the whole month.
    by_month = all(each.day == 1 or each.day >= days_in(each.month) for each in ends)
    if by_month:
        first_days = all(each.day == 1 for each in ends)
        steps = np.gcd.reduce([12, *(each.month - last.month for each in ends)])
        whole_period = month - last.month < (steps if first_days else 1)
    if not (whole_period if by_month else left <= max(3 * usual, _LONG_WEEKEND)):
        label = payments.distinct[ends.index(last)]
        before, after = (f"{standard_label(m, 1)}-{days_in(m)}" for m in (month - months, month))
        raise InputError(
            f"{payments.where(label)}: the rows stop at {label}, part of the way through a period. "
            f"A short last diagonal would understate the reserve. Give --as-of {before} to stop at "
            f"the last whole period, or --as-of {after} if the rows are complete up to then."
        )
    return Period(month, days_in(month))


def summed(layout: Layout, values: FloatArray) -> FloatArray:
    """The total in each cell up to the valuation. A cell with no rows is zero."""
    kept = layout.columns >= 0
    cells = layout.rows[kept] * layout.shape[1] + layout.columns[kept]
    size = layout.shape[0] * layout.shape[1]
    totals = np.bincount(cells, values[kept], size).reshape(layout.shape)
    rows, columns = np.indices(layout.shape)
    ratio = (layout.origin_months or 1) // (layout.development_months or 1)
    return np.where(rows * ratio + columns < layout.shape[1], totals, np.nan)
