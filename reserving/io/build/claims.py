"""Listings of claims, whose rows hold running totals or balances at their dates."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.errors import InputError, listing
from reserving.io import thresholds
from reserving.io.build.amounts import Amounts
from reserving.io.detect.candidate import Candidate, Labels
from reserving.io.detect.long import LongTable
from reserving.io.detect.measures import Tables
from reserving.io.formats.column import Column, combined, is_constant_within
from reserving.io.parse import words
from reserving.io.parse.labels import plain
from reserving.io.thresholds import is_most
from reserving.notes import Notes
from reserving.spelling import spell
from reserving.text import plural
from reserving.triangle.labels.parsing import DATE_ORDERS, periods_of, readings
from reserving.triangle.measures import BALANCES, CLAIM_COUNTS, MeasureName


def claim_codes(table: LongTable) -> IntArray | None:
    found = [k for k in table.others if words.CLAIM_ID.are_all_of(table.records.names[k])]
    columns = [table.records.columns[k] for k in found]
    return columns[0].codes if len(columns) == 1 and columns[0].filled.all() else None


def are_single_days(dates: Labels) -> bool:
    months = {period.month for period in periods_of(dates.distinct, dates.styles[0])}
    return is_most(len(dates.distinct) - len(months), len(dates.distinct))


def carried_forward(
    table: Candidate,
    amounts: Amounts,
    measure: MeasureName | None,
    segments: IntArray | None,
    snapshots: bool,
    notes: Notes,
) -> Amounts:
    """Dated running totals, each of which holds until the next row of its claim or origin.

    `snapshots` list a claim at every date, while transactions list it only when it moves.
    """
    assert isinstance(table, LongTable)
    dates, claims = amounts.entries.developments, claim_codes(table)
    origins, kept = amounts.entries.origins.codes, amounts.diagonals >= 0
    splitters = [table.records.columns[k].codes for k in table.splitters]
    keys = combined([origins, *(splitters if claims is None else [claims])])
    keys = keys if segments is None else combined([keys, segments])
    if claims is not None and not words.VALUATION.are_in(table.development_title):
        snapshots = snapshots and not are_single_days(dates)
    is_once = combined([keys, dates.codes]).max() + 1 == len(keys)
    # A claim whose date of loss was corrected would be carried forward under both.
    is_traced = claims is None or is_constant_within(claims, origins)
    if snapshots and not (is_once and is_traced and (claims is not None or is_finer(amounts))):
        if is_finer(amounts):
            raise InputError(
                f"{table.place}: cumulative amounts from several dates in one period cannot be "
                f"summed. Give a {spell('development_grain')} as short as the time between them."
            )
        text = "The cumulative amounts were summed at each date, so closed claims must stay listed."
        notes.add("basis", text)
        return amounts
    if claims is None and not snapshots:
        raise InputError(
            f"{table.place}: '{table.titles[0]}' seems to hold balances, which can be followed "
            "only by claim. Add a column 'Claim ID', or put 'change' in the name of movements."
        )
    # In a snapshot an empty balance is nil. A transaction leaves it as it was.
    is_given = (snapshots and table.kind is None) | amounts.entries.column.filled
    rows = in_order(np.flatnonzero(kept & is_given), keys, amounts)
    if not len(rows):
        return amounts
    previous, goes_on = np.arange(len(keys)), np.diff(keys[rows]) == 0
    previous[rows] = np.append(-1, np.where(goes_on, rows[:-1], -1))
    if measure in BALANCES and claims is not None:
        _require_history(table, amounts.values[rows], goes_on)
    if not snapshots and measure not in CLAIM_COUNTS:
        _check_parts_of_claims(table, keys, notes)
    lasts = amounts.diagonals[rows[np.append(~goes_on, True)]]
    if snapshots and claims is not None and (count := int((lasts < lasts.max()).sum())):
        text = (
            f"{plural(count, 'claim')} left the listing before the valuation. Each keeps its last "
            "amounts, so its final payment may be missing, and its reserve may still stand."
        )
        notes.warn("claims-dropped", text, table.place)
    return replace(amounts, previous=previous)


def _check_parts_of_claims(table: LongTable, claims: IntArray, notes: Notes) -> None:
    """Nothing shows whether a balance is that of the row's cover, or of the whole claim."""
    for index in table.others:
        name, column = table.records.names[index], table.records.columns[index]
        if not words.PART_OF_CLAIM.are_all_of(name) or not column.filled.all():
            continue
        if not is_constant_within(claims, column.codes):
            text = (
                f"each '{table.titles[0]}' was taken to be that of the whole claim. If it is only "
                f"that of its row's '{name}', give {spell('sum_over', name)}."
            )
            notes.warn("parts-of-claims", text, table.place)


