"""Rows that repeat others, as totals or as copies. Listings and policy tables are judged alike."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.errors import listing
from reserving.io import thresholds
from reserving.io.detect.records import Records
from reserving.io.formats.column import Column
from reserving.io.parse import words
from reserving.io.parse.number_columns import rough_numbers, shown_mark
from reserving.io.parse.numbers import rough_number
from reserving.io.thresholds import is_most
from reserving.notes import Notes
from reserving.text import plural

_CALLED_TOTAL = rf"(?i:(?:{words.TOTAL.pattern}):?|.* total)"
MAY_BE_TOTAL = rf"(?i:(?:.*\W)?(?:{words.TOTAL.pattern})(?:\W.*)?|all)"
"""This also fits a level such as 'Total loss', so only the numbers can tell."""


def total_rows(
    records: Records, labels: Sequence[Column], amounts: Sequence[Column], notes: Notes
) -> BoolArray:
    """The rows that are totals both by their `labels` and by their `amounts`.

    They are to be left out. Rows that are so by only one of the two get a warning.
    """
    place, possible = records.sheet.place(), np.zeros(len(records), dtype=bool)
    called = possible.copy()
    for column in labels:
        rows = np.flatnonzero(column.matching(MAY_BE_TOTAL))
        possible[rows] = True
        called[rows] |= column.only(rows).matching(_CALLED_TOTAL)
    mark = shown_mark([cell for column in amounts for cell in column.sample.cells])[0] or "."
    numbers = [_numbers(column, mark) for column in amounts] if possible.any() else []
    closing = possible & (np.arange(len(records)) == len(records) - 1)
    found = (rows for rows in (possible, called, closing) if _add_up(numbers, rows))
    totals = next(found, np.zeros_like(possible))
    if totals.any():
        shown = listing(records.rows[totals] + 1)
        text = f"rows {shown} are totals, and are not read."
        if totals.sum() == 1:
            text = f"row {shown} is a total, and is not read."
        notes.add("unused-rows", f"{place}: {text}", place)
    rest = [each[~totals] for each in numbers]
    if (kept := _like_totals(rest, possible[~totals], called[~totals])).any():
        shown = listing(records.rows[~totals][kept] + 1)
        text = f"rows that are called a total are read as data: {shown}"
        notes.warn("total-rows", f"{place}: {text}. If they repeat other rows, remove them.", place)
    elif not totals.any() and len(records) > thresholds.FEWEST_COPIED:
        _check_edges(records, amounts, mark, notes)
    return totals


def _numbers(column: Column, mark: str) -> FloatArray:
    return np.nan_to_num(rough_numbers(column, mark), posinf=0, neginf=0)


def _add_up(numbers: list[FloatArray], rows: BoolArray) -> bool:
    """In every column that they fill. A single closing total may also hold averages."""
    verdicts = [_are_totals(each, rows) for each in numbers if each[rows].any()]
    return any(verdicts) and (all(verdicts) or bool(rows[-1] and rows.sum() == 1))


def _are_totals(numbers: FloatArray, rows: BoolArray) -> bool:
    """Subtotals add up to the other rows once, and with a grand total twice, and so on."""
    own, rest = numbers[rows].sum(), numbers[~rows].sum()
    if not rest or (~rows).sum() < 2:
        return False
    times = np.clip(round(own / rest), 1, rows.sum())
    is_balanced = rows.sum() >= times * (~rows).sum()  # A level of a grid, with as many rows.
    return not is_balanced and bool(np.isclose(own, times * rest, thresholds.TOTAL_TOLERANCE))


def _like_totals(numbers: list[FloatArray], possible: BoolArray, called: BoolArray) -> BoolArray:
    """Those that add up in some column, or else are called a total and do not look like a level."""
    if possible.any() and any(_are_totals(each, possible) for each in numbers):
        return possible
    if called.sum() < thresholds.FEWEST_IN_PATTERN or called.all():
        return called
    sizes = (np.abs(each) for each in numbers if each[called].any())
    larger = [s[called].mean() > thresholds.SUBTOTAL_SIZE * s[~called].mean() for s in sizes]
    return called if is_most(sum(larger), len(larger)) else np.zeros_like(called)


def _check_edges(records: Records, amounts: Sequence[Column], mark: str, notes: Notes) -> None:
    """Warn of a first or last row that is a total by its numbers alone."""
    place = records.sheet.place()
    for row in (0, -1):
        filled = [column for column in amounts if rough_number(column[row])]
        if is_most(sum(_is_sum_of_rest(each, row, mark) for each in filled), len(filled)):
            text = f"row {records.rows[row] + 1} is the sum of the others, and is read as data"
            notes.warn("total-rows", f"{place}: {text}. If it is their total, remove it.", place)


def _is_sum_of_rest(column: Column, row: int, mark: str = ".") -> bool:
    own = rough_number(column[row], mark) or 0
    if own < _numbers(column.sample, mark).max():  # This saves reading the whole column.
        return False
    is_own = np.zeros(len(column), dtype=bool)
    is_own[row] = True
    return _are_totals(_numbers(column, mark), is_own)


def check_copies(
    records: Records, codes: Iterable[IntArray], notes: Notes, payments: BoolArray | None = None
) -> None:
    """Warn of rows that are the same in every column, as a paste or a join leaves them.

    `codes` tell apart the cells of each column. Equal policies are common, so only a pattern
    counts. Among the rows that are `payments`, a large share of copies does too.
    """
    kept = slice(None) if payments is None else payments
    allowed = len(records) * (1 if payments is None else thresholds.COPIED_SHARE)
    fewest = min(thresholds.FEWEST_COPIED, int(allowed) + 1)
    if (rows := _equal_rows((each[kept] for each in codes), fewest)) is None:
        return
    counts = np.bincount(rows)
    copies, times = len(rows) - len(counts), np.gcd.reduce(counts)
    if copies > allowed:
        text = (
            f"{plural(copies, 'row')} of {len(records):,} repeat another in every column, and "
            "were summed like the rest"
        )
    elif times > 1 and len(counts) >= thresholds.FEWEST_COPIED:
        text = f"every row is there {times} times, in every column"
    elif (start := _copied_block(rows, may_skip=payments is not None)) is not None:
        first = records.rows[kept][start] + 1
        text = f"from row {first} on, rows repeat earlier ones in every column and in their order"
    else:
        return
    place = records.sheet.place()
    notes.warn("copied-rows", f"{place}: {text}. If they are copies, remove them.", place)


def _equal_rows(codes: Iterable[IntArray], fewest: int) -> IntArray | None:
    """A number for each row, the same for equal ones. None as soon as too few can be equal."""
    hashes = np.zeros(1, dtype=np.uint64)
    for count, each in enumerate(codes, 1):
        hashes = (hashes ^ each.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(29)
        if count >= thresholds.FEWEST_COLUMNS:
            ordered = np.sort(hashes)
            if (ordered[1:] == ordered[:-1]).sum() < fewest:
                return None
    return np.asarray(pd.factorize(hashes)[0])


def _copied_block(rows: IntArray, may_skip: bool) -> int | None:
    """Where many different rows first come again in the order in which they first stood."""
    if len(rows) <= thresholds.FEWEST_COPIED:
        return None
    is_copy = np.append(False, rows[1:] <= np.maximum.accumulate(rows)[:-1])
    in_order = np.diff(rows) > 0 if may_skip else np.diff(rows) == 1
    follows = in_order & is_copy[1:] & is_copy[:-1]
    starts = sliding_window_view(follows, thresholds.FEWEST_COPIED - 1).all(axis=1)
    return int(starts.argmax()) if starts.any() else None
