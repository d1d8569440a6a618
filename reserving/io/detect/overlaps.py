"""Parts that hold the same claims as others: totals, copies, and other views such as net.

Segments, the parts of `sum_over` and the kinds of row in a listing are all judged here.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, FloatArray
from reserving.errors import listing
from reserving.io import thresholds
from reserving.io.parse import words
from reserving.io.parse.measures import NOT_PAID, Measure, measure_named
from reserving.notes import Notes


def other_views(names: Sequence[str]) -> list[str]:
    """Totals, incurred beside paid, net beside gross, and increments beside their own totals."""
    rivals = NOT_PAID if Measure.PAID in map(measure_named, names) else ()
    has_gross = any(map(words.GROSS.are_in, names))
    cumulative = {words.CUMULATIVE.cut_from(name) for name in names if words.stated_basis(name)}
    return [
        name
        for name in names
        if words.TOTAL.are_in(name)
        or words.SUMMARY.are_all_of(name)
        or measure_named(name) in rivals
        or (has_gross and words.NET.are_in(name))
        or (words.INCREMENTAL.are_in(name) and words.INCREMENTAL.cut_from(name) in cumulative)
    ]


def doubled_by_name(names: Sequence[str]) -> set[str]:
    """The segments that get a warning for their name alone."""
    return {*other_views(names), *filter(words.SUMMARY.are_in, names)}


def check_sums(sums: pd.DataFrame, notes: Notes, *, are_segments: bool = True) -> None:
    """Warn of a part that is the sum of others, whatever its name.

    `sums` has a column for each part, and a row for each origin. Segments are also checked for
    copies, and those that their names give away have a warning already.
    """
    names, amounts = list(map(str, sums.columns)), np.nan_to_num(sums.to_numpy(float))
    is_part = amounts.any(axis=0)
    warned_by_name = doubled_by_name(names)
    for k in np.flatnonzero(is_part)[::-1]:
        is_part[k] = False
        found = (each for each in _choices(amounts, k, is_part) if _adds_up(amounts, k, each))
        if (summed := next(found, None)) is None:
            is_part[k] = True
            continue
        is_news = names[k] not in warned_by_name if are_segments else summed.sum() > 1
        if is_news:
            others = listing((f"'{names[j]}'" for j in np.flatnonzero(summed)), 4)
            if summed.sum() == 1:
                what = f"those of {others}. If it is a copy"
            else:
                what = f"the sum of {others}. If it is their total"
            text = f"the amounts of '{names[k]}' are {what}, they are counted twice: remove it."
            notes.warn("keys-overlap", text, names[k])


def _choices(amounts: FloatArray, own: int, others: BoolArray) -> Iterator[BoolArray]:
    """The sets of other parts that one could be the sum of: all, one, or those that fit best."""
    yield others
    if 1 < others.sum() < thresholds.MOST_KINDS:
        yield from np.diag(others)[others]
        weights = np.linalg.lstsq(amounts * others, amounts[:, own], rcond=None)[0]
        yield others & (weights.round() > 0)


def _adds_up(amounts: FloatArray, own: int, others: BoolArray) -> bool:
    sizes = np.abs(amounts[:, own])
    if others.sum() < 2 and np.count_nonzero(sizes) < thresholds.FEWEST_IN_PATTERN:
        return False
    gaps = np.abs(amounts @ others - amounts[:, own])
    return bool(gaps.sum() <= thresholds.TOTAL_TOLERANCE * sizes.sum())
