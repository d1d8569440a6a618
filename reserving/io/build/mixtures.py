"""Rows of a long table that are used together, though another column tells them apart."""

import re

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray, IntArray
from reserving.errors import InputError, listing
from reserving.io import thresholds
from reserving.io.build.amounts import Amounts
from reserving.io.detect.headers import AXIS_ROLES, may_hold_codes, role
from reserving.io.detect.long import LongTable
from reserving.io.detect.overlaps import check_sums, other_views
from reserving.io.formats.cells import as_seen
from reserving.io.formats.column import Column, is_constant_within
from reserving.io.parse import words
from reserving.io.parse.measures import NOT_PAID, Measure, measure_named, names_payments
from reserving.io.parse.numbers import CURRENCY
from reserving.notes import Notes
from reserving.spelling import spell


def check_mixtures(
    table: LongTable, amounts: Amounts, segments: IntArray | None, notes: Notes
) -> None:
    harmless = []
    for index, kinds in table.kinds_of_row.items():
        name, column = table.records.names[index], table.records.columns[index]
        if len(cells := [cell for cell in dict.fromkeys(column.cells) if cell is not None]) < 2:
            continue
        could_split = bool(kinds) or index in (table.keys or ()) or may_hold_codes(name)
        if could_split and role(name) not in AXIS_ROLES:
            check_sums(_sums_by_origin(column, amounts), notes, are_segments=segments is not None)
        to_check: str | None
        if _are_currencies(name, kinds):
            to_check = "their amounts are in one currency"
        elif index in (table.keys or ()) or _describes(column, amounts, segments):
            continue
        else:
            _require_addable(table, name, kinds)
            to_check = _shown_by_words(name, kinds) or _shown_by_signs(table, index, amounts)
        shown = f"'{name}' ({listing(kinds or cells, 4)})"
        if to_check:
            text = f"rows of every {shown} were used together. Check that {to_check}"
            notes.warn("mixed-rows", f"{text}, or see {spell('where')}.", name)
        elif len(kinds) > 1:
            harmless.append(shown)
    if harmless:
        text = f"Rows of every {listing(harmless, 3)} were used together. See {spell('where')}."
        notes.add("mixed-rows", text)


def _sums_by_origin(column: Column, amounts: Amounts) -> pd.DataFrame:
    height, width = len(amounts.placed.origins), len(column.cells)
    cells = np.multiply(amounts.placed.rows, width, dtype=np.intp)
    cells += column.codes
    sums = np.bincount(cells, amounts.numbers, height * width).reshape(height, width)
    names = [as_seen(str(cell)) for cell in column.cells]
    return pd.DataFrame(sums.T, names).groupby(level=0, sort=False).sum().T


def _are_currencies(name: str, kinds: list[str]) -> bool:
    are_signs = len(kinds) > 1 and all(re.fullmatch(CURRENCY, kind) for kind in kinds)
    return are_signs or words.CURRENCY.are_all_of(name)


def _describes(column: Column, amounts: Amounts, segments: IntArray | None) -> bool:
    """Whether it only describes the segments of a table of cells, as a company's name does."""
    if segments is None or amounts.is_summed:
        return False
    return is_constant_within(segments, column.codes)


def _require_addable(table: LongTable, name: str, kinds: list[str]) -> None:
    measures = [measure_named(kind) for kind in kinds]
    totals = [kind for kind in kinds if words.TOTAL.are_all_of(kind)]
    rivals = {Measure.INCURRED, Measure.CASE, Measure.PREMIUM} & set(measures)
    clash = Measure.PAID in measures and rivals
    if (clash or totals) and len(kinds) > 1 and not words.STATUS.are_in(name):
        wanted = {name: kinds[measures.index(Measure.PAID)] if clash else totals[0]}
        raise InputError(
            f"{table.sheet.place()}: the column '{name}' has rows for {listing(kinds, 4)}, which "
            f"must not be added up. Pick one kind, as with {spell('where', wanted)}, or remove "
            "the rest."
        )


def _shown_by_words(name: str, kinds: list[str]) -> str | None:
    """What the user has to check, going by the column's name and its kinds of row."""
    if len(kinds) < 2:
        return None
    measures = set(map(measure_named, kinds))
    is_status = words.STATUS.are_in(name)
    if words.DEBIT_OR_CREDIT.are_all_of(name) or any(map(words.RECOVERY.are_in, kinds)):
        return "money received is negative"
    if any(map(words.REVERSAL.are_all_of, kinds)):
        return "what was cancelled is negative or left out"
    if any(map(words.FORECAST.are_all_of, kinds)):
        return "none of them is a forecast"
    beside_payments = any(map(names_payments, kinds)) and None in measures
    if Measure.CASE in measures or (beside_payments and not is_status):
        return "all of them are payments"
    # Only its numbers tell a total from a kind of claim such as 'Total loss'.
    views = other_views([kind for kind in kinds if not words.SUMMARY.are_in(kind)])
    if views and not is_status:
        return f"those for '{views[0]}' do not count the same claims again"
    return None


def _shown_by_signs(table: LongTable, index: int, amounts: Amounts) -> str | None:
    """Movements of reserves go both ways, whatever their code, while payments seldom do."""
    if not amounts.is_summed or table.measure in NOT_PAID or not (amounts.values < 0).any():
        return None
    if not (table.kinds_of_row[index] or may_hold_codes(table.records.names[index])):
        return None
    column = table.records.columns[index]
    rows, negative = (
        np.bincount(column.codes, each) for each in (amounts.values != 0, amounts.values < 0)
    )
    shares: FloatArray = np.where(rows >= thresholds.FEWEST_STEPS, negative / rows.clip(1), np.nan)
    both_ways = np.minimum(shares, 1 - shares) > thresholds.MOVEMENT_FALLS
    if not (both_ways.any() and (shares <= thresholds.RISING_FALLS).any()):
        return None
    kind = column.cells[int(both_ways.argmax())]
    return f"those for '{kind}', which are often negative, are not changes in the reserves"
