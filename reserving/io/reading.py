"""One table read as a triangle, with its counts and exposure."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray
from reserving.errors import InputError, listing
from reserving.io import words
from reserving.io.amounts import Amounts, Numbers, past_values, read_amounts
from reserving.io.basis import WORDS, basis_of_numbers, choose_basis, first_stated
from reserving.io.book import NOT_AMOUNTS, NOT_PAID, Book, measure_of
from reserving.io.claims import summed
from reserving.io.counts import counts_grid, find_counts
from reserving.io.doubts import empty_corner_warnings, mixture_notes, repeat_warnings
from reserving.io.exposure import exposure_values, find_exposure
from reserving.io.future import as_of_diagonal, blank_future, valuation_warnings
from reserving.io.grains import calendar_of, steps_of
from reserving.io.headers import find_header
from reserving.io.long import LongTable
from reserving.io.options import ReadOptions
from reserving.io.table import Table
from reserving.io.wide import WideTable
from reserving.text import plural
from reserving.triangle import Triangle
from reserving.triangle.segments import FULL_SQUARE

_IN_WORDS = {
    "workings": "factors or ratios",
    "outstanding": "case reserves",
    "ultimate": "ultimates",
}


def read_table(book: Book, table: Table, others: list[Table]) -> Triangle:
    """`others` are the tables that were passed over."""
    options = book.options
    if isinstance(table, WideTable) and table.twin in others and options.cumulative is False:
        table = table.twin or table
    parser = Numbers(options)
    notes = parser.notes
    notes += [*table.sheet.notes, *_found_notes(book, table, others)]
    amounts = read_amounts(table, options, parser)
    notes += amounts.layout.notes
    if isinstance(table, LongTable):
        notes += mixture_notes(table.texts, table.sheet.place())
        if amounts.is_summed:
            notes += repeat_warnings(map(table.column, range(len(table.header))), amounts.values)
    if isinstance(table, WideTable) and table.could_be_turned and not book.is_template:
        notes.append(_orientation_note(amounts.grid))
    _require_no_ultimates(table, amounts)
    single = amounts.is_summed and _are_single_payments(amounts)
    cumulative = table_basis(options, table, amounts, single, notes)
    notes += _measure_warnings(table, cumulative)
    past, valuation = past_cells(options, table, amounts, cumulative, notes)
    notes += valuation_warnings(table.titles, amounts.layout, past) if valuation is None else []
    grid = past_values(amounts, past, cumulative, options, notes)
    notes += empty_corner_warnings(grid, amounts.layout, cumulative)
    alone = _is_alone(book, table)
    with _with_way_out("--no-counts"):
        counts = _counts(book, table, amounts, cumulative, past, parser, alone)
    with _with_way_out("--no-exposure"):
        side = find_exposure(book, table, amounts, alone, notes)
        exposure = side and exposure_values(side, amounts.layout.origins, parser)
    rows, columns = _used(amounts, grid, past, notes)
    layout = amounts.layout
    if valuation is not None:
        valuation += 1 - rows.start * steps_of(layout, grid)[0]
    try:
        return Triangle(
            grid[rows, columns],
            cumulative,
            None if counts is None else counts[rows, columns],
            None if exposure is None else exposure[rows],
            origins=layout.origins[rows],
            developments=layout.developments[columns],
            origin_months=layout.origin_months,
            development_months=layout.development_months,
            valuation=valuation,
            notes=dict.fromkeys(notes),
            source=book.source,
        )
    except InputError as error:
        raise InputError(f"{table.place}: {error}{_flags_for(str(error))}") from None


def _flags_for(message: str) -> str:
    """Triangle's messages name its own arguments."""
    if "valuation=" in message:
        return " For a file, give --grain and --development-grain, or --as-of, or --blank-is-zero."
    return next((f" See --no-{name}." for name in ("counts", "exposure") if name in message), "")


