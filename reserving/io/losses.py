"""Paid, incurred and numbers of claims from one file."""

from collections.abc import Sequence
from typing import Any

from reserving.errors import listing
from reserving.io.build.losses import read_book
from reserving.io.build.reading import Role
from reserving.io.build.sums import wide_parts, wide_total
from reserving.io.detect import choice
from reserving.io.detect.book import Book, Readable
from reserving.io.detect.candidate import Candidate
from reserving.io.detect.headers import long_header
from reserving.io.detect.long import LongTable
from reserving.io.detect.measures import BookTables, only_book
from reserving.io.detect.unread_sheets import note_hidden, note_unread
from reserving.io.detect.wide import WideTable
from reserving.io.options import ReadOptions, lists_options
from reserving.io.parse import words
from reserving.io.parse.measures import NOT_LOSSES, NOT_PAID
from reserving.notes import Notes
from reserving.triangle import Losses, Triangle
from reserving.triangle.losses.losses import losses_of
from reserving.triangle.measures import WORDS


@lists_options
def read_losses(source: Readable, **options: Any) -> Losses:
    """Find and read paid, incurred, case reserves, numbers of claims and premium in one file.

    They may stand in sheets, blocks or columns, or in a listing of claims. What is assumed, and
    what disagrees between them, goes into the `notes`.

    Parameters
    ----------
    source
        The name of the file, or the DataFrame.

    Examples
    --------
    >>> import pandas as pd
    >>> rows = [(2023, 12, 100, 190), (2023, 24, 180, 200), (2024, 12, 110, 215)]
    >>> table = pd.DataFrame(rows, columns=["origin", "development", "paid", "incurred"])
    >>> rs.read_losses(table, cumulative=True).case.latest.tolist()
    [20.0, 105.0]
    """
    return losses_of(read_all(Book(source, ReadOptions(**options)), premium=True))


def read_all(book: Book, *, premium: bool = False, several: bool = True) -> Triangle | Losses:
    """What a command reads: losses if the file has `several` measures, and else its triangle.

    `premium` is whether that serves as the exposure unasked, as it does for paid with incurred.
    """
    if parts := wide_parts(book):
        return wide_total(
            {key: read_all(parts[key], premium=premium, several=several) for key in parts}
        )
    tables = book.in_scope()
    chosen = only_book(book, tables, several)
    choice.require_options_used(book, chosen.tables)
    twin = chosen.lead.increments if isinstance(chosen.lead, WideTable) else None
    if twin and twin in tables and book.options.cumulative is False:
        chosen = chosen._replace(lead=twin)
    premium |= chosen.measure == "paid" and "incurred" in chosen.others
    role = Role(chosen.measure, premium, is_alone(book, chosen.lead))
    return read_book(book, chosen, role, source_notes(book, chosen, tables))


def source_notes(book: Book, chosen: BookTables, tables: Sequence[Candidate]) -> Notes:
    """Where each measure was read from, and what was passed over."""
    notes = Notes()
    others = [t for t in tables if not any(t.is_same(each) for each in chosen.tables)]
    names = [f"'{t.title}'" if t.title else _source(t) for t in others if not t.sheet.hidden]
    if names or chosen.others:
        what = WORDS[chosen.measure].amounts if chosen.others else "amounts"
        text = f"The {what} were read from {_source(chosen.lead)}"
        text += "".join(
            f"; the {WORDS[m].amounts} from {_source(t)}" for m, t in chosen.others.items()
        )
        text += f", and not from {listing(names, 4)}." if names else "."
        if names and chosen.others:
            notes.add("source", text, chosen.lead.place)
        else:
            brief = f"{what} from {_source(chosen.lead)}"
            if chosen.others:
                brief += f", with {', '.join(chosen.others)}"
            notes.routine("source", text, chosen.lead.place, brief=brief)
    note_hidden(others, notes)
    records = chosen.lead.records if isinstance(chosen.lead, LongTable) else None
    note_unread(book, [table.sheet for table in tables], records, notes)
    return notes


def _source(table: Candidate) -> str:
    if isinstance(table, WideTable) and not table.picked_by:
        return f"{table.sheet.name}!{table.area}" if table.sheet.name else str(table.area)
    return f"'{table.titles[0]}'"


def is_alone(book: Book, table: Candidate, among_many: bool = False) -> bool:
    """Whether the file holds one class of business, so that counts on another sheet are for it."""
    options = book.options
    if options.where or book.is_template or not (options.sheet or options.range or among_many):
        return not options.where
    if not isinstance(table, WideTable):
        long = [sheet for sheet in book.sheets if long_header(sheet, options.columns)]
        return len(long) == 1 and not among_many
    rivals = [
        each
        for sheet in book.sheets
        if not sheet.hidden and not words.LEADING_INC.are_in(sheet.name)
        for each in book.wide_tables(sheet)
        if not (each.is_workings or each.in_ratios or each.is_guess)
    ]
    return sum(each.measure not in (*NOT_LOSSES, *NOT_PAID) for each in rivals) <= 1