def _require_history(table: LongTable, balances: FloatArray, goes_on: BoolArray) -> None:
    """An export often repeats today's reserve on every row of a claim."""
    repeats = (balances[1:] != 0)[goes_on].sum()
    if repeats >= thresholds.FEWEST_STEPS and not np.diff(balances)[goes_on].any():
        raise InputError(
            f"{table.place}: no claim's '{table.titles[0]}' ever changes, so it seems to be "
            "today's, and not that at each row's date. Add the balances or changes of the time."
        )


def check_dates_of_payments(table: LongTable, amounts: Amounts, notes: Notes) -> None:
    """Warn if claims are placed whole at their last date, and name the dates that are not used."""
    title, names = table.development_title, table.records.names
    is_last = words.LATEST.are_in(title)
    if not is_last and (words.CLOSED.are_in(title) or words.TOTAL.are_in(table.titles[0])):
        claims, dates = claim_codes(table), amounts.entries.developments.codes
        is_last = claims is not None and is_constant_within(claims, dates)
    if is_last and not words.VALUATION.are_in(title):
        text = (
            f"all of a claim's amount was placed at its '{title}'. If it was paid in parts, as in "
            "a list of claims at one date, the reserve is too high: read the single payments."
        )
        notes.warn("one-date-per-claim", text, table.place)
    firsts = {k: plain(table.records.columns[k][0]) for k in table.others}
    if unused := [f"'{names[k]}'" for k, cell in firsts.items() if _is_date(cell)]:
        text = (
            f"The rows were placed by '{names[table.origin]}' and '{title}', and not by "
            f"{listing(unused)}. See {spell('origin')} and {spell('development')}."
        )
        notes.add("other-dates", text, table.place)


def _is_date(label: Hashable) -> bool:
    """A number of five digits is a date to Excel, but is more often an amount or an ID."""
    return isinstance(label, str) and bool(readings(label).keys() & DATE_ORDERS)


def never_fall(table: Candidate, amounts: Amounts) -> bool:
    """Whether each claim's amounts rise or rest from one date to the next, as running totals do."""
    if not isinstance(table, LongTable) or (claims := claim_codes(table)) is None:
        return False
    rows = in_order(np.arange(len(claims)), claims, amounts)
    steps = np.diff(amounts.values[rows])[np.diff(claims[rows]) == 0]
    moves = steps[steps != 0]
    return len(moves) >= thresholds.FEWEST_STEPS and (moves < 0).mean() <= thresholds.RISING_FALLS


def is_finer(amounts: Amounts) -> bool:
    """Whether some period has several dates."""
    kept, dates = amounts.diagonals >= 0, amounts.entries.developments.codes
    return len(np.unique(dates[kept])) > len(np.unique(amounts.diagonals[kept]))


def in_order(rows: IntArray, keys: IntArray, amounts: Amounts) -> IntArray:
    """By claim and date. Rows of one day follow the file, which may have the newest first."""
    dates, placed = amounts.entries.developments, amounts.placed
    style = placed.date_order if placed.date_order in dates.styles else dates.styles[0]
    days = dates.spread([31 * each.month + each.day for each in periods_of(dates.distinct, style)])
    by_claim = rows[np.argsort(keys[rows], kind="stable")]
    steps = np.sign(np.diff(days[by_claim]))[np.diff(keys[by_claim]) == 0]
    return rows[np.lexsort((rows if steps.sum() >= 0 else -rows, days[rows], keys[rows]))]


def claim_numbers(table: Candidate, amounts: Amounts) -> Tables:
    """A claim is reported from its first row, and closed while its status says so."""
    if not (amounts.is_summed and isinstance(table, LongTable)):
        return {}
    if (claims := claim_codes(table)) is None:
        return {}

    def counting(values: FloatArray, title: str) -> LongTable:
        records = table.records.with_column(table.value, Column(values))
        return replace(table, records=records, titles=[title])

    found: Tables = {"reported": counting(np.ones(len(claims)), "cumulative claims listed")}
    for index in (k for k in table.others if words.STATUS.are_in(table.records.names[k])):
        is_closed = table.records.columns[index].where(words.CLOSED.are_in)
        # A status that never changes is today's, and does not say when the claim closed.
        if np.isin(claims[is_closed], claims[~is_closed]).any():
            found["closed"] = counting(is_closed.astype(float), "cumulative claims closed")
    return found