@contextmanager
def _with_way_out(flag: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if flag in str(error) or "\n" in str(error):
            raise
        raise InputError(f"{error} Or give {flag}.") from None


def _found_notes(book: Book, table: Table, others: list[Table]) -> list[str]:
    notes = list(table.notes)
    if isinstance(table, WideTable):
        notes += [remark.text for remark in table.remarks if not remark.fatal]
    if passed := [each for each in others if each.sheet.hidden]:
        names = listing(dict.fromkeys(f"'{each.sheet.name}'" for each in passed))
        notes.append(f"Triangles on hidden sheets ({names}) were passed over. See --sheet.")
    if len(others) > len(passed):
        notes.insert(0, f"The amounts were read from {table.place}.")
    return notes


def _measure_warnings(table: Table, cumulative: bool) -> list[str]:
    measure, notes = measure_of(table), []
    if measure is None and cumulative and words.names_incurred(table.sheet.name or ""):
        measure = "incurred"
    if measure == "incurred":
        notes.append(
            "Warning: these amounts seem to be incurred, not paid. If so, the reserve is only "
            "what is still to be incurred, and the case reserves come on top."
        )
    elif measure in (*NOT_AMOUNTS, *NOT_PAID):
        what = _IN_WORDS.get(measure, measure)
        notes.append(f"Warning: these numbers seem to be {what}, but were read as payments.")
    return notes


def _orientation_note(grid: FloatArray) -> str:
    odd = basis_of_numbers(grid) is None and basis_of_numbers(grid.T) is not None
    return (
        f"{'Warning: the amounts seem to develop down the columns. ' * odd}The labels do not show "
        "which axis has the origins, and the rows were taken. If it is the columns, give "
        "--transposed."
    )


def _is_alone(book: Book, table: Table) -> bool:
    """Whether the file holds one class of business, so that counts on another sheet are for it."""
    if book.options.where:
        return False
    if book.is_template or not (book.options.sheet or book.options.range or book.is_shared):
        return True
    if not isinstance(table, WideTable):
        long = [sheet for sheet in book.sheets if find_header(sheet, book.options)]
        return len(long) == 1 and not book.is_shared
    found = [each for sheet in book.sheets if not sheet.hidden for each in book.wide_tables(sheet)]
    rivals = [each for each in found if measure_of(each) not in (*NOT_AMOUNTS, *NOT_PAID)]
    return len([each for each in rivals if not words.names_incurred(each.sheet.name or "")]) <= 1


def table_basis(
    options: ReadOptions, table: Table, amounts: Amounts, single: bool, notes: list[str]
) -> bool:
    """Whether the amounts are cumulative. `single` is whether summed rows are single payments."""
    flag = options.cumulative
    texts = [*table.titles, table.sheet.name or "", PurePath(table.sheet.file).stem]
    if flag is None and table.shown_basis:
        notes.append(f"The amounts are {WORDS[table.shown_basis[0]]}: {table.shown_basis[1]}.")
        return table.shown_basis[0]
    if not amounts.is_summed:
        return choose_basis(flag, texts, amounts.grid, table.place, notes)
    if words.names_report(table.development_title):
        notes.append(
            f"Warning: the amounts are placed by '{table.development_title}', not by when they "
            "were paid, so the reserve is only for claims not yet reported. See --development."
        )
    stated = first_stated(texts)
    cumulative = stated[0] if flag is None and stated else flag
    title = table.development_title
    paid = single or words.names_payment(title)
    if cumulative is None and (
        words.names_valuation(title) or not paid or basis_of_numbers(amounts.grid)
    ):
        cumulative = choose_basis(None, [], amounts.grid, table.place, notes)
    if not cumulative:
        notes += ["Each row was taken to be a payment, not a running total."] * (flag is None)
        return False
    dates = amounts.records.developments
    layout = amounts.layout
    kept = layout.columns >= 0
    ratio = steps_of(layout, amounts.grid)[0]
    if len(set(dates.codes[kept])) > len(set((layout.rows * ratio + layout.columns)[kept])):
        raise InputError(
            f"{table.place}: cumulative amounts from several dates in one period cannot be summed. "
            "Give a --development-grain as short as the time between the dates."
        )
    notes.append(
        "The cumulative amounts were summed at each date, so closed claims must stay listed."
    )
    return True


def past_cells(
    options: ReadOptions, table: Table, amounts: Amounts, cumulative: bool, notes: list[str]
) -> tuple[BoolArray, int | None]:
    """The cells up to the valuation, and its calendar period if the user gave it."""
    grid = amounts.grid
    known = ~np.isnan(grid)
    if amounts.is_summed:
        return known, None
    steps = steps_of(amounts.layout, grid)
    calendar = calendar_of(grid.shape, steps)
    if options.as_of is not None:
        valuation = as_of_diagonal(options.as_of, amounts.layout, steps, options.date_order)
        if later := int((known & (calendar > valuation)).sum()):
            notes.append(f"{plural(later, 'cell')} after {options.as_of} went unused.")
        return calendar <= valuation, valuation
    dashed = np.where(amounts.dashes, 0, grid)
    filler = blank_future(
        dashed, calendar, cumulative, notes if (grid == 0).any() or not amounts.dashes.any() else []
    )
    past: BoolArray = calendar <= calendar[~np.isnan(dashed) & ~filler].max()
    if past.all():
        notes.append(FULL_SQUARE)
    return past, None


def _require_no_ultimates(table: Table, amounts: Amounts) -> None:
    known = np.nan_to_num(amounts.grid) != 0
    if known.shape[1] > 2 and known[:, -1].all() and 2 * known[:, -2].sum() < len(known) > 3:
        raise InputError(
            f"{table.place}: development {amounts.layout.developments[-1]} has a value for every "
            "origin, as a column of ultimates or totals would. Leave it out with --range."
        )


def _counts(
    book: Book,
    table: Table,
    amounts: Amounts,
    cumulative: bool,
    past: BoolArray,
    parser: Numbers,
    alone: bool,
) -> FloatArray | None:
    if found := find_counts(book, table, alone, parser.notes):
        return counts_grid(book, (table, found), amounts, cumulative, past, parser)
    if not amounts.is_summed or cumulative or book.options.counts is False:
        return None
    if not _are_single_payments(amounts):
        return None
    parser.notes.append("Each row with an amount was counted as one payment. See --no-counts.")
    return summed(amounts.layout, (amounts.values != 0).astype(float))


def _are_single_payments(amounts: Amounts) -> bool:
    """One row for each pair of periods is a finer triangle, and its rows are no payments."""
    origins, dates = amounts.records.origins, amounts.records.developments
    pairs = len(np.unique(origins.codes * len(dates.distinct) + dates.codes))
    return pairs < len(dates.codes) or 4 * pairs <= len(origins.distinct) * len(dates.distinct)


def _used(
    amounts: Amounts, grid: FloatArray, past: BoolArray, notes: list[str]
) -> tuple[slice, slice]:
    """The rows and columns that are left without the empty ones at the ends."""
    known = ~np.isnan(grid)
    if not known.any():
        raise InputError("No amounts are left up to the valuation. Give a later --as-of.")
    rows = slice(int(known.any(axis=1).argmax()), int(past[:, 0].sum()))
    columns = slice(0, int(np.flatnonzero(known.any(axis=0))[-1]) + 1)
    origins, developments = amounts.layout.origins, amounts.layout.developments
    for name, labels in (
        ("origin", origins[: rows.start] + origins[rows.stop :]),
        ("development", developments[columns.stop :]),
    ):
        if labels:
            notes.append(
                f"Left out, with no amounts up to the valuation: {name} {listing(labels)}."
            )
    return rows, columns
