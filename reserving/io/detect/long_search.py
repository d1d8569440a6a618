"""Finding the long table of a sheet: its columns of amounts, and its rows of data."""

from collections.abc import Callable, Sequence

import numpy as np

from reserving.core.arrays import BoolArray
from reserving.errors import InputError, listing
from reserving.io import thresholds
from reserving.io.detect import columns
from reserving.io.detect.candidate import Unused
from reserving.io.detect.filters import check_left_out, matching_rows
from reserving.io.detect.headers import find_column, long_header, role
from reserving.io.detect.long import LongTable
from reserving.io.detect.records import Records
from reserving.io.detect.repeated_rows import MAY_BE_TOTAL, total_rows
from reserving.io.formats.cells import Area, Cell
from reserving.io.formats.sheet import Sheet
from reserving.io.options import ReadOptions
from reserving.io.parse import words
from reserving.io.parse.labels import age, plain
from reserving.io.parse.numbers import is_number
from reserving.spelling import spell
from reserving.text import plural
from reserving.triangle.labels.parsing import readings


def find_long(sheet: Sheet, options: ReadOptions, by: Sequence[str] | None) -> list[LongTable]:
    """A sheet's long table, once for each of the columns that could hold the amounts."""
    header = long_header(sheet, [*options.columns, *(by or ())])
    if header is None or not header.has(by or ()):
        return []
    records, place = Records.under(sheet, header), sheet.place()
    keys = list(dict.fromkeys(map(records.index, by or ())))
    if both := [name for name in options.columns if records.index(name) in keys]:
        raise InputError(f"'{both[0]}' cannot also split the table. Take it out of {spell('by')}.")
    axes = columns.axis_columns(header.names, options, place, keys)
    is_said_long = bool(options.columns or options.where or by)
    if not is_said_long and not all(columns.is_mostly_labels(records.columns[k]) for k in axes):
        return []
    filters = list(map(records.index, [*(options.where or ()), *options.summed_over]))
    beside = (find_column(header.names, n, place) for n in (options.counts, options.exposure) if n)
    taken = [*axes, *keys, *filters, *(index for index in beside if index is not None)]
    values = [records.index(options.value)] if options.value else None
    if options.ratios and not values:
        values = [k for k, name in enumerate(header.names) if words.LOSS_RATIO.are_in(name)]
    if not (values := values or columns.value_columns(records, taken)):
        return []
    records.require_aligned(values)
    if options.grain:
        for index in axes:
            records = records.with_column(index, records.columns[index].without_times())
    table = LongTable(
        sheet=sheet,
        area=records.area(),
        development_title=header.names[axes[1]],
        records=records,
        origin=axes[0],
        development=axes[1],
        value=values[0],
        keys=None if by is None else keys,
    )
    records = records.only(_data_rows(table, values))
    if options.grain:
        records = _without_subtotals(table, records, values)
    table.records = records.filled_down([axes[0], *keys, *filters], table.notes, not options.grain)
    table.area = records.area()
    # One row for each origin, with its age, is a table of results.
    is_summary = table.records.columns[axes[0]].distinct_count == len(records)
    if not len(records) or (is_summary and not (is_said_long or options.grain)):
        return []
    if options.where:
        picked = matching_rows(table.records, options.where)
        check_left_out(table.records, options.where, table.notes)
        table = table.picked(picked)
        left_out = plural(len(records) - len(table.records), "row")
        table.set_aside.append(Unused(left_out, "", f"not picked by {spell('where')}"))
    _describe(table, [] if options.value else [k for k in table.others if k not in taken + values])
    return [table.with_value(index) for index in values]


def _describe(table: LongTable, unclaimed: list[int]) -> None:
    """Give it its titles, and name the numbers around it."""
    records, sheet, top = table.records, table.sheet, table.area.top
    above = [cells for row, cells in sheet.head.items() if row < top]
    table.titles = ["", *(texts[0] for texts in table.kinds_of_row.values() if len(texts) == 1)]
    table.titles += [
        cell for line in above[::-1] for cell in line.values() if isinstance(cell, str)
    ]
    dates = (records.columns[k] for k in table.others if words.VALUATION.are_in(records.names[k]))
    table.titles += [f"as at {column[0]}" for column in dates if column.distinct_count == 1]
    unnamed = (k for k in unclaimed if not role(records.names[k]))
    if unused := [
        f"'{records.names[k]}'" for k in unnamed if columns.is_numeric(records.columns[k])
    ]:
        text = f"The numbers under {listing(unused)} went unused. See {spell('value')}."
        table.notes.add("unused-columns", text, table.place)
    for row, cells in sheet.head.items():
        if row < top and (found := [j for j, cell in cells.items() if is_number(cell)]):
            table.set_aside.append(Unused(str(Area(row, found[0], row, found[-1])), "", "above it"))
    for j in (j for j in sheet.used_columns if not table.area.left <= j <= table.area.right):
        if columns.first_filled(sheet.column(j, sheet.rows_below(top))).where(is_number).any():
            area = table.area._replace(left=j, right=j)
            table.set_aside.append(Unused(str(area), "", "beside the table"))


def _without_subtotals(table: LongTable, records: Records, values: list[int]) -> Records:
    """Rows such as 'C12 Total' have dates too. Among a few kinds of row, a total can be picked."""
    others = (records.columns[k] for k in table.others)
    singles = (each for each in others if each.sample.distinct_count > thresholds.MOST_KINDS)
    if not (labels := [each for each in singles if each.sample.matching(MAY_BE_TOTAL).any()]):
        return records
    totals = total_rows(records, labels, [records.columns[k] for k in values], table.notes)
    if totals.any():
        table.set_aside.append(
            Unused(f"row {listing(records.rows[totals] + 1, 100)}", "", "totals")
        )
    return records.only(~totals)


def _is_period(cell: Cell | None) -> bool:
    return bool(readings(label := plain(cell)) or (age(label) and not words.SUMMARY.are_in(label)))


def _data_rows(table: LongTable, values: list[int]) -> BoolArray:
    """The rows under the header, less units, totals, repeated headers and footnotes."""
    axes = table.origin, table.development
    has_origin, has_development = (table.records.columns[k].where(_is_period) for k in axes)
    kept: BoolArray = has_origin & has_development
    if kept.all():
        return kept
    odd = table.records.only(~kept)
    unlabelled = ~(has_origin | has_development)[~kept]

    def any_of(indices: Sequence[int], test: Callable[[Cell | None], bool]) -> BoolArray:
        found = [np.zeros(len(odd), bool), *(odd.columns[k].where(test) for k in indices)]
        return np.asarray(np.any(found, axis=0))

    unused = any_of(axes, words.SUMMARY.are_in) | any_of(table.keys or (), words.TOTAL.are_all_of)
    if unlabelled.any():
        is_total = any_of(range(len(odd.columns)), words.SUMMARY.are_in)
        unused |= unlabelled & (is_total | ~any_of(values, is_number))
    is_bare = ~any_of([table.development, *values], lambda cell: cell is not None) & ~unused
    for rows, what in (
        (odd.rows[unused & (odd.filled_counts() > 0)], "of totals, headings or remarks"),
        (odd.rows[is_bare], "with neither a development nor an amount"),
    ):
        if len(rows):
            text = f"{plural(len(rows), 'row')} {what} went unused: {listing(rows + 1)}."
            table.notes.add("unused-rows", text, table.sheet.place())
            table.set_aside.append(Unused(f"row {listing(rows + 1, 100)}", "", f"rows {what}"))
    kept[~kept] = ~(unused | is_bare)
    return kept
