"""From a table's cells to a grid of numbers on its axes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray
from reserving.errors import InputError, listing
from reserving.io import numbers, words
from reserving.io.axes import arrange, in_one_date_order
from reserving.io.axis import period_styles
from reserving.io.claims import arrange_summed, summed
from reserving.io.future import as_of_date
from reserving.io.grains import grain_name, with_grains
from reserving.io.layout import Layout
from reserving.io.long import LongTable
from reserving.io.options import GRAINS, ReadOptions
from reserving.io.sheets import Cell, Sheet
from reserving.io.table import Records, Table
from reserving.text import plural


class Numbers:
    """Parses the cells of one file, and remembers its decimal mark and what was assumed."""

    def __init__(self, options: ReadOptions) -> None:
        self.given = numbers.checked_mark(options.decimal)
        self.shown: numbers.Mark | None = None
        self.notes: list[str] = []

    def parse(self, sheet: Sheet, cells: Sequence[Cell | None], place: numbers.Place) -> FloatArray:
        mark = self.given or numbers.decimal_mark(
            cells, place, separator=sheet.separator, notes=self.notes, elsewhere=self.shown
        )
        if not self.given and sheet.separator is None:
            numbers.require_no_lost_thousands(cells, place)
        if not self.shown and any(numbers.shown_mark(cells)):
            self.shown = mark
            if mark == "," and not self.given:
                self.notes.append("The numbers were read with a decimal comma.")
        return numbers.parse_numbers(cells, place, decimal=mark)


class Amounts(NamedTuple):
    records: Records
    values: FloatArray
    """One for each record."""
    layout: Layout
    grid: FloatArray
    dashes: BoolArray
    is_summed: bool


def read_amounts(table: Table, options: ReadOptions, parser: Numbers) -> Amounts:
    records = table.records()
    values = parser.parse(table.sheet, records.cells, records.place)
    if np.isnan(values).all():
        raise InputError(f"{table.place} holds no amounts. Fill them in.")
    labels = records.origins, records.developments
    blanks = np.flatnonzero(np.isnan(values)).tolist()
    dashes = np.full(len(values), np.nan)
    dashes[[k for k in blanks if records.cells[k] and numbers.is_dash(records.cells[k])]] = 1
    if options.grain and isinstance(table, LongTable) and _dated(records):
        for index in (k for k in blanks if np.isnan(dashes[k])):
            if not options.blank_is_zero:
                raise InputError(
                    f"{records.place(index)}: the amount is missing, so its period cannot be "
                    "summed. Fill it in, or give --blank-is-zero."
                )
        layout = in_one_date_order(
            labels, options.date_order, lambda order: arrange_summed(*labels, order, options)
        )
        values = np.nan_to_num(values)
        return Amounts(
            records, values, layout, summed(layout, values), np.zeros(layout.shape, bool), True
        )

    def build(order: str) -> Layout:
        end = None if options.as_of is None else as_of_date(options.as_of, options.date_order)
        until = end.month if end else None
        layout = arrange(*labels, values, order, table.development_title, until)
        _require_no_repeats(table, records, layout)
        return layout

    layout = in_one_date_order(labels, options.date_order, build)
    grid = layout.grid(values)
    months = [GRAINS.get(grain or "") for grain in (options.grain, options.development_grain)]
    stated = {words.origin_months(title) for title in table.titles} - {None}
    if len(stated) == 1 and not (any(months) or layout.origin_months or layout.development_months):
        months[0] = stated.pop()
        note = f"The origins are {grain_name(months[0] or 0)}, going by the title."
        layout = replace(layout, notes=(*layout.notes, note))
    layout = with_grains(layout, grid, *months)
    return Amounts(records, values, layout, grid, layout.grid(dashes) == 1, False)


def _dated(records: Records) -> bool:
    """Whether any label is a calendar period on both axes; the odd ones are named later."""
    return all(
        any(period_styles([label]) for label in each.distinct[:20])
        for each in (records.origins, records.developments)
    )


def _require_no_repeats(table: Table, records: Records, layout: Layout) -> None:
    if twins := layout.repeated():
        labels = records.origins, records.developments
        origin, development = (each.distinct[each.codes[twins[1]]] for each in labels)
        advice = table.repeat_advice(*twins) if isinstance(table, LongTable) else "Correct one."
        first = records.place(twins[0]).removeprefix(f"{table.sheet.place()}, ")
        raise InputError(
            f"{records.place(twins[1])}: origin {origin}, development {development} appears twice, "
            f"here and in {first}. {advice}"
        )


def past_values(
    amounts: Amounts, past: BoolArray, cumulative: bool, options: ReadOptions, notes: list[str]
) -> FloatArray:
    """The grid up to the valuation, with its dashes and blanks given their meaning."""
    grid = np.where(past, amounts.grid, np.nan)
    untouched = ~np.logical_or.accumulate(np.nan_to_num(grid) != 0, axis=1)
    zeros = amounts.dashes & past & (untouched | (not cumulative))
    if zeros.any():
        grid[zeros] = 0
        notes.append(f"Dashes in {plural(int(zeros.sum()), 'past cell')} were read as zero.")
    gaps = np.isnan(grid) & past
    if options.blank_is_zero and gaps.any():
        if cumulative:
            last = np.maximum.accumulate(np.where(gaps, 0, np.arange(grid.shape[1])), axis=1)
            grid = np.take_along_axis(grid, last, axis=1)
        grid[np.isnan(grid) & past] = 0
        notes.append(
            f"Nothing was taken to be paid in {plural(int(gaps.sum()), 'empty past cell')}."
        )
    elif gaps.any():
        notes.append(_gaps_note(amounts, gaps))
    return grid


def _gaps_note(amounts: Amounts, gaps: BoolArray) -> str:
    layout = amounts.layout
    cells = (
        f"origin {layout.origins[i]}, development {layout.developments[j]}"
        for i, j in np.argwhere(gaps)
    )
    return (
        f"The file has no number for {listing(cells, 3, '; ')}. Such past cells are missing; "
        "if nothing was paid in them, give --blank-is-zero."
    )
