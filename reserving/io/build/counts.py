"""The counts that go with a table of amounts.

The models need numbers of payments. Most counts in a workbook are of claims reported, so none are
used unasked unless they are named as counts of payments, or stand where the template has them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reserving.errors import InputError
from reserving.io.build.amounts import Amounts, read_amounts, summable
from reserving.io.build.basis import WORDS, first_stated
from reserving.io.detect import choice
from reserving.io.detect.book import Book
from reserving.io.detect.candidate import Candidate
from reserving.io.detect.long import LongTable
from reserving.io.formats.cells import same_name
from reserving.io.parse import words
from reserving.io.parse.measures import ALL_COUNTS, NOT_PAID, Measure, measure_named
from reserving.io.parse.number_columns import NumberReader
from reserving.io.parse.trend import basis_of_numbers
from reserving.io.template import COUNTS, PAYMENTS
from reserving.notes import Notes
from reserving.spelling import spell


def read_counts(
    book: Book, table: Candidate, amounts: Amounts, alone: bool, what: str, numbers: NumberReader
) -> Amounts | None:
    """The counts in the cells of the amounts, which messages call `what`.

    `alone` is whether the amounts are the file's only ones, so that any counts are theirs.
    """
    if (found := _find(book, table, alone, what, numbers.notes)) is None:
        return None
    if isinstance(found, LongTable) and found.records is getattr(table, "records", None):
        column, place = found.records.columns[found.value], found.records.placer(found.value)
        entries = amounts.entries._replace(column=column, place=place)
        values, dashes = numbers.read(column, place, table.sheet.separator)
        if amounts.is_summed and isinstance(table, LongTable):
            values = summable(table, entries, values, dashes, book.options)
        counts = replace(amounts, entries=entries, values=values, dashes=dashes)
    else:
        numbers.notes += found.sheet.notes_on(found.area)
        counts = read_amounts(found, book.options, replace(numbers, notes=Notes()))
        counts = _aligned(counts, amounts, found.place)
    # The basis is that of the amounts, unless the counts' numbers or their own title say otherwise.
    theirs, own = (first_stated([*each.titles, each.sheet.name or ""]) for each in (table, found))
    basis = None if counts.is_summed else basis_of_numbers(counts.grid)
    if basis is None:
        basis = own[0] if own and not (theirs and theirs[0] == own[0]) else amounts.cumulative
    if basis != amounts.cumulative:
        text = f"The counts are {WORDS[basis]}, and were made {WORDS[not basis]} to match."
        numbers.notes.add("counts-basis", text)
    return replace(counts, cumulative=basis)


def _find(book: Book, table: Candidate, alone: bool, what: str, notes: Notes) -> Candidate | None:
    if (where := book.options.counts) is False:
        return None
    if where:
        found = choice.table_at(book, table, "counts", where)
        if _are_of_claims([*found.titles[:2], found.sheet.name or ""]):
            text = (
                f"the counts in {where} seem to be of claims, but the models take them for the "
                f"numbers of {what} in each cell. If they are not, leave out {spell('counts')}."
            )
            notes.warn("claim-counts", text, found.place)
        return found
    nearby = _nearby(book, table)
    in_template = [
        each
        for each in nearby
        if same_name(each.sheet.name, COUNTS) and same_name(table.sheet.name, PAYMENTS)
        if not _are_of_claims(each.titles)
    ]
    sure = [t for t in nearby if t.measure is Measure.PAYMENT_COUNTS or t in in_template]
    theirs = alone or isinstance(table, LongTable) or sure == in_template
    if len(sure) == 1 and theirs and table.measure not in NOT_PAID:
        source = sure[0].seen_from(table)
        notes.routine(
            "counts",
            f"The numbers of {what} were read from {source}.",
            brief=f"counts from {source}",
        )
        return sure[0]
    if offered := choice.offered("counts", nearby, table):
        text = (
            f"There are counts that were not used, since the models need the number of {what} in "
            f"each cell, not of claims. If that is what they are, give {offered}."
        )
        notes.add("counts-unused", f"{text} For numbers of claims, see {spell('reported')}.")
    return None


def _are_of_claims(texts: Sequence[str]) -> bool:
    text = " ".join(texts)
    return measure_named(text) is not Measure.PAYMENT_COUNTS and words.OF_CLAIMS.are_in(text)


def _nearby(book: Book, table: Candidate) -> Sequence[Candidate]:
    if isinstance(table, LongTable):
        names = table.records.names
        return [table.with_value(k) for k in table.others if measure_named(names[k]) in ALL_COUNTS]
    template = book.sheet_named(COUNTS) if book.is_template else None
    if template and not book.wide_tables(template) and len(template.columns.get(1, ())) > 1:
        raise InputError(f"{template.place()} holds no triangle. Complete it.")
    return [
        each
        for sheet in book.sheets
        if sheet.name == table.sheet.name
        or (measure_named(sheet.name or "") in ALL_COUNTS and not sheet.hidden)
        for each in book.wide_tables(sheet)
        if each.measure in ALL_COUNTS and not (each.is_workings or each.is_same(table))
    ]


def _aligned(counts: Amounts, amounts: Amounts, place: str) -> Amounts:
    """The counts, moved to the rows and columns that have the same labels."""
    theirs, mine, orders = counts.placed, amounts.placed, []
    if theirs.shape[1] == mine.shape[1]:  # Lags here may be months there.
        theirs = replace(theirs, developments=mine.developments)
    paid = np.nan_to_num(amounts.grid) != 0
    for name, given, wanted, used in (
        ("origin", theirs.origins, mine.origins, paid.any(axis=1)),
        ("development", theirs.developments, mine.developments, paid.any(axis=0)),
    ):
        positions = {str(label): k for k, label in enumerate(wanted)}
        orders.append(np.array([positions.get(str(label), -1) for label in given]))
        if len(lacking := np.setdiff1d(np.flatnonzero(used), orders[-1])):
            text = f"the counts have no {name} {wanted[lacking[0]]}"
            raise InputError(f"{place}: {text}. Give them the labels of the amounts.")
    return counts.moved(mine, orders[0], orders[1])
