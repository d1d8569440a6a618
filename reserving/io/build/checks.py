"""Signs that a table is readable but is not the one triangle of payments that it seems to be."""

from itertools import chain

import numpy as np

from reserving.core.arrays import IntArray
from reserving.errors import InputError
from reserving.io import thresholds
from reserving.io.build.amounts import Amounts
from reserving.io.build.claims import are_single_days, check_dates_of_payments
from reserving.io.build.mixtures import check_mixtures
from reserving.io.build.valuation import reached_by
from reserving.io.detect.candidate import Candidate
from reserving.io.detect.long import LongTable
from reserving.io.detect.repeated_rows import check_copies
from reserving.io.detect.wide import WideTable
from reserving.io.formats.column import combined
from reserving.io.messages import EntryError
from reserving.io.parse import words
from reserving.io.parse.trend import basis_of_numbers
from reserving.io.thresholds import is_most
from reserving.notes import Notes
from reserving.spelling import either, spell
from reserving.text import plural


def check_table(
    table: Candidate, amounts: Amounts, segments: IntArray | None, notes: Notes
) -> None:
    if isinstance(table, LongTable):
        check_mixtures(table, amounts, segments, notes)
        if amounts.is_summed:
            _check_copies(table, amounts, notes)
            check_dates_of_payments(table, amounts, notes)
        elif segments is not None:
            _require_alike(table, amounts, segments)
    elif forecasts := list(filter(words.FORECAST.are_all_of, table.titles)):
        text = f"'{forecasts[0]}' stands over the amounts. If some are forecasts, they move the"
        notes.warn("forecasts", f"{text} valuation: leave them out with {spell('as_of')}.")
    _require_no_ultimates(table, amounts)
    if isinstance(table, WideTable) and (
        table.could_be_turned or not (table.is_labelled or table.transposed)
    ):
        text = (
            "The labels do not show which axis has the origins, and the rows were taken. If it is "
            f"the columns, give {spell('transposed', True)}."
        )
        if basis_of_numbers(amounts.grid) is None and basis_of_numbers(amounts.grid.T) is not None:
            notes.warn("orientation", f"the amounts seem to develop down the columns. {text}")
        elif table.is_labelled:
            notes.add("orientation", text)


def _require_alike(table: LongTable, amounts: Amounts, segments: IntArray) -> None:
    """A segment that starts in a later column and also ends later counts developments otherwise."""
    reached = reached_by(segments, amounts.diagonals)
    starts = np.bincount(segments[amounts.placed.columns == 0], minlength=len(reached)) > 0
    unlike = ~starts & (reached > reached[starts].max(initial=-1))
    if starts.any() and unlike.any():
        fewer = np.flatnonzero(
            (~unlike if is_most(unlike.sum(), len(unlike)) else unlike)[segments]
        )
        text = "this triangle's developments are not labelled as the others' are. Label all alike."
        raise EntryError(f"{amounts.entries.developments.place(fewer[0])}: {text}", fewer)


def _check_copies(table: LongTable, amounts: Amounts, notes: Notes) -> None:
    """The amounts and dates come first, since they mostly settle it without the other columns."""
    axes = amounts.entries.origins.codes, amounts.entries.developments.codes
    used = table.value, table.origin, table.development
    others = (c.codes for k, c in enumerate(table.records.columns) if k not in used)
    codes = chain([amounts.values.view(np.int64), *axes], others)
    check_copies(table.records, codes, notes, payments=amounts.values != 0)


def are_single_payments(table: Candidate, amounts: Amounts) -> bool:
    """Whether summed rows are payments, and not the totals of shorter periods or of segments."""
    origins, dates = amounts.entries.origins, amounts.entries.developments
    if not (amounts.is_summed and isinstance(table, LongTable)):
        return False
    if are_single_days(dates):
        return True
    pairs = combined([origins.codes, dates.codes])
    repeats = np.bincount(pairs)
    if len(repeats) <= thresholds.DENSE_SHARE * len(origins.distinct) * len(dates.distinct):
        return True
    splitters = {*table.splitters, *(table.keys or ())}
    parts = combined([np.zeros_like(pairs), *(table.records.columns[k].codes for k in splitters)])
    once_each = combined([parts, pairs]).max() + 1 == len(pairs)
    return not (once_each or repeats.mean() >= thresholds.REGULAR_SHARE * repeats.max())


def _require_no_ultimates(table: Candidate, amounts: Amounts) -> None:
    known, placed = np.nan_to_num(amounts.grid) != 0, amounts.placed
    is_large = min(len(known) - 1, known.shape[1]) >= thresholds.FEWEST_IN_PATTERN
    if is_large and known[:, -1].all() and is_most((~known[:, -2]).sum(), len(known)):
        way_out = table.way_round(np.flatnonzero(placed.columns == known.shape[1] - 1))
        raise InputError(
            f"{table.place}: development {placed.developments[-1]} has a value for every origin, "
            f"as a column of ultimates or totals would. Remove it. {way_out}".rstrip()
        )


def check_empty_corner(amounts: Amounts, last: int, notes: Notes) -> None:
    """Zeros all over the first diagonals, where later origins pay, stand for records not kept."""
    calendar = amounts.calendar
    known = (calendar <= last) & ~np.isnan(amounts.grid)
    paid = known & (amounts.grid != 0)
    corner = (calendar < calendar[paid].min(initial=calendar.max())) & known
    later = known & ~corner & paid.any(axis=1)[:, None]
    usual = (paid & later).sum(axis=0) >= np.maximum(
        thresholds.REGULAR_SHARE * later.sum(axis=0), 2
    )
    odd = corner & usual & paid.any(axis=1)[:, None]
    if odd.any(axis=1).sum() > 1 and odd.sum() >= thresholds.FEWEST_AMOUNTS:
        exclude = either(python="Triangle.exclude", command="--exclude-diagonal")
        way_out = "clear those cells" if amounts.cumulative else f"leave them out with {exclude}"
        text = (
            f"nothing is paid on the first {plural(len(set(calendar[corner])), 'diagonal')}, at "
            "ages where later origins pay. If the records only begin after them, the zeros distort "
            f"the reserve: {way_out}."
        )
        notes.warn("empty-corner", text)
